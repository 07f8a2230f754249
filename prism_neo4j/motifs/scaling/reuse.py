"""Reuse the concepts of parts that have not changed since the last run."""

import hashlib
import json
import logging
import threading
import zlib
from importlib.metadata import version
from typing import IO
from weakref import WeakKeyDictionary

import numpy as np

from prism_neo4j.core.arrays import Ints, offsets, ranges, row_of
from prism_neo4j.core.primitives import GOLDEN, LOW, mix_array
from prism_neo4j.motifs.concepts.finding import Entries, Finder
from prism_neo4j.motifs.settings import MineSettings
from prism_neo4j.motifs.walking.parts import WalkableParts

log = logging.getLogger(__name__)


class Reuse:
    """Wraps a finder. It reads the last run's record, and writes this run's to `new`.

    A source's concepts depend on its own part alone, so they are filed under a hash of that part.
    A record is pairs of a node within its part and a concept; each source's key and number of
    pairs; the number of sources; and a checksum.
    """

    def __init__(
        self, find: Finder, settings: MineSettings, old: Ints | None, new: IO[bytes]
    ) -> None:
        self._find, self._new, self._lock = find, new, threading.Lock()
        text = json.dumps([version("prism_neo4j"), settings.outcome()])
        self._salt = np.frombuffer(hashlib.sha256(text.encode()).digest(), np.uint64)[0]
        self._digests: WeakKeyDictionary[WalkableParts, Ints] = WeakKeyDictionary()
        self._index: list[Ints] = []
        self._checksum = self.reused = 0
        self._pairs, self._keys, self._starts, self._counts = _parse(old)

    def __call__(self, walkable: WalkableParts, sources: Ints) -> Entries:
        with self._lock:
            if walkable not in self._digests:
                self._digests[walkable] = _part_digests(walkable) + self._salt
        part = walkable.part_of(sources)
        base = walkable.part_start[part]
        keys = _hash(self._digests[walkable][part], sources - base).view(np.int64)
        at = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        known = self._keys[at] == keys
        count = self._counts[at].copy()
        fresh = self._find(walkable, sources[~known]) if not known.all() else None
        if fresh:
            count[~known] = fresh[0]
        pairs, old = np.empty((count.sum(), 2), np.int32), np.repeat(known, count)
        pairs[old] = self._pairs[ranges(self._starts[at[known]], count[known])]
        if fresh:
            pairs[~old] = np.column_stack([fresh[1] - np.repeat(base[~known], fresh[0]), fresh[2]])
        with self._lock:
            self._write(pairs)
            self._index.append(np.column_stack([keys, count]))
            self.reused += int(known.sum())
        return count, pairs[:, 0] + np.repeat(base, count), pairs[:, 1].astype(np.int64)

    def close(self) -> None:
        index = np.concatenate([np.empty((0, 2), np.int64), *self._index])
        self._write(np.append(index, len(index)))
        self._new.write(np.int64(self._checksum).tobytes())

    def _write(self, values: Ints) -> None:
        self._new.write(data := values.tobytes())
        self._checksum = zlib.crc32(data, self._checksum)


def _parse(record: Ints | None) -> tuple[Ints, Ints, Ints, Ints]:
    if record is not None and (len(record) < 4 or zlib.crc32(record[:-1].data) != record[-1]):
        log.warning("The cache is damaged, so everything is mined again.")
        record = None
    if record is None:
        nothing = np.zeros(1, np.int64)
        return np.empty((0, 2), np.int32), nothing, nothing, nothing
    first = len(record) - 2 - 2 * int(record[-2])
    keys, counts = np.array(record[first:-2]).reshape(-1, 2).T
    order = np.argsort(keys)
    pairs = record[:first].view(np.int32).reshape(-1, 2)
    return pairs, keys[order], offsets(counts)[order], counts[order]


def _hash(*columns: Ints) -> Ints:
    value = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        value = mix_array(value + column.astype(np.uint64) + GOLDEN)
    return value


def _part_digests(walkable: WalkableParts) -> Ints:
    steps, first = walkable.steps, walkable.part_start
    base = first[row_of(first)].astype(np.uint64)
    moves = _hash(steps.move - (base & LOW)[row_of(steps.start)], steps.weight.view(np.uint64))
    totals = np.r_[np.uint64(0), np.cumsum(moves)]
    place = np.arange(len(base), dtype=np.uint64) - base
    nodes = _hash(
        place, walkable.key, walkable.kind, totals[steps.start[1:]] - totals[steps.start[:-1]]
    )
    return _hash(np.add.reduceat(nodes, first[:-1]), walkable.length, walkable.walks)
