"""What a user can choose about roles."""

from dataclasses import dataclass

from prism_neo4j.core.settings import require

MOST_WANTED = 100


@dataclass(frozen=True, kw_only=True)
class RoleSettings:
    """See `find_roles`."""

    roles: int | None = None
    seed: int = 0
    write_role: str | None = None
    write_features: str | None = None

    def __post_init__(self) -> None:
        require(
            self.roles is None or 1 <= self.roles <= MOST_WANTED,
            self,
            "roles",
            f"from 1 to {MOST_WANTED}",
        )
        require(0 <= self.seed < 1 << 63, self, "seed", "of 0 or more, below 2^63")

    @property
    def properties(self) -> list[str]:
        return [key for key in (self.write_role, self.write_features) if key is not None]
