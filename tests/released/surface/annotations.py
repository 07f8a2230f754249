"""Read choices and classes out of type annotations."""

import sys
from enum import Enum
from typing import ForwardRef, Literal, get_args, get_origin

import prism_neo4j


def leaves(annotation, module="prism_neo4j"):
    """Yield the classes and the `Literal`s in an annotation that was written in `module`."""
    if isinstance(annotation, ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        public = {name: getattr(prism_neo4j, name) for name in prism_neo4j.__all__}
        try:
            annotation = eval(annotation, public | vars(sys.modules[module]))
        except NameError:  # Such as pandas, which is imported only for the type checker.
            return
    if get_origin(annotation) is Literal or not get_args(annotation):
        yield annotation
    else:
        for inner in get_args(annotation):
            yield from leaves(inner, module)


def choices(annotation, module="prism_neo4j"):
    """Return `{"choices": [...]}`, or nothing if the annotation does not limit the values."""
    found = []
    for leaf in leaves(annotation, module):
        if get_origin(leaf) is Literal:
            found += get_args(leaf)
        elif isinstance(leaf, type) and issubclass(leaf, Enum):
            found += [member.value for member in leaf]
        elif leaf is str:
            return {}
    return {"choices": sorted(found)} if found else {}
