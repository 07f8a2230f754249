"""A readable name for each column, and a phrase for each count."""

import re

from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.hypergraph.wording import Wording, article
from prism_neo4j.roles.profiles.features import Feature
from prism_neo4j.roles.profiles.hops import ANY, Hop

_COLUMNS = {
    "paths": "paths {path}",
    "chance": "% of walks going {path}",
    "onward": "paths a link, going {path}",
    "spread": "entities reached {path}",
    "returns": "% of walks returning after going {path}",
    "arrivals": "walks arriving from neighbours",
    "triangles": "triangles",
    "closed": "% of neighbour pairs linked",
    "concepts": "concepts among neighbours",
    "largest concept": "size of largest concept",
    "twins": "twins",
    "ends at": "paths to {landmark} {path}",
    "nearness": "nearness to {landmark} {path}",
}


class Namer:
    def __init__(self, graph: Hypergraph) -> None:
        self._signatures = dict(graph.predicates)
        self.wording = Wording(self._signatures, graph.origins)

    def column(self, feature: Feature) -> str:
        """Distinct features have distinct names."""
        kind, path, landmark = feature
        if kind == "paths" and len(path) == 1:
            hop = path[0]
            if hop == ANY:
                return "neighbours"
            return (
                f"is {hop.predicate}" if hop.is_unary else f"{self._hop(hop, hop.predicate)} links"
            )
        if set(path) == {ANY}:
            way = f"{'of' if kind == 'paths' else 'in'} {len(path)} step{'s' * (len(path) > 1)}"
            way = way.removeprefix("in ") if "going" in _COLUMNS[kind] else way
        else:
            way = "by " + " then ".join(self._hop(hop, hop.predicate) for hop in path)
        return _COLUMNS[kind].format(path=way, landmark=landmark)

    def nouns(self, kind: str, count: float = 2) -> str:
        noun = self.wording.noun(kind)
        return noun if count == 1 else plural(noun)

    def phrase(self, feature: Feature, amount: str, count: float) -> str:
        """What an entity has: `amount` is how the `count` is said, such as "about 4" or "no"."""
        first, last = feature.path[0], feature.path[-1]
        if len(feature.path) == 1:
            return self._links(first, amount, count)
        if feature.kind == "spread":
            way = " then ".join(self._hop(h, self.wording.name(h.predicate)) for h in feature.path)
            return f"{amount} {self.nouns(self._end(last), count)} in reach by {way}"
        way = self._hop(first, self.wording.name(first.predicate))
        further = " other" * (last == first.reverse and (amount == "no" or count < 10))
        theirs = self._links(last, amount + further, count, with_end=False)
        side = "from" if first.enter > first.leave else "to"
        return f"{way} links {side} {self.nouns(self._end(first))} that have {theirs}"

    def _links(self, hop: Hop, amount: str, count: float, with_end: bool = True) -> str:
        name, many = self.wording.name(hop.predicate), "s" * (count != 1)
        if hop.is_unary:
            return f"{amount} {name} label{many}"
        if self.wording.is_property(hop.predicate) and hop.enter == 0:
            return f"{amount} value{many} for {name}"
        end, start = self._end(hop), self._end(hop.reverse)
        others = self.nouns(end) if many else article(end)
        side = f" {'from' if hop.enter > hop.leave else 'to'} {others}"
        return f"{amount} {self._hop(hop, name)} link{many}" + side * (
            with_end and end != start and self.wording.is_named(end)
        )

    def _end(self, hop: Hop) -> str:
        return self._signatures[hop.predicate][hop.leave]

    def _hop(self, hop: Hop, name: str) -> str:
        if hop == ANY:
            return "any link"
        if len(self._signatures[hop.predicate]) > 2:
            return f"{name} (place {hop.enter + 1} to {hop.leave + 1})"
        return "incoming " * (hop.enter > hop.leave) + name


def plural(noun: str) -> str:
    """A type's name for several of its entities.

    >>> [plural(noun) for noun in ("Order", "country", "Address", "person", "Topics")]
    ['Orders', 'countries', 'Addresses', 'people', 'Topics']
    """
    for ending, several in (
        (r"(?<=[^aeiou])y", "ies"),
        (r"(?<=ss|ch|sh|us)|(?<=x)", "es"),
        (r"(?<=[pP])erson", "eople"),
        (r"(?<=[a-rt-z])", "s"),
    ):
        if re.search(f"(?:{ending})$", noun):
            return re.sub(f"(?:{ending})$", several, noun, count=1)
    return noun
