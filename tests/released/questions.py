"""The commands whose answers are recorded with a fixture. None of them writes."""

import shlex

import prism_neo4j
from tests.released.commands import result


def about_rules(data, model, fact, *flags):
    """`data` and `model` are the arguments that name each; `flags` are for `predict`."""
    predicate, question = fact.partition("(")[0], fact.partition(",")[0] + ", ?)"
    predict = " ".join(["predict", data, *flags])
    return [
        f"{predict} --json",
        f"{predict} --query '{question}' --json",
        f"{predict} --suspect --json",
        f"{predict} --all --query {predicate}",
        f"explain '{fact}' {data} --json",
        *(f"export {model} --format {to}" for to in ("mln", "psl", "problog", "json", "cypher")),
    ]


def about_graph(graph, fact):
    named, predicate = f"--graph {graph}", fact.partition("(")[0]
    concept = result(f"query top-concepts {named}")["rows"][0]["concept"]
    return [
        *(f"{command} --json" for command in ready_queries(graph, predicate).values()),
        *about_rules(named, named, fact, "--read-only"),
        f"explain --concept {concept} {named} --json",
        f"export {named} --format graphml --top 2",
        f"export {named} --format features",
        f"runs list {named} --json",
        f"runs show 1 {named} --json",
        f"runs compare {named} --json",
    ]


def ready_queries(graph, predicate):
    """A command for each ready query, by its name, with values that the current run has."""
    concept = prism_neo4j.query("top-concepts", graph=graph).rows[0]
    values = {
        "graph": graph,
        "concept": concept["concept"],
        "entity": concept["examples"][0],
        "rule": prism_neo4j.query("top-rules", graph=graph).rows[0]["rule"],
        "predicate": predicate,
    }
    return {
        name: f"query {name} "
        + " ".join(f"--{k} {shlex.quote(values[k])}" for k in query.parameters if k in values)
        for name, query in prism_neo4j.queries().items()
        # A released run has no roles to name.
        if "role" not in query.parameters
    }
