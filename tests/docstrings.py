"""The examples in the package's docstrings."""

import doctest
import importlib
import pkgutil
import re

import prism_neo4j as prism

_DATABASE = re.compile(r"graph=|run_job|demo\(|\.start\(")


def examples(*, database):
    """Each docstring's examples by its name: those that need a database, or the others."""
    names = [found.name for found in pkgutil.walk_packages(prism.__path__, "prism_neo4j.")]
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    return {
        test.name.removeprefix("prism_neo4j."): test
        for module in modules
        for test in doctest.DocTestFinder().find(module, extraglobs={"prism": prism})
        if test.examples and database == any(_DATABASE.search(e.source) for e in test.examples)
    }


def failures(test):
    """What went wrong in the examples, or nothing."""
    report = []
    doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False)
    return "".join(report)
