"""Hide and recover on property graphs, each projected from a real Neo4j, with the defaults."""

import tempfile

import numpy as np

import prism_neo4j as prism
from benchmarks import property_graphs
from benchmarks.common import parser, row, table
from prism_neo4j.api.shared.connecting import connect

GRAPHS = {
    "air routes": lambda data, rng: property_graphs.air_routes(data),
    "Northwind": lambda data, rng: property_graphs.northwind(data),
    "retail": lambda data, rng: property_graphs.retail(rng),
    "random air routes": lambda data, rng: property_graphs.rewired(
        GRAPHS["air routes"](data, rng), rng
    ),
    "random retail": lambda data, rng: property_graphs.rewired(GRAPHS["retail"](data, rng), rng),
}
MISDIRECTED = {"air routes": [40 / 57_645], "Northwind": [0.01], "retail": [0.01, 0.05]}


def spread(results, key):
    values = [round(result[key]) for result in results]
    return f"{min(values):,}" + f" to {max(values):,}" * (min(values) < max(values))


def second_owners(data, model, links):
    """Listed facts that would give an end a second link, in a type where none has two."""
    found = 0
    for fact in prism.predict(**data, model=model, top=100).predictions:
        for side in (0, 1):
            ends = [link[2 * side][1] for link in links if link[1] == fact.predicate]
            found += len(ends) == len(set(ends)) and fact.args[side] in ends
    return found


def measure(name, links, connection, seeds):
    """Return a row for each table."""
    data = {"graph": prism.Projection(), "connection": connection}
    runs = {
        share: [
            prism.evaluate_hidden(
                **data, misdirect=share, mining=prism.MineSettings(seed=seed)
            ).metrics
            for seed in range(seeds)
        ]
        for share in MISDIRECTED.get(name, [0])
    }
    first, model = next(iter(runs.values())), prism.learn(**data).model
    gap = max(abs(run["missing_expected"] - run["missing_right"]) for run in first)
    keys = "spoilt", "listed", "right", "popularity"
    missing = [name, *(spread(first, "missing_" + key) for key in keys), round(gap, 1)]
    missing += [second_owners(data, model, links), len(model.highlights)]
    suspects = [
        [name, *(spread(some, "suspect_" + key) for key in keys)]
        for share, some in runs.items()
        if share
    ]
    return missing, suspects


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--graphs", nargs="+", default=GRAPHS, choices=GRAPHS)
    options, suspects = arguments.parse_args(), []
    columns = "Listed", "Right", "By popularity"
    more = "Scores less right, at most", "Second owners", "Rules shown"
    table("Missing facts", "Graph", "Hidden", *columns, *more)
    with tempfile.TemporaryDirectory() as home:
        server = prism.LocalServer(home)
        try:
            connection = server.start().connection
            for name in options.graphs:
                links = GRAPHS[name](options.data, np.random.default_rng(0))
                with connect(connection) as database:
                    database.write("MATCH (n) DETACH DELETE n")
                    property_graphs.put_in_neo4j(database.write, links)
                missing, some = measure(name, links, connection, options.seeds)
                row(*missing)
                suspects += some
        finally:
            server.stop()
    table("Suspect facts", "Graph", "Misdirected", *columns)
    for cells in suspects:
        row(*cells)


if __name__ == "__main__":
    main()
