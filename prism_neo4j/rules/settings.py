"""What a user can set about learning. Nothing needs tuning."""

from dataclasses import dataclass
from typing import Literal

from prism_neo4j.settings import check_choices, require

MAX_LITERALS = 6


@dataclass(frozen=True, kw_only=True)
class LearnSettings:
    """The fields mirror the options of `prism-neo4j learn`."""

    target: tuple[str, ...] = ()
    world: Literal["auto", "closed", "open"] = "auto"
    patterns: Literal["motifs", "all"] = "motifs"
    max_literals: int | None = None
    max_rules: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        check_choices(self)
        literals = self.max_literals is None or 2 <= self.max_literals <= MAX_LITERALS
        require(literals, self, "max_literals", f"from 2 to {MAX_LITERALS}")
        require(self.max_rules is None or self.max_rules >= 1, self, "max_rules", "of at least 1")
        require(self.time_limit is None or self.time_limit > 0, self, "time_limit", "above 0")
