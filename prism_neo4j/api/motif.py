"""A motif that can draw itself."""

from typing import TYPE_CHECKING

from prism_neo4j.motifs import results
from prism_neo4j.report.summary import motif_record

if TYPE_CHECKING:
    import networkx


class Motif(results.Motif):
    """The concepts of a source and the atoms between them. `support` counts such sources."""

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Slots are nodes. A link of one or two slots is an edge; a wider one is a node."""
        from prism_neo4j.report.networks import motif_network

        return motif_network(self)

    def to_svg(self) -> str:
        from prism_neo4j.report.rendering import motifs_svg

        return motifs_svg([motif_record(self)])

    def _repr_svg_(self) -> str:
        return self.to_svg()
