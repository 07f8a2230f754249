"""The `demo` command."""

import shlex
import shutil
import sys
from pathlib import Path

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.terminal import print_json, print_table, say


def demo(json: options.Json = False) -> None:
    """Start a local Neo4j, and see what PRISM finds in a small made-up company."""
    result = prism.demo()
    if json:
        print_json(result.to_dict())
        return

    def show(name: str, **columns: str) -> None:
        rows = [[row[key] for key in columns] for row in result.answers[name].rows]
        print_table(list(columns.values()), rows)

    say(
        "",
        f"Neo4j now holds {result.loaded.atoms} facts about a made-up software company, such as",
        "commitsTo(Cy, billing-api). No fact gives anyone's job. PRISM took random walks through",
        "the facts and grouped those it could not tell apart. Cypher read the results back.",
        "",
        "ROLES. Each row is a kind of person or service; * stands for one of them.",
    )
    show("roles", entities="how many", text="what all of them do", examples="for example")
    similar = ", ".join(row["entity"] for row in result.answers["similar-entities"].rows)
    say(
        f"Those most like Cy, for instance, are {similar}.",
        "",
        "MOTIFS. The shapes that recur around a person or service A. Each other letter is a group.",
    )
    show("top-motifs", support="seen", text="shape", sources="A is, for example")
    command = _command()
    say(
        "",
        "Try next:",
        f"  {command} query",
        f"  {command} query motifs-around-entity --graph demo --entity Ada",
        f"  {command} load YOUR_TRIPLES.tsv --graph mine && {command} mine --graph mine",
        "",
        f"Neo4j is still running at {result.server.uri}. To stop it:",
        f"  {command} server stop",
    )


def _command() -> str:
    """After `make demo` the command is in a virtual environment that is not on the PATH."""
    script = Path(sys.argv[0])
    if shutil.which("prism-neo4j") or script.name != "prism-neo4j":
        return "prism-neo4j"
    inside = script.absolute().is_relative_to(Path.cwd())
    return shlex.quote(str(script.absolute().relative_to(Path.cwd()) if inside else script))
