"""The docstrings' examples that need a database, which holds the manual's shop."""

import pytest

from tests import docstrings

EXAMPLES = docstrings.examples(database=True)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, examples, empty, cypher):
    cypher((examples / "shop.cypher").read_text())
    report = docstrings.failures(EXAMPLES[name])
    assert not report, report
