"""Each public name documents its parameters and its result, with an example that runs."""

import inspect
import re
from functools import cached_property

import pytest

import prism_neo4j as prism
from tests import docstrings

EXAMPLES = docstrings.examples(database=False)


def undocumented(thing):
    parameters = inspect.signature(thing).parameters
    public = {name for name in parameters if name != "self" and name[0] != "_"}
    return public - set(re.findall(r"\w+", thing.__doc__))


@pytest.mark.parametrize("name", prism.__all__)
def test_a_public_name_is_documented_in_full(name):
    thing = getattr(prism, name)
    assert ">>> " in thing.__doc__
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        assert ("Returns:" in thing.__doc__) == (signature.return_annotation is not None)
        assert "Raises:" in thing.__doc__ or not signature.parameters
    elif issubclass(thing, Exception):
        return
    assert not undocumented(thing)
    for key, member in vars(thing).items():
        if key[0] != "_" and isinstance(member, property | cached_property):
            assert member.__doc__, key
        elif key[0] != "_" and inspect.isfunction(getattr(thing, key)):
            assert getattr(thing, key).__doc__, key
            assert not undocumented(getattr(thing, key)), key


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, examples):
    report = docstrings.failures(EXAMPLES[name])
    assert not report, report
