"""Sentences stay true, whatever the names."""

from hypothesis import given
from hypothesis import strategies as st

from prism_neo4j.hypergraph.relations import Step
from prism_neo4j.hypergraph.wording import Wording, share_text


@given(
    st.integers(1, 10**7).flatmap(lambda whole: st.tuples(st.integers(0, whole), st.just(whole)))
)
def test_a_share_is_whole_or_nothing_only_if_it_is(counts):
    part, whole = counts
    shown = float(share_text(part, whole).rstrip("%"))
    assert (shown == 100, shown == 0) == (part == whole, part == 0)
    assert abs(shown - 100 * part / whole) <= 0.5


def test_a_projection_is_spoken_of_in_its_own_names():
    signatures = {"HAS_Shop_Till": ("Shop", "Till"), "open": ("Shop", "open"), "p": ("p_1", "p_2")}
    origins = {"HAS_Shop_Till": ("relationship", "HAS"), "open": ("property", "open")}
    wording = Wording(signatures, origins)
    assert wording.slot(Step("HAS_Shop_Till", True)) == "incoming HAS link from a Shop"
    assert wording.fact("open", ["Spar", "true"]) == "Spar has open = true"
    assert wording.slot(Step("p")) == "p link", "an inferred type has no name worth saying"
