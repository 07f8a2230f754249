"""Property graphs for the benchmarks of findings, and a way to put one into Neo4j.

A graph is a list of relationships `((label, name), type, (label, name))`.
"""

import csv
from collections import defaultdict

import numpy as np


def _rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def air_routes(data):
    nodes = {
        r["~id"]: (r["~label"], r["code:string"]) for r in _rows(data / "air-routes/nodes.csv")
    }
    edges = _rows(data / "air-routes/edges.csv")
    return [(nodes[r["~from"]], r["~label"], nodes[r["~to"]]) for r in edges]


def northwind(data):
    """Some rows have unquoted commas, but only after the columns that are used here."""
    named = {
        "Customer": ("customers", "customerID", "companyName"),
        "Employee": ("employees", "employeeID", "lastName"),
        "Product": ("products", "productID", "productName"),
        "Supplier": ("suppliers", "supplierID", "companyName"),
        "Category": ("categories", "categoryID", "categoryName"),
        "Region": ("regions", "regionID", "regionDescription"),
    }
    names = {
        label: {row[key]: row[name].strip() for row in _rows(data / f"northwind/{file}.csv")}
        for label, (file, key, name) in named.items()
    }

    def node(label, key):
        return label, names[label][key] if label in names else key

    links = [
        ("orders", "Customer", "customerID", "PURCHASED", "Order", "orderID"),
        ("orders", "Employee", "employeeID", "SOLD", "Order", "orderID"),
        ("order-details", "Order", "orderID", "ORDERS", "Product", "productID"),
        ("products", "Supplier", "supplierID", "SUPPLIES", "Product", "productID"),
        ("products", "Product", "productID", "PART_OF", "Category", "categoryID"),
        ("employees", "Employee", "employeeID", "REPORTS_TO", "Employee", "reportsTo"),
        ("employee-territories", "Employee", "employeeID", "COVERS", "Territory", "territoryID"),
        ("territories", "Territory", "territoryID", "IN_REGION", "Region", "regionID"),
    ]
    return [
        (node(start, row[first]), kind, node(end, row[second]))
        for file, start, first, kind, end, second in links
        for row in _rows(data / f"northwind/{file}.csv")
        if row[second] != "NULL"
    ]


def retail(rng, relationships=100_000):
    """15 types, of which 13 are many-to-one. Three follow from others, two with exceptions."""
    sizes = {"Order": 13_000, "Customer": 6500, "Product": 2500, "Shop": 1200, "Clerk": 2500}
    sizes |= {"Town": 600, "Supplier": 200}
    sizes = {label: max(int(n * relationships / 100_000), 12) for label, n in sizes.items()}
    sizes |= {"Region": 25, "Category": 40, "Carrier": 6}

    def pick(label, count):
        weights = np.arange(1, sizes[label] + 1) ** -0.7
        return rng.choice(sizes[label], count, p=weights / weights.sum())

    def mostly(ends, label, exceptions):
        return np.where(rng.random(len(ends)) < exceptions, pick(label, len(ends)), ends)

    ends = {
        kind: (start, end, pick(end, sizes[start]))
        for start, kind, end in [
            ("Town", "IN_REGION", "Region"),
            ("Shop", "IN_TOWN", "Town"),
            ("Clerk", "WORKS_AT", "Shop"),
            ("Customer", "LIVES_IN", "Town"),
            ("Order", "PLACED_BY", "Customer"),
            ("Order", "TAKEN_BY", "Clerk"),
            ("Order", "SHIPPED_BY", "Carrier"),
            ("Product", "IN_CATEGORY", "Category"),
            ("Product", "MADE_BY", "Supplier"),
            ("Supplier", "BASED_IN", "Town"),
        ]
    }

    def along(first, second):
        return ends[second][2][ends[first][2]]

    ends["SHOP_REGION"] = "Shop", "Region", along("IN_TOWN", "IN_REGION")
    ends["SOLD_AT"] = "Order", "Shop", mostly(along("TAKEN_BY", "WORKS_AT"), "Shop", 0.01)
    ends["TAXED_IN"] = "Customer", "Region", mostly(along("LIVES_IN", "IN_REGION"), "Region", 0.04)
    links = [
        ((start, f"{start}{a}"), kind, (end, f"{end}{b}"))
        for kind, (start, end, values) in ends.items()
        for a, b in enumerate(values.tolist())
    ]
    for start, kind, share in (("Order", "HOLDS", 0.19), ("Customer", "LIKES", 0.055)):
        count = int(share * relationships)
        pairs = zip(rng.integers(0, sizes[start], count), pick("Product", count), strict=True)
        links += [((start, f"{start}{a}"), kind, ("Product", f"Product{b}")) for a, b in pairs]
    return sorted(set(links))


def _by_signature(links):
    groups = defaultdict(list)
    for start, kind, end in links:
        groups[start[0], kind, end[0]].append((start[1], end[1]))
    return groups


def rewired(links, rng):
    """A random graph in which each node keeps its degree in each type, by swapping ends."""
    found = []
    for (start, kind, end), pairs in _by_signature(links).items():
        present = set(pairs)
        for i, j in rng.integers(0, len(pairs), (10 * len(pairs), 2)).tolist():
            (a, b), (c, d) = pairs[i], pairs[j]
            if not {(a, d), (c, b)} & present and a != d and c != b:
                present -= {pairs[i], pairs[j]}
                pairs[i], pairs[j] = (a, d), (c, b)
                present |= {pairs[i], pairs[j]}
        found += [((start, a), kind, (end, b)) for a, b in pairs]
    return found


def put_in_neo4j(cypher, links):
    """`cypher` runs a statement with parameters and returns its rows."""
    names, ids = defaultdict(set), {}
    for start, _, end in links:
        for label, name in (start, end):
            names[label].add(name)
    for label, some in names.items():
        create = f"UNWIND $names AS name CREATE (n:{label} {{name: name}}) "
        rows = cypher(create + "RETURN name, elementId(n) AS id", names=sorted(some))
        ids |= {(label, row["name"]): row["id"] for row in rows}
    for (start, kind, end), pairs in _by_signature(links).items():
        for first in range(0, len(pairs), 10_000):
            cypher(
                "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] "
                f"MATCH (b) WHERE elementId(b) = row[1] CREATE (a)-[:{kind}]->(b)",
                rows=[[ids[start, a], ids[end, b]] for a, b in pairs[first : first + 10_000]],
            )
