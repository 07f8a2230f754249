"""The comparisons with a release notice what breaks a user, and let additions pass."""

from dataclasses import make_dataclass
from typing import Annotated, Literal

import pytest
import typer

from tests.released.answers import differences
from tests.released.surface import command_line, python_api
from tests.released.surface.comparison import broken
from tests.released.surface.outputs import key_paths

Two, Three = Literal["a", "b"], Literal["a", "b", "c"]


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        (lambda fact, files=(), *, top=5: 0, None),
        (lambda fact, files=(), more=1, *, top=5, seed=0: 0, None),
        (lambda fact="", files=(), *, top=5: 0, None),
        (lambda fact, files=(), top=5: 0, None),
        (lambda fact, files=(), *, top=5, seed: 0, "seed is new and required"),
        (lambda fact, files=(): 0, "top is gone"),
        (lambda fact, files=(), *, top=6: 0, "top/default was '5' and is '6'"),
        (lambda fact, files=(), *, top: 0, "top/default is gone"),
        (lambda fact, more=1, files=(), *, top=5: 0, "files/position was 1 and is 2"),
        (lambda fact, *, files=(), top=5: 0, "files/position is gone"),
        (lambda fact, /, files=(), *, top=5: 0, "fact/keyword is gone"),
    ],
)
def test_signatures(changed, problem):
    old, new = map(python_api.describe_one, (lambda fact, files=(), *, top=5: 0, changed))
    assert list(broken(old, new)) == ([f"/parameters/{problem}"] if problem else [])


def test_results_and_the_types_inside_them():
    def described(inner_name, *inner_fields):
        inner = make_dataclass(inner_name, inner_fields)
        inner.__module__ = "prism_neo4j.cli"
        outer = make_dataclass("Result", [("reasons", tuple[inner, ...])])
        return python_api.describe_one(outer)

    old = described("Reason", ("count", int))
    assert not list(broken(old, described("Renamed", ("added", str), ("count", int))))
    assert list(broken(old, described("Reason", ("times", int)))) == [
        "/attributes/reasons/holds/attributes/count is gone"
    ]


def command(kind=Two, default="a", flags=("--format",), **option):
    def export(format: Annotated[kind, typer.Option(*flags, **option)] = default):
        """Nothing runs."""

    app = typer.Typer(add_completion=False)
    app.command()(export)
    return command_line.describe(app)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"help": "Other words.", "metavar": "KIND", "hidden": True}, None),
        ({"kind": Three}, None),
        ({"flags": ("--format", "-f")}, None),
        ({"kind": Literal["a", "c"]}, "--format/choices/b is gone"),
        ({"default": "b"}, "--format/default was 'a' and is 'b'"),
        ({"default": ...}, "--format/default is gone"),
        ({"flags": ("--kind",)}, "--format is gone"),
    ],
)
def test_flags(change, problem):
    found = list(broken(command(), command(**change)))
    assert found == ([f"/prism-neo4j/parameters/{problem}"] if problem else [])


def test_a_flag_may_not_narrow_its_values():
    assert list(broken(command(str), command())) == [
        "/prism-neo4j/parameters/--format took any value and now has choices"
    ]


def test_json_fields():
    old = key_paths({"rows": [{"id": 1}]})
    assert not list(broken(old, key_paths({"rows": [{"id": 2, "text": ""}], "more": 1})))
    assert list(broken(old, key_paths({"rows": [{"key": 1}]}))) == ["/rows[].id is gone"]


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({"more": 1, "columns": ["fact", "why", "score"]}, True),
        ({"rows": [{"score": 0.50000001, "why": ""}]}, True),
        ({"line": "likes(P1,P2) 0.25000001"}, True),
        ({"columns": ["fact"]}, False),
        ({"columns": ["score", "fact"]}, False),
        ({"rows": [{"score": 0.501}]}, False),
        ({"rows": [{}]}, False),
        ({"rows": []}, False),
        ({"rows": [{"score": 0.5}] * 2}, False),
        ({"line": "likes(P1,P2) 0.26"}, False),
        ({"line": "likes(P1,P3) 0.25"}, False),
    ],
)
def test_answers(change, passes):
    old = {"columns": ["fact", "score"], "rows": [{"score": 0.5}], "line": "likes(P1,P2) 0.25"}
    assert (not list(differences(old, old | change))) == passes
