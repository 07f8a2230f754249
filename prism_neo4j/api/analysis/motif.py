"""A motif that can draw itself."""

from typing import TYPE_CHECKING

from prism_neo4j.motifs import results
from prism_neo4j.report.summary import motif_record

if TYPE_CHECKING:
    import networkx


class Motif(results.Motif):
    """The concepts of a source, and the atoms between them.

    Attributes:
        id: A fingerprint of its shape, the same in every run.
        rank: Its place by support, from 1.
        support: How many sources have it.
        text: Its links, with A for the source and a letter for each concept.
        types: The type of each slot. Slot 0 is the source.
        links: Each has a `predicate`, and `slots` as its arguments.
        occurrences: Each has a `source`, and the members of its `concepts`.

    Example:
        >>> mined = prism.mine("maths.db", schema="school.info")
        >>> motif = mined.motifs[0]
        >>> len(motif.to_networkx()) == len(motif.types)
        True
    """

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Slots are nodes. A link of one or two slots is an edge; a wider one is a node."""
        from prism_neo4j.report.networks import motif_network

        return motif_network(self)

    def to_svg(self) -> str:
        """A drawing, as the text of an SVG file."""
        from prism_neo4j.report.rendering import motifs_svg

        return motifs_svg([motif_record(self)])

    def _repr_svg_(self) -> str:
        return self.to_svg()
