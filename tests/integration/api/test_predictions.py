from tests.unit.rules.test_ranking import families, tsv


def test_predictions_are_stored_beside_the_data_and_explained(cli, write, name, cypher):
    triples = families()
    hidden = next(triple for triple in triples if triple[1] == "spouse")
    cli.ok("load", write("a.tsv", tsv(t for t in triples if t != hidden)), "--graph", name)
    cli.ok("learn", "--graph", name, "--max-rules", 30)
    cli.ok("predict", "--graph", name, "--top", 9)
    (best,) = cli.json("predict", "--graph", name, "--top", 1, "--query", "spouse")["predictions"]
    assert best["args"] == list(hidden[::2])
    assert cli.json("predict", "--graph", name, "--query", "livesIn(ma1, ?)")["run"] is None
    (row,) = cli.json("query", "missing-facts", "--graph", name)["rows"]
    assert (row["fact"], row["score"], row["calibrated"]) == (best["text"], best["score"], True)
    (stored,) = cypher(
        """MATCH (:PrismGraph {name: $name})-[:CURRENT]->()-[:HAS_PREDICTION]->(p)
        RETURN COLLECT { MATCH (p)-[a:PRISM_ABOUT]->(e) RETURN e.name ORDER BY a.position } AS args,
          COLLECT { MATCH (p)-[b:BECAUSE]->(r) RETURN r.id ORDER BY b.rank } AS rules""",
        name=name,
    )
    assert stored == {"args": best["args"], "rules": [reason["rule"] for reason in best["reasons"]]}
    assert cypher("MATCH (a:PrismAtom {graph: $g}) RETURN count(a) AS n", g=name) == [
        {"n": len(triples) - 1}
    ]

    suspects = cli.json("predict", "--graph", name, "--suspect", "--top", 2)["predictions"]
    listed = cli.json("query", "suspect-facts", "--graph", name)["rows"]
    assert [row["fact"] for row in listed] == [p["text"] for p in suspects]

    explained = cli.json("explain", best["text"], "--graph", name)
    drawn = {
        (row["path"][0]["predicate"], row["path"][2]["name"]) for row in cypher(explained["cypher"])
    }
    atoms = [atom for reason in explained["reasons"] for atom in reason["evidence"]]
    assert drawn == {(atom["predicate"], arg) for atom in atoms for arg in atom["args"]}

    concept = cli.json("query", "top-concepts", "--graph", name)["rows"][0]
    members = cli.json("explain", "--concept", concept["concept"], "--graph", name)["members"]
    assert members[:5] == concept["examples"]


def test_evidence_is_drawn_on_their_own_nodes(cli, empty, cypher):
    cypher(
        """UNWIND range(1, 9) AS i
        CREATE (a:Person {name: 'a' + toString(i)})-[:WED]->(b:Person {name: 'b' + toString(i)})
        WITH a, b, i WHERE i > 1 CREATE (b)-[:WED]->(a)"""
    )
    cli.ok("project", "--graph", "g")
    cli.ok("learn", "--graph", "g")
    assert cli.json("predict", "--graph", "g")["predictions"][0]["args"] == ["b1", "a1"]
    query = cli.ok("explain", "WED(b1, a1)", "--graph", "g", "--format", "cypher")
    assert cypher(query) == [{"path": [{"name": "a1"}, "WED", {"name": "b1"}]}]
