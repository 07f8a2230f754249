"""Counts and exceptions, against the definitions."""

from hypothesis import given
from hypothesis import strategies as st

from prism_neo4j.constraints.judging import involved, judge
from prism_neo4j.constraints.results import describe
from prism_neo4j.hypergraph.relations import Relations
from tests import constraint_oracle as oracle
from tests.graphs import build

NAMES = [f"e{i}" for i in range(6)]
SCHEMA = {"p": ("t", "t"), "q": ("t", "t"), "u": ("t",)}
entity = st.sampled_from(NAMES)
atom = st.one_of(
    st.tuples(st.sampled_from("pq"), st.tuples(entity, entity)),
    st.tuples(st.just("u"), st.tuples(entity)),
)


@given(st.sets(atom, min_size=1, max_size=16))
def test_each_kind_of_claim_counts_as_it_is_defined(atoms):
    relations = Relations(build(sorted(atoms), SCHEMA, {"t": NAMES}))
    for claim in oracle.every_claim("p", "q", "u"):
        verdict = judge(relations, claim)
        found = describe(relations, verdict, str).constraint
        assert (found.cases, set(found.exceptions)) == oracle.verdict(claim, atoms, NAMES), claim
        assert len(found.details) == min(len(found.exceptions), 10)
        for name, rows, _ in involved(relations, verdict):
            assert {(name, (NAMES[a], NAMES[b])) for a, b in rows} <= atoms
