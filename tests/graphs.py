"""Small hypergraphs, as lists of `(predicate, args)` or `(predicate, args, weight)`."""

from hypothesis import strategies as st

from prism_neo4j.api.shared.mining import mine_hypergraph
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.formats.syntax import atom_text
from prism_neo4j.hypergraph import Facts, Schema
from prism_neo4j.motifs.settings import MineSettings


def build(atoms, schema=None, constants=None):
    facts = Facts(Schema(dict(schema or {}), dict(constants or {})))
    facts.begin("test")
    for atom in atoms:
        facts.add(*atom)
    return facts.build()


def listed(graph):
    """The atoms of a hypergraph, as `{(predicate, args): weight}`."""
    return {
        (predicate.name, tuple(graph.names[entity] for entity in row)): weight
        for index, predicate in enumerate(graph.predicates)
        for row, weight in zip(*graph.relation(index), strict=True)
    }


def db_text(atoms):
    return "".join(" ".join([atom_text(*atom[:2]), *map(repr, atom[2:])]) + "\n" for atom in atoms)


def mine(graph, out=None, **settings):
    graph = build(graph) if isinstance(graph, list) else graph
    return mine_hypergraph(graph, MineSettings(**settings), Stopwatch(), out).catalog


def concepts_by_source(catalog):
    return {
        occurrence.source: {frozenset(concept) for concept in occurrence.concepts}
        for motif in catalog.motifs
        for occurrence in motif.occurrences
    }


def sets(*groups):
    return {frozenset(group.split()) for group in groups}


def classroom(teachers=2, students=4, books=3, tag=""):
    """Every teacher teaches every student, and every student reads every book."""
    pupils = [f"S{tag}{i}" for i in range(students)]
    return [("teaches", (f"T{tag}{t}", s)) for t in range(teachers) for s in pupils] + [
        ("reads", (s, f"B{tag}{b}")) for s in pupils for b in range(books)
    ]


@st.composite
def hypergraphs(
    draw, entities=7, max_atoms=16, max_arity=5, weights=(1.0, 1.0, 1.0, 0.0, 0.5, 3.0)
):
    """Atoms of any arity, with repeated arguments, weights and negations."""
    arities = draw(st.lists(st.integers(1, max_arity), min_size=1, max_size=3))
    entity = st.integers(0, entities - 1).map("e{}".format)
    atom = st.one_of(
        st.tuples(st.just(f"p{i}"), st.tuples(*[entity] * arity)) for i, arity in enumerate(arities)
    )
    found = draw(st.dictionaries(atom, st.sampled_from(weights), min_size=1, max_size=max_atoms))
    return [(*key, weight) for key, weight in found.items()]
