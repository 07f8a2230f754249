"""The `predict` command."""

from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import log, print_json, print_table, say


@with_groups(data=options.DATA)
def predict(
    *,
    model: options.ModelPath = None,
    query: Annotated[
        list[str] | None,
        typer.Option(
            metavar="QUESTION",
            help="A predicate, or a question such as 'advisedBy(Ann, ?)'. May be repeated.",
        ),
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="K", help="How many facts. 20 by default.")
    ] = None,
    all: Annotated[bool, typer.Option("--all", help="Every grounding, as Alchemy lines.")] = False,
    suspect: Annotated[
        bool, typer.Option("--suspect", help="List the least plausible stated facts instead.")
    ] = False,
    seed: Annotated[
        int, typer.Option(metavar="N", help="For sampling, where inference is not exact.")
    ] = 0,
    read_only: options.ReadOnly = False,
    json: options.Json = False,
    data: options.Data,
) -> None:
    """List the facts that are probably missing, each with its reason.

    Example:
        prism-neo4j predict --graph shop --top 10
        prism-neo4j predict maths.db --model model --query "advisedBy(Bob, ?)"
    """
    result = prism.predict(
        **data,
        model=model,
        query=query or (),
        top=top,
        all=all,
        suspect=suspect,
        seed=seed,
        read_only=read_only,
    )
    if result.inference["method"] == "gibbs" and result.inference["converged"]:
        log.info(
            "Gibbs sampling converged, with standard errors up to %.4f.", result.inference["error"]
        )
    if json:
        print_json(result.to_dict())
    elif all:
        for line in result.lines():
            print(line)
    else:
        rows = [(p.score, p.text, _because(p, suspect)) for p in result.predictions]
        print_table(["probability" if result.calibrated else "score", "fact", "because"], rows)
        if result.run:
            say("", f"Stored under run {result.run}. `prism-neo4j explain FACT` gives all reasons.")


def _because(prediction: "prism.Prediction", against: bool) -> str:
    fitting = (r.text for r in prediction.reasons if r.rule.head.negated == against and r.evidence)
    return next(fitting, "no rule supports it" if against else "")
