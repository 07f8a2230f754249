"""Exports with the names that property graphs have."""

import re

import prism_neo4j as prism
from prism_neo4j.rules.rule import Literal, Rule

PREDICATES = {"segment": ("Käufer", "segment"), "IN CATEGORY": ("Käufer",), "p_IN_CATEGORY": ("v",)}
RULE = Rule(
    Literal("IN CATEGORY", (0,)), (Literal("segment", (0, "Büro bedarf")),), ("Käufer",), weight=1.5
)


def test_alchemy_gets_plain_distinct_words_and_we_read_the_names_back(write):
    text = prism.export_rules(prism.Model("conditional", PREDICATES, (RULE,)), format="mln")
    declared = [
        re.findall(r"[^(), ]+", line) for line in text.splitlines() if re.match(r"[^/\d]", line)
    ]
    assert text.isascii() and len(declared) == 3
    assert all(
        re.fullmatch(r"[A-Za-z]\w*", word) and word != "v" for line in declared for word in line
    )
    assert not {line[0] for line in declared} & {word for line in declared for word in line[1:]}
    back = prism.read_model(write("a.mln", text))
    assert dict(back.predicates) == PREDICATES
    assert (back.rules[0].head, back.rules[0].body) == (RULE.head, RULE.body)
