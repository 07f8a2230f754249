"""The `demo` command."""

import shlex
import shutil
import sys
from pathlib import Path

import prism_neo4j as prism
from prism_neo4j.cli import options
from prism_neo4j.cli.terminal import print_json, print_table, say


def demo(json: options.Json = False) -> None:
    """Start a local Neo4j, and see what PRISM finds in a small made-up company.

    Example:
        prism-neo4j demo
    """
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
        "ROLES. Each row is a kind of person or service, as `prism-neo4j roles` finds them.",
    )
    show("roles", text="what sets them apart", examples="for example")
    similar = ", ".join(row["entity"] for row in result.answers["similar-entities"].rows)
    say(
        f"Those most like Cy, for instance, are {similar}.",
        "",
        "MOTIFS. The shapes that recur around a person or service A. Each other letter is a group.",
    )
    show("top-motifs", support="seen", text="shape", sources="A is, for example")
    say("", "RULES. Read ^ as 'and', => as 'suggests' and ! as 'not'.")
    show("top-rules", confidence="holds in", support="cases", text="rule")
    say("", "MISSING FACTS. Two were left out of the data on purpose.")
    show("missing-facts", score="probability", fact="fact", because="because")
    command = _command()
    fact = shlex.quote(result.answers["missing-facts"].rows[0]["fact"])
    say(
        "",
        f"All of it, with pictures: {result.report.as_uri()}",
        "",
        "Try next:",
        f"  {command} explain {fact} --graph demo",
        f"  {command} explain --role-of Cy --graph demo",
        f"  {command} query",
        f"  {command} load YOUR_TRIPLES.tsv --graph yours && {command} learn --graph yours",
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
