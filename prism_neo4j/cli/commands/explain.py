"""The `explain` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.commands.roles import print_explanation
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_json, print_table, say
from prism_neo4j.core.progress import Stopwatch


@with_groups(settings=options.MINING, data=options.DataOptions(files=False))
def explain(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FACT] [FILE]...", help="A fact such as 'advisedBy(Ann, Bob)'."),
    ] = None,
    *,
    concept: Annotated[
        str | None, typer.Option(metavar="ID", help="Explain this stored concept instead.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="ENTITY", help="Explain a concept of this entity…")
    ] = None,
    member: Annotated[
        str | None, typer.Option(metavar="ENTITY", help="…the one with this member.")
    ] = None,
    role_of: Annotated[
        str | None, typer.Option(metavar="ENTITY", help="Explain this entity's role instead.")
    ] = None,
    type: options.EntityType = None,
    model: options.ModelPath = None,
    top: Annotated[int, typer.Option(metavar="K", help="How many rules to show.")] = 5,
    format: Annotated[
        Literal["text", "json", "cypher"],
        typer.Option(metavar="text|json|cypher", help="How to print."),
    ] = "text",
    json: options.Json = False,
    settings: prism.MineSettings,
    data: options.Data,
) -> None:
    """Show the rules and evidence behind a fact, a concept's paths, or an entity's role.

    Example:
        prism-neo4j explain "BOUGHT(Ann, Stove)" --graph shop
    """
    facts = [text for text in arguments or () if "(" in text and not Path(text[:250]).exists()]
    data["files"] = [Path(text) for text in arguments or () if text not in facts]
    json = json or format == "json"
    if len(facts) + bool(concept or source or member) + (role_of is not None) != 1:
        raise prism.InputError(
            "Name one thing to explain; give a fact, --role-of, --concept, or --source and "
            "--member."
        )
    if role_of is not None:
        if model or format == "cypher" or settings != prism.MineSettings():
            raise prism.InputError(
                "Only --type and --top apply to --role-of; drop the other options."
            )
        _explain_role(role_of, type, top, json, data)
        return
    if type:
        raise prism.InputError("--type goes with --role-of; drop it.")
    if facts:
        if settings != prism.MineSettings():
            raise prism.InputError("The mining options do not apply to a fact; drop them.")
        found = prism.explain(
            facts[0],
            **data,
            model=model,
            top=top,
        )
        if json:
            print_json(found.to_dict())
        else:
            print(found.cypher) if format == "cypher" else _print_fact(found)
        return
    if model or format == "cypher" or top != 5:
        raise prism.InputError("--model, --top and --format cypher apply to facts only; drop them.")
    watch = Stopwatch()
    result = prism.explain_concept(
        **data,
        concept=concept,
        source=source,
        member=member,
        settings=settings,
    )
    print_json({**asdict(result), "seconds": watch.seconds()}) if json else _print_concept(result)


def _explain_role(entity: str, kind: str | None, top: int, json: bool, data: options.Data) -> None:
    watch, found = Stopwatch(), prism.explain_role(entity, **data, type=kind, top=top)
    print_json(found.to_dict() | {"seconds": watch.seconds()}) if json else print_explanation(found)


def _print_fact(found: "prism.Explanation") -> None:
    fact = found.prediction
    stated = {
        True: "The data states it",
        False: "The data denies it",
        None: "The data does not state it",
    }
    kind = "probability" if found.calibrated else "score"
    say(f"{fact.text}: {stated[found.stated]}. By the rules, its {kind} is {fact.score:.3f}.")
    if not fact.reasons:
        say("No rule fires for it.")
    for reason in fact.reasons:
        rule, (low, high) = reason.rule, reason.rule.interval
        times = f", fires {reason.count} times" if reason.count > 1 else ""
        sure = (
            f", confidence {rule.confidence:.2f} ({low:.2f} to {high:.2f})" if rule.trials else ""
        )
        say("", f"  {rule.text}", f"    weight {rule.weight:.2f}{sure}{times}")
        say(f"    here: {reason.text or 'this holds by default'}")


def _print_concept(found: "prism.ConceptExplanation") -> None:
    def some(names: tuple[str, ...]) -> str:
        return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")

    say(
        f"Seen from {found.source}, these are alike: {some(found.members)}.",
        "",
        "Walks reach each of them by:",
    )
    print_table(["share of walks", "path"], [(f"{p.here:.2%}", p.path) for p in found.shared])
    if found.neighbour:
        say(
            "", f"The most similar other concept is {some(found.neighbour)}. What tells them apart:"
        )
        print_table(
            ["here", "there", "path"],
            [(f"{p.here:.2%}", f"{p.there:.2%}", p.path) for p in found.differences],
        )
