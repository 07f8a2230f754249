"""Copy a whole database to JSON and back with plain Cypher, so that the product has no part."""

from collections import defaultdict

from neo4j.time import DateTime


def dump(cypher):
    """Nodes are `[labels, properties]`; relationships are `[start, type, end, properties]`."""
    nodes = cypher("MATCH (n) RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS p")
    links = cypher(
        """MATCH (a)-[r]->(b)
        RETURN elementId(a) AS a, type(r) AS type, elementId(b) AS b, properties(r) AS p"""
    )
    place = {node["id"]: index for index, node in enumerate(nodes)}
    return {
        "constraints": constraints(cypher),
        "nodes": [[node["labels"], _encoded(node["p"])] for node in nodes],
        "relationships": [
            [place[link["a"]], link["type"], place[link["b"]], dict(sorted(link["p"].items()))]
            for link in links
        ],
    }


def constraints(cypher):
    return cypher(
        """SHOW UNIQUENESS CONSTRAINTS YIELD name, labelsOrTypes, properties
        RETURN name, labelsOrTypes[0] AS label, properties[0] AS property ORDER BY name"""
    )


def replay(cypher, dumped):
    """Write a dump into an empty database."""
    present = constraints(cypher)
    for row in dumped["constraints"]:
        if row not in present:
            cypher(
                "CREATE CONSTRAINT `{name}` IF NOT EXISTS "
                "FOR (n:`{label}`) REQUIRE n.`{property}` IS UNIQUE".format(**row)
            )
    nodes, links, ids = defaultdict(list), defaultdict(list), {}
    for index, (labels, properties) in enumerate(dumped["nodes"]):
        nodes["".join(f":`{label}`" for label in labels)].append([index, _plain(properties)])
    for labels, rows in nodes.items():
        created = cypher(
            f"""UNWIND $rows AS row CREATE (n{labels}) SET n = row[1]
            RETURN row[0] AS index, elementId(n) AS id""",
            rows=rows,
        )
        ids |= {row["index"]: row["id"] for row in created}
    for index, (_, properties) in enumerate(dumped["nodes"]):
        for key in properties.keys() - _plain(properties).keys():
            # The server parses it, since the driver would turn the offset Z into the zone UTC.
            cypher(
                f"MATCH (n) WHERE elementId(n) = $id SET n.`{key}` = datetime($datetime)",
                id=ids[index],
                **properties[key],
            )
    for start, kind, end, properties in dumped["relationships"]:
        links[kind].append([ids[start], ids[end], properties])
    for kind, rows in links.items():
        cypher(
            f"""UNWIND $rows AS row
            MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]
            CREATE (a)-[r:`{kind}`]->(b) SET r = row[2]""",
            rows=rows,
        )


def clear(cypher):
    cypher("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 500 ROWS")


def _encoded(properties):
    """No property is a map, so a map can stand for a type that JSON lacks."""
    return {
        key: {"datetime": value.iso_format()} if isinstance(value, DateTime) else value
        for key, value in sorted(properties.items())
    }


def _plain(properties):
    return {key: value for key, value in properties.items() if not isinstance(value, dict)}
