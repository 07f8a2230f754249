"""How a statement finds the node of an entity, to link a result to it."""

from typing import Any, Protocol


class Anchors(Protocol):
    match: str
    """Cypher that binds `e` to the node that the value `anchor` stands for, or drops the row."""

    def of(self, entity: int) -> Any:
        """Return an entity's anchor."""
