"""Motifs and roles in other tools, each checked by that tool's reader."""

import io
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import prism_neo4j as prism

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def mined(folds):
    return prism.mine(folds[0][0], schema=folds[1])


@pytest.fixture
def export(cli, folds):
    return lambda *more: cli.ok("export", folds[0][0], "--schema", folds[1], "--format", *more)


def links_of(network):
    found = [
        (data["predicate"], (a, b)[: data["arity"]])
        for a, b, data in network.edges(data=True)
        if "predicate" in data
    ]
    for atom, data in network.nodes(data=True):
        if data["kind"] == "atom":
            ends = sorted(
                (edge["position"], end) for _, end, edge in network.edges(atom, data=True)
            )
            found.append((data["predicate"], tuple(end for _, end in ends)))
    return sorted(found)


def test_networkx_and_graphml_keep_every_link(mined, export):
    top = mined.motifs[:4]
    assert {len(link.slots) for motif in top for link in motif.links} == {1, 2, 3}
    expected = [[(p, tuple(chr(65 + s) for s in slots)) for p, slots in m.links] for m in top]
    assert [links_of(motif.to_networkx()) for motif in top] == list(map(sorted, expected))
    ranked = [
        (predicate, tuple(f"{rank}{slot}" for slot in slots))
        for rank, links in enumerate(expected, 1)
        for predicate, slots in links
    ]
    read = nx.parse_graphml(export("graphml", "--top", 4), force_multigraph=True)
    assert links_of(read) == sorted(ranked)


def test_a_picture_is_well_formed_whatever_the_names(write):
    data = write("a.tsv", "".join(f"<a\x01{i}>\t]]>&\t'x{i // 2}\n" for i in range(6)))
    picture = ElementTree.fromstring(prism.export_motifs(data, format="svg"))
    assert "]]>&" in [text.text for text in picture.iter(SVG + "text")]
    network = nx.parse_graphml(prism.export_motifs(data, format="graphml"))
    assert {data["predicate"] for *_, data in network.edges(data=True)} == {"]]>&"}


def test_roles_as_features_tell_professors_from_students(mined, export):
    features = mined.role_features()
    people = features.loc["person"]
    professor = people.index.str.startswith("Prof")
    assert LogisticRegression(C=100).fit(people, professor).score(people, professor) > 0.9
    read = pd.read_csv(io.StringIO(export("features")), index_col=[0, 1])
    pd.testing.assert_frame_equal(read, features)


def test_results_show_in_a_notebook(mined, learnt, folds):
    predicted = prism.predict(folds[0][3], model=learnt.model, query="advises")
    for result, text in (
        (mined, mined.concepts[0].text),
        (learnt, learnt.model.rules[0].text),
        (predicted, predicted.predictions[0].text),
    ):
        page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
        assert text in [cell.text for cell in page.iter("td")]
    assert ElementTree.fromstring(mined.motifs[0]._repr_svg_()).tag == SVG + "svg"
