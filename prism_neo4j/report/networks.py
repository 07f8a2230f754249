"""Motifs as NetworkX graphs and GraphML, and roles as a table of features."""

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import TYPE_CHECKING, Any

import networkx as nx

from prism_neo4j.motifs.results import Motif, slot_name
from prism_neo4j.report.rendering import xml_safe
from prism_neo4j.report.summary import EXAMPLES

if TYPE_CHECKING:
    import pandas

MAX_FEATURES = 200


def motif_network(motif: Motif) -> nx.MultiDiGraph:
    """Slots are nodes. A link of one or two slots is an edge; a wider one is a node of its own."""
    network, first = nx.MultiDiGraph(), motif.occurrences[0]
    shared = {"motif": motif.id, "support": motif.support}
    for slot, (kind, members) in enumerate(
        zip(motif.types, [(first.source,), *first.concepts], strict=True)
    ):
        about = {
            "type": xml_safe(kind),
            "size": len(members),
            "examples": xml_safe(", ".join(members[:EXAMPLES])),
        }
        network.add_node(slot_name(slot), kind="concept" if slot else "source", **about, **shared)
    for number, (predicate, slots) in enumerate(motif.links):
        names, predicate = list(map(slot_name, slots)), xml_safe(predicate)
        if len(slots) <= 2:
            network.add_edge(names[0], names[-1], predicate=predicate, arity=len(slots))
        else:
            network.add_node(atom := f"atom{number}", kind="atom", predicate=predicate, **shared)
            network.add_edges_from((atom, name, {"position": i}) for i, name in enumerate(names))
    return network


def graphml_text(motifs: Iterable[Motif]) -> str:
    whole, numbers = nx.MultiDiGraph(), count()
    for motif in motifs:
        network = nx.relabel_nodes(motif_network(motif), lambda node, m=motif: f"{m.rank}{node}")
        whole.add_nodes_from(network.nodes(data=True))
        # GraphML wants edge ids that are unique in the file.
        for a, b, data in network.edges(data=True):
            whole.add_edge(a, b, key=next(numbers), **data)
    return "\n".join(nx.generate_graphml(whole)) + "\n"


def feature_frame(memberships: Iterable[tuple[Any, ...]]) -> "pandas.DataFrame":
    """From rows of an entity's identity, name and type, a feature and a value to add to it.

    The features that most entities have are kept, if at least two have them.
    """
    import pandas

    entities: dict[tuple[str, str, object], Counter[str]] = {}
    for identity, name, kind, feature, value in memberships:
        entities.setdefault((kind, name, identity), Counter())[feature] += value
    uses = Counter(feature for features in entities.values() for feature in features)
    columns = sorted((f for f in uses if uses[f] > 1), key=lambda f: (-uses[f], f))[:MAX_FEATURES]
    order = sorted(entities, key=lambda entity: entity[:2])
    index = pandas.MultiIndex.from_tuples(
        [entity[:2] for entity in order], names=["type", "entity"]
    )
    return pandas.DataFrame([[entities[e][f] for f in columns] for e in order], index, columns)
