"""The three LSM files, read back as `getcom` reads them. The benchmark runs `getcom` itself."""

import json
import re

from hypothesis import given

from tests.graphs import build, hypergraphs, listed, mine


def blocks(path):
    head, *found, tail = path.read_text().split("\n\n")
    assert (head, tail) == (f"#START_GRAPH  #COMS {len(found)}", "#END_GRAPH\n")
    for number, block in enumerate(found):
        first, *lines, last = block.split("\n")
        assert (first.split()[:2], last) == (["#START_DB", str(number)], "#END_DB")
        yield [int(word) for word in first.split()[3::2]], lines


@given(hypergraphs(entities=14))
def test_the_files_agree_with_the_graph_and_each_other(tmp_path_factory, atoms):
    graph, folder = build(atoms), tmp_path_factory.mktemp("out")
    mine(graph, folder, epsilon=0.3)
    lines = map(json.loads, (folder / "concepts.jsonl").read_text().splitlines())
    concepts = {line["source"]: line["concepts"] for line in lines}
    assert sorted(concepts) == sorted(graph.names)
    files = (blocks(folder / f"motifs.{kind}") for kind in ("ldb", "uldb", "srcnclusts"))
    for (lifted_head, lifted), (ground_head, ground), (sizes, rows) in zip(*files, strict=True):
        assert (lifted_head, ground_head) == ([1, len(lifted)], [1, len(ground)])
        source, nodes = int(rows[0].split()[1]), [int(n) for n in rows[-1].split()[1:]]
        singles = [int(row) for row in rows[1 : 1 + sizes[0]]]
        clusters = [[int(n) for n in row.split()[2:]] for row in rows[1 + sizes[0] : -1]]
        assert sizes == [len(singles), len(clusters), len(nodes)]
        assert nodes == sorted(singles + [n for cluster in clusters for n in cluster])
        groups = [[n] for n in singles if n != source] + clusters
        assert sorted([graph.names[n] for n in g] for g in groups) == sorted(
            concepts[graph.names[source]]
        )

        number = {graph.names[n]: f"NODE_{n}" for n in nodes}
        inside = [a for a, weight in listed(graph).items() if weight and set(a[1]) <= number.keys()]
        assert sorted(ground) == sorted(
            f"{p}({','.join(map(number.get, args))})" for p, args in inside
        )
        lift = {f"NODE_{n}": f"CLUST_{i}" for i, cluster in enumerate(clusters) for n in cluster}
        raised = {re.sub(r"NODE_\d+", lambda m, lift=lift: lift.get(m[0], m[0]), a) for a in ground}
        assert sorted(lifted) == sorted(raised)
