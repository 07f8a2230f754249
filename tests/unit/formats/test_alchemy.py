import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prism_neo4j import InputError
from prism_neo4j.api.shared.inputs import FileInput
from prism_neo4j.formats.facts.schema import read_schema
from tests.graphs import db_text, listed


def read(files, schema=None, **options):
    return FileInput.of(files, schema).read(**options)


def test_reads_every_form_of_atom(write):
    text = """// a comment
        Links("http://a/b", "x, (y)") // another
        /* over
           Hidden(lines) */ Triple(1, 007, lower)
        !Smokes(Bob)
        0.25 Smokes(Ann)
        Smokes(Cy): 0.5
        Smokes(Di) 2e0
        0.25 !Smokes(Ed)
        Triple(1,007,lower)
        Smokes( Kellogg's )"""
    assert listed(read(write("a.db", text))) == {
        ("Links", ("http://a/b", "x, (y)")): 1,
        ("Triple", ("1", "007", "lower")): 1,
        ("Smokes", ("Bob",)): 0,
        ("Smokes", ("Ann",)): 0.25,
        ("Smokes", ("Cy",)): 0.5,
        ("Smokes", ("Di",)): 2,
        ("Smokes", ("Ed",)): 0.75,
        ("Smokes", ("Kellogg's",)): 1,
    }


def test_separated_databases_share_no_entity(write):
    graph = read(write("a.db", "P(a,b)\n---\nP(a,c)\n---\n"))
    assert sorted(graph.names) == ["a", "a", "b", "c"]
    assert graph.worlds == ("a.db#1", "a.db#2")


def test_files_are_one_world_unless_kept_apart(write):
    files = [write("x/a.db", "P(a,b)"), write("y/a.db", "P(a,c)")]
    assert read(files).entity_count == 3
    assert read(files, separate=True).entity_count == 4


def test_types_follow_shared_constants(write):
    graph = read(write("a.db", "Teaches(A,B)\nTeaches(B,C)\nReads(C,Book)"))
    assert dict(graph.predicates) == {
        "Reads": ("Reads_1", "Reads_2"),
        "Teaches": ("Reads_1", "Reads_1"),
    }


def test_a_constant_of_two_declared_types_is_two_entities(write):
    graph = read(write("a.db", "Age(1,1)"), write("a.info", "Age(person,years)\nUnused(thing)"))
    assert list(graph.identities()) == [("", "person", "1"), ("", "years", "1")]
    assert len(graph.predicates) == 2


def test_schema_passes_over_formulas(write):
    text = """Friends(person, person)
        Class(person, grade!)
        person = {Ann,
          "B b"}
        grade = {1,...,3}
        #unique{+?a}
        Friends(x, y) =>
          Class(x, g)
        1.5 Friends(x, x)
        Class(x, +g)
        Friends(a, b)"""
    schema = read_schema(write("a.mln", text))
    assert schema.predicates == {"Friends": ("person", "person"), "Class": ("person", "grade")}
    assert schema.constants == {"person": ["Ann", "B b"], "grade": ["1", "2", "3"]}


@pytest.mark.parametrize(
    ("data", "schema", "expected"),
    [
        ("P(a)\nP(a,b)", None, "line 2: 'P' has 2 argument"),
        ("P(a,b)", "P(t)", "line 1: 'P' has 2 argument.* but 1 in the schema"),
        ("\nFrends(a)", "Friends(t)", "line 2: .*did you mean 'Friends'"),
        ("P(a)\n!P(a)", None, "line 2: .*value 0 here but 1 in .*line 1"),
        ("P(a", None, "line 1: .*not an atom"),
        ("P(a) Q(b)", None, "line 1: .*not an atom"),
        ("P(a,,b)", None, "line 1: .*not an atom"),
        ("P(f(a))", None, "line 1: .*not an atom"),
        ("?P(a)", None, "line 1: .*unknown"),
        ("P(a) -1", None, "line 1: -1 cannot be"),
        ("P(a) 1e999", None, "line 1: inf cannot be"),
        ("P(a)\n/* open\nP(b)", None, "line 2: .*never ends"),
        ("// nothing\n", None, "holds no atoms"),
        ("", None, "holds no atoms"),
        ("P(a)", "P(t)\nP(u)", "line 2: P is declared with other types"),
        ("P(a)", "P t", "line 1: .*not a declaration"),
        ("P(a)", "// none", "declares no predicates"),
        (f"P({','.join('a' * 65)})", None, "line 1: .*64 arguments"),
    ],
)
def test_bad_input_names_its_place(write, data, schema, expected):
    with pytest.raises(InputError, match=expected):
        read(write("a.db", data), schema and write("a.info", schema))


CLEAN = "Likes(Zoë,Café)\nLikes(Ann,Tea)\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        gzip.compress(CLEAN.encode("utf-16")),
    ],
)
def test_a_file_as_people_save_it(write, content):
    assert read(write("a.db", content)).digest == read(write("clean.db", CLEAN)).digest


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("P(a)\nP(Москва)".encode("cp1251"), "line 2: .*--encoding"),
        ("P(é)\n".encode() + "P(é)".encode("cp1252"), "line 2: .*--encoding"),
        (gzip.compress(b"P(a)\n" * 1000)[:-20], "damaged gzip"),
        (gzip.compress(b"P(" + b"a" * 20_000_000), "line 1: the line is over"),
        (b"P(a)\n" * 9 + b"\0\1\2", "line 10: this is binary"),
    ],
    ids=["code page", "mixed", "cut gzip", "long line", "binary"],
)
def test_unreadable_text_is_refused(write, content, expected):
    with pytest.raises(InputError, match=expected):
        read(write("a.db", content))


text = st.text(st.characters(codec="utf-8"), max_size=8)


@given(st.dictionaries(st.tuples(text, st.tuples(text, text)), st.floats(0, 9), min_size=1))
def test_any_text_survives_a_round_trip(tmp_path_factory, atoms):
    path = tmp_path_factory.mktemp("round") / "a.db"
    path.write_bytes(db_text([(*atom, weight) for atom, weight in atoms.items()]).encode())
    assert listed(read(path)) == atoms
