"""What a user can choose about patterns."""

from dataclasses import dataclass

from prism_neo4j.core.settings import require

LARGEST = 10


@dataclass(frozen=True, kw_only=True)
class PatternSettings:
    """See `find_patterns`."""

    top: int | None = None
    min_support: int | None = None
    max_size: int = 4
    alpha: float = 0.01
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("top", "min_support"):
            require(
                getattr(self, name) is None or getattr(self, name) >= 1, self, name, "of at least 1"
            )
        require(1 <= self.max_size <= LARGEST, self, "max_size", f"from 1 to {LARGEST}")
        require(0 < self.alpha < 1, self, "alpha", "between 0 and 1")
        require(self.time_limit is None or self.time_limit > 0, self, "time_limit", "above 0")
        require(0 <= self.seed < 1 << 62, self, "seed", "of 0 or more, below 2^62")
