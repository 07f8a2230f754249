"""Say which promises of a recorded surface the present one breaks.

A surface is a tree that states only what a user may rely on, so that it may always grow. Its lists
are sets. The one addition that breaks a caller is an entry of `parameters` with no `default`.
"""


def broken(recorded, found, path=""):
    """Yield a line for each thing that is lost, changed or newly required."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            if key in found:
                yield from broken(value, found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
        if path.endswith("/parameters"):
            for key, value in found.items():
                if key not in recorded and "default" not in value:
                    yield f"{path}/{key} is new and required"
        elif "/parameters/" in path and "choices" in found and "choices" not in recorded:
            yield f"{path} took any value and now has choices"
    elif isinstance(recorded, list) and isinstance(found, list):
        yield from (f"{path}/{item} is gone" for item in recorded if item not in found)
    elif recorded != found or isinstance(recorded, bool) != isinstance(found, bool):
        yield f"{path} was {recorded!r} and is {found!r}"
