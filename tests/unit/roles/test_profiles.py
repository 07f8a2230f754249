"""Profiles against walks and paths enumerated one by one."""

from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import prism_neo4j as prism
from benchmarks.planted_roles import planted
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.roles.profiles.choosing import MAX_COLUMNS
from prism_neo4j.roles.profiles.features import Feature, Measurer
from prism_neo4j.roles.profiles.hops import ANY, Hop, Hops

NAMES = st.sampled_from("abcdefg")


def frame(triples):
    return pd.DataFrame(list(triples), columns=["subject", "predicate", "object"])


@given(st.sets(st.tuples(NAMES, st.sampled_from("pq"), NAMES), min_size=1, max_size=25))
def test_features_equal_enumeration(triples):
    hops = Hops(FileInput.of(frame(triples), None).read())
    steps, near = defaultdict(list), defaultdict(set)
    for a, predicate, b in triples:
        steps[a].append((Hop(predicate, 0, 1), b))
        steps[b].append((Hop(predicate, 1, 0), a))
        near[a] |= {b} - {a}
        near[b] |= {a} - {b}

    def check(feature, value):
        assert Measurer(hops)(feature) == pytest.approx([value(key) for key in hops.graph.keys])

    check(Feature("paths", (ANY,)), lambda e: len(near[e]))
    check(Feature("triangles"), lambda e: sum(b in near[a] for a, b in combinations(near[e], 2)))
    check(Feature("arrivals", (ANY,)), lambda e: sum(1 / len(near[a]) for a in near[e]))
    for path in ((first, second) for first in hops.all for second in hops.all):

        def walks(e, path=path):
            return [(a, b) for h, a in steps[e] for g, b in steps[a] if (h, g) == path]

        back = path[0] == path[1].reverse
        check(
            Feature("paths", path),
            lambda e, back=back: sum(not back or b != e for _, b in walks(e)),
        )
        check(Feature("spread", path), lambda e: len({b for _, b in walks(e)} - {e}))
        check(
            Feature("chance", path),
            lambda e: sum(100 / len(steps[e]) / len(steps[a]) for a, _ in walks(e)),
        )


def test_symmetric_entities_have_equal_profiles_and_roles_across_components():
    triples = planted(np.random.default_rng(0), 400)[0]
    found = prism.find_roles(frame([*triples, *((a + "'", p, b + "'") for a, p, b in triples)]))
    features, roles = (
        found.features_frame().droplevel("type"),
        found.members_frame().set_index("entity")["role"],
    )
    originals = [name for name in roles.index if "'" not in name]
    copies = [name + "'" for name in originals]
    assert np.allclose(features.loc[originals], features.loc[copies], rtol=2e-3)
    assert list(roles[originals]) == list(roles[copies])


def test_columns_are_bounded_and_named_with_hundreds_of_predicates():
    rng = np.random.default_rng(0)
    rows = np.column_stack(
        [
            rng.zipf(1.3, 30_000) % 6000,
            rng.integers(400, size=30_000),
            rng.integers(6000, size=30_000),
        ]
    )
    found = prism.find_roles(frame((f"e{a}", f"p{p}", f"e{b}") for a, p, b in rows))
    assert 100 < len(set(found.features)) == len(found.features) <= MAX_COLUMNS
    assert any(name.startswith("nearness to e1 ") for name in found.features)
    assert np.isfinite(found.features_frame().to_numpy()).all()


def test_the_transformer_keeps_its_columns_on_tomorrows_graph(caplog):
    today = frame(planted(np.random.default_rng(0), 600)[0])
    tomorrow = frame(t for t in planted(np.random.default_rng(1), 300)[0] if t[1] != "reads")
    with pytest.raises(NotFittedError):
        prism.ProfileTransformer().transform(today)
    fitted = clone(prism.ProfileTransformer()).fit(today)
    assert fitted.transform(today).equals(prism.find_roles(today).features_frame())
    later = fitted.transform(tomorrow)
    assert list(later) == list(fitted.get_feature_names_out()) and not later["reads links"].any()
    assert later["uses links"].sum() == (tomorrow["predicate"] == "uses").sum()
    assert "has no reads" in caplog.text
    scaled = (
        make_pipeline(prism.ProfileTransformer(), StandardScaler()).fit(today).transform(tomorrow)
    )
    assert scaled.shape == later.shape
    with pytest.raises(prism.InputError, match="none of the predicates"):
        fitted.transform(frame([("a", "other", "b")]))
