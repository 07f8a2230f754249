"""The `mine` command."""

from dataclasses import astuple
from pathlib import Path
from typing import Annotated

import typer

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.groups import with_groups
from prism_neo4j.cli.terminal import print_destinations, print_json, print_table, say

SHOWN = 5


@with_groups(settings=options.MINING, data=options.DATA)
def mine(
    *,
    source: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ENTITY", help="Mine this entity only, by streaming. May be repeated."
        ),
    ] = None,
    sources_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="More such entities, one on each line.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write all concepts and motifs here.")
    ] = None,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Print the parts, walks and memory; do not walk.")
    ] = False,
    read_only: options.ReadOnly = False,
    json: options.Json = False,
    settings: prism.MineSettings,
    data: options.Data,
) -> None:
    """Find concepts (entities in the same role) and the motifs that they form.

    Example:
        prism-neo4j mine maths.db --schema school.info --out motifs
    """
    if estimate:
        if out or source or sources_file:
            raise prism.InputError("--out and --source do not apply to --estimate; drop them.")
        work = prism.estimate(
            **data,
            settings=settings,
        )
        print_json(work.to_dict()) if json else _print_estimate(work)
        return
    result = prism.mine(
        **data,
        source=source or (),
        sources_file=sources_file,
        out=out,
        settings=settings,
        read_only=read_only,
    )
    print_json(result.to_dict()) if json else _print_mined(result)


def _print_mined(result: "prism.MineResult") -> None:
    counts = result.counts
    say(
        f"{counts['atoms']:,} atoms in {counts['parts']:,} part(s) gave {counts['motifs']:,} "
        f"motif(s) from {counts['sources']:,} source(s) in {result.seconds['total']:.2f} s."
    )
    if result.settings.sample:
        say(f"The sources are a sample of {counts['entities']:,} entities; supports count them.")
    if counts.get("exact") == 0:
        say("Busy entities were sampled, so a motif may lack links that no walk took.")
    for found in result.sources[:SHOWN]:
        say("", f"Seen from {found.source}:")
        print_table(["size", "concept"], [(len(c), c[:8]) for c in found.concepts[:20]])
    if counts["complete_from_support"] > 1:
        say(
            f"The {counts['motifs_kept']:,} most frequent are kept, among them all with support "
            f"{counts['complete_from_support']} or more; --max-motifs keeps more."
        )
    if not result.sources and (
        concepts := [c for c in result.concepts[:SHOWN] if len(c.members) > 1]
    ):
        say("", "Concepts that most sources agree on (* stands for the members):")
        rows = [(c.support, len(c.members), c.text, c.members[:4]) for c in concepts]
        print_table(["support", "size", "all of them", "for example"], rows)
    if result.motifs:
        say("", "The most frequent motifs (A is the source, each other letter a concept):")
        print_table(["support", "motif"], [(m.support, m.text) for m in result.motifs[:SHOWN]])
    print_destinations(result.run, result.out)


def _print_estimate(work: "prism.Estimate") -> None:
    say(
        f"{len(work.parts):,} part(s), {work.steps:,} steps, "
        f"about {work.memory_bytes / 2**20:,.0f} MiB of memory. The parts with most steps:"
    )
    columns = ["entities", "guests", "atoms", "walk length", "walks a source", "steps"]
    print_table(columns, map(astuple, work.parts[:20]))
