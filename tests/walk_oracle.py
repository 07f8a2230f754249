"""Exact hitting times and path distributions, by listing every walk. It shares no code."""

from collections import Counter


def exact_steps(atoms, entity, positions=True):
    """`{(label, next entity): probability}`."""
    incident = [(p, args, *(w or [1.0])) for p, args, *w in atoms if entity in args]
    total, steps = sum(weight for *_, weight in incident), Counter()
    for predicate, args, weight in incident:
        others = set(args) - {entity} or {entity}
        for other in others if weight else ():
            label = (predicate, args.index(entity), args.index(other)) if positions else predicate
            steps[label, other] += weight / total / len(others)
    return steps


def exact_walks(atoms, source, length, positions=True):
    """Return `{entity: hitting time}` and `{(entity, signature): probability}`."""
    entities = {entity for _, args, *_ in atoms for entity in args}
    steps = {entity: exact_steps(atoms, entity, positions) for entity in entities}
    time, paths = dict.fromkeys(entities, float(length)), Counter()

    def extend(visited, signature, probability):
        for (label, entity), chance in steps[visited[-1]].items():
            paths[entity, (*signature, label)] += probability * chance
            if entity not in visited:
                time[entity] -= probability * chance * (length - len(visited))
            if len(visited) < length:
                extend((*visited, entity), (*signature, label), probability * chance)

    extend((source,), (), 1.0)
    return time, paths


def symmetric_sets(atoms, source, length, positions=True):
    """The entities that walks reach, grouped by their exact path distribution."""
    distribution = {}
    for (entity, signature), chance in exact_walks(atoms, source, length, positions)[1].items():
        if entity != source:
            distribution.setdefault(entity, set()).add((signature, round(chance, 10)))
    groups = {}
    for entity, paths in distribution.items():
        groups.setdefault(frozenset(paths), set()).add(entity)
    return {frozenset(group) for group in groups.values()}
