"""The errors that the package raises on purpose. Each message names a cause and a remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

CHECK_FAILED = 6
"""The exit code of a check that found new exceptions, which is a result and no error."""


class PrismError(Exception):
    """The base of all our errors. The command line exits with its `exit_code`.

    Example:
        >>> issubclass(prism.InputError, prism.PrismError)
        True
    """

    exit_code = 1


class InputError(PrismError, ValueError):
    """A file, a name or an option is wrong. Trying again will not help.

    Example:
        >>> prism.mine("absent.db")
        Traceback (most recent call last):
        prism_neo4j.errors.InputError: absent.db does not exist; give the path of a file.
    """

    exit_code = 2


class AccessError(PrismError):
    """The database refused the credentials or the operation.

    Example:
        >>> prism.AccessError.exit_code
        3
    """

    exit_code = 3


class UnavailableError(PrismError):
    """A passing fault: the database is down or busy. Trying again may help.

    Example:
        >>> prism.UnavailableError.exit_code
        4
    """

    exit_code = 4


class ServerError(PrismError):
    """The local server could not be installed or started.

    Example:
        >>> prism.ServerError.exit_code
        5
    """

    exit_code = 5


def shorten(text: str, limit: int = 60) -> str:
    """Quote users' text for a message, with control characters escaped."""
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")


def unknown(kind: str, name: str, known: Iterable[str], remedy: str = "") -> InputError:
    """Make the error for a name that is not among `known`, with its near matches."""
    folded = {other.casefold(): other for other in sorted(known)}
    # Among very many names, only those that start or end alike are worth comparing.
    wanted = name.casefold()
    pool = [
        o for o in folded if len(folded) < 20_000 or o[:3] == wanted[:3] or o[-3:] == wanted[-3:]
    ]
    near = [folded[match] for match in get_close_matches(wanted, pool[:50_000], n=3)]
    if near:
        remedy = f"did you mean {' or '.join(map(shorten, near))}?"
    elif not remedy:
        some = ", ".join(map(shorten, list(folded.values())[:10]))
        more = ", …" if len(folded) > 10 else "."
        remedy = f"choose one of {some}{more}" if folded else "there are none yet."
    return InputError(f"There is no {kind} {shorten(name)}; {remedy}")
