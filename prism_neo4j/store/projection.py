"""Which of a user's nodes, relationships and properties a named graph consists of."""

from dataclasses import dataclass

from prism_neo4j.settings import check_choices, require


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The fields mirror the options of `prism-neo4j project`. Left empty, it takes everything."""

    labels: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    properties: tuple[str, ...] = ()
    hyperedges: tuple[str, ...] = ()
    weight_property: str | None = None
    name_property: str | None = None
    bins: int = 5

    def __post_init__(self) -> None:
        check_choices(self)
        require(2 <= self.bins <= 100, self, "bins", "from 2 to 100")
