"""Run a command in this process, in the same way for the tests and for the recording script."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout

from prism_neo4j.cli import run


def attempt(command, out=None):
    """Return a command's exit code, standard output and standard error."""
    out, err = out or io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = run(shlex.split(command))
    return code, out.getvalue(), err.getvalue()


def printed(command, code=0):
    found, out, err = attempt(command)
    assert found == code, f"`{command}` exited with {found}: {err}"
    return out


def result(command, code=0):
    return json.loads(printed(command + " --json", code))
