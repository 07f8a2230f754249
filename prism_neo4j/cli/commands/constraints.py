"""The `constraints` command."""

from pathlib import Path
from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_destinations, print_finding, print_json, say
from prism_neo4j.errors import CHECK_FAILED

SHOWN, DETAILS = 20, 3


@with_groups(data=options.DATA)
def constraints(
    *,
    top: Annotated[
        int | None,
        typer.Option(metavar="K", help=f"How many to show: {SHOWN}, or all with --json."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save them, for a later --check.")
    ] = None,
    check: Annotated[
        str | None,
        typer.Option(
            metavar="[FILE|RUN]",
            help="List the new exceptions to saved constraints, or to a run's: by default the "
            f"latest. Exit with code {CHECK_FAILED} if there are any.",
        ),
    ] = None,
    cypher: Annotated[
        bool, typer.Option("--cypher", help="Show the query for each one's exceptions.")
    ] = False,
    read_only: options.ReadOnly = False,
    json: options.Json = False,
    data: options.Data,
) -> None:
    """Find what nearly always holds, with the exceptions. Or check that it still does.

    Example:
        prism-neo4j constraints --graph shop
        prism-neo4j constraints --graph shop --check
    """
    if check is None:
        result = prism.find_constraints(
            **data, top=top if json or top is not None else SHOWN, out=out, read_only=read_only
        )
    elif out or top is not None:
        raise prism.InputError("--out and --top do not apply to --check; drop them.")
    else:
        result = prism.check_constraints(**data, against=check)
    if json:
        print_json(result.to_dict())
    elif check is None:
        _print_found(result, cypher)
    else:
        _print_checked(result, cypher)
    if not result.passed:
        raise typer.Exit(CHECK_FAILED)


def _print_found(result: "prism.ConstraintsResult", cypher: bool) -> None:
    total, shown = result.counts["constraints"], len(result.constraints)
    more = f" The first {shown} follow; --top shows more." * (shown < total)
    say(f"{total:,} constraint(s) hold in {result.counts['atoms']:,} facts.{more}")
    for number, found in enumerate(result.constraints, 1):
        lines = [
            f"Holds in {found.counts}." + f" For example: {found.example}." * bool(found.example)
        ]
        lines += _exceptions("Exception", found.details[:DETAILS], len(found.exceptions))
        print_finding(number, found.text, lines, found.cypher * cypher)
    if result.notes:
        say("", *result.notes)
    print_destinations(result.run, result.out)


def _print_checked(result: "prism.ConstraintsResult", cypher: bool) -> None:
    counts, broken = result.counts, [c for c in result.constraints if c.new_exceptions]
    say(
        f"{counts['new_exceptions']:,} new exception(s) to the {counts['constraints']:,} "
        f"constraint(s) of {result.baseline}.",
        *result.notes,
    )
    for number, found in enumerate(broken, 1):
        lines = [f"Now holds in {found.counts}."]
        lines += _exceptions("New", found.details, len(found.new_exceptions))
        print_finding(number, found.text, lines, found.cypher * cypher)


def _exceptions(lead: str, details: tuple[str, ...], count: int) -> list[str]:
    rest = [f"And {count - len(details):,} more; --json lists them all."] * (count > len(details))
    return [f"{lead}: {detail}." for detail in details] + rest
