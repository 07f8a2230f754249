import html
import io
import re

import pandas as pd

import prism_neo4j as prism
from tests.manual import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def check_queries(cli, cypher, name, out):
    cli.ok("learn", "--graph", name)
    cli.ok("report", "--graph", name, "--out", out)
    for section in re.findall(r'class="searched.*?</section>', out.read_text(), re.DOTALL):
        queries = re.findall("<pre>(.*?)</pre>", section, re.DOTALL)
        assert queries
        for query in queries[:3]:
            assert cypher(html.unescape(query)), query


def test_each_query_in_a_report_finds_something_in_a_loaded_graph(cli, cypher, tmp_path):
    name = "it's a \\ `graph`"
    cli.ok("load", *EXAMPLES.glob("*.db"), "--schema", EXAMPLES / "school.info", "--graph", name)
    check_queries(cli, cypher, name, tmp_path / "r.html")


def test_and_in_a_projected_one(cli, cypher, empty, tmp_path):
    cypher((EXAMPLES / "shop.cypher").read_text())
    cli.ok("project", "--graph", "shop", "--properties", "segment")
    check_queries(cli, cypher, "shop", tmp_path / "r.html")


def test_a_stored_run_exports_what_was_mined(cli, school):
    mined = prism.mine(graph=school)
    picture = cli.ok("export", "--graph", school, "--format", "svg", "--top", 1)
    assert picture == mined.motifs[0].to_svg()
    table = io.StringIO(cli.ok("export", "--graph", school, "--format", "features"))
    pd.testing.assert_frame_equal(pd.read_csv(table, index_col=[0, 1]), mined.role_features())
