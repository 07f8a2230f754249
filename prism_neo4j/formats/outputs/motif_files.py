"""The files of `mine --out`: `concepts.jsonl`, and the three that LSM's `getcom` reads."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from prism_neo4j.core.arrays import Ints, offsets
from prism_neo4j.core.compiled import kernel
from prism_neo4j.formats.syntax import name_text
from prism_neo4j.hypergraph import Hypergraph
from prism_neo4j.motifs.assembly.source_motifs import SourceMotifs

FILES = ("motifs.ldb", "motifs.uldb", "motifs.srcnclusts", "concepts.jsonl")
_TEXTS: list[str] = []


def _word(text: str) -> int:
    _TEXTS.append(text)
    return len(_TEXTS) - 1


START = _word("#START_DB  ")
ATOMS = _word("  #COMS  1  #NUM_ATOMS ")
END = _word("\n#END_DB\n\n")
FIRST_NODE = _word("(NODE_")
NEXT_NODE = _word(",NODE_")
FIRST_CLUSTER = _word("(CLUST_")
NEXT_CLUSTER = _word(",CLUST_")
CLOSE = _word(")")
SINGLES = _word("  #NUM_SINGLES ")
CLUSTERS = _word("  #NUM_CLUSTS ")
NODE_COUNT = _word("  #NUM_NODES ")
SOURCE = _word("\nSRC ")
LINE = _word("\n")
CLUSTER = _word("\nCLUST ")
NODES = _word("\nNODES ")
SPACE = _word(" ")
JSON_SOURCE = _word('{"source": ')
JSON_CONCEPTS = _word(', "concepts": [')
JSON_COMMA = _word(", ")
JSON_OPEN = _word("[")
JSON_CLOSE = _word("]")
_FIXED = len(_TEXTS)


class MotifFormatter:
    """Turns sources' motifs into the bytes of the four files. Workers may call it side by side.

    A kernel lists words, each a text from a table and an optional number; another spells them.
    `blocks` are the sources that have an atom, and so a block in the three files, in order.
    """

    def __init__(self, graph: Hypergraph, blocks: Ints) -> None:
        self._graph, self._numbers = graph, np.full(graph.entity_count, -1)
        self._numbers[blocks] = np.arange(len(blocks))
        encode = json.JSONEncoder(ensure_ascii=False).encode
        texts = [
            *_TEXTS,
            *("\n" + name_text(predicate.name) for predicate in graph.predicates),
            *map(encode, graph.names),
            *(f'], "world": {encode(world)}}}\n' if world else "]}\n" for world in graph.worlds),
        ]
        encoded = [text.encode() for text in texts]
        self._text = np.frombuffer(b"".join(encoded), np.uint8)
        self._text_start = offsets(np.fromiter(map(len, encoded), np.int64, len(encoded)))
        self._arity = np.array([len(predicate.types) for predicate in graph.predicates], np.int64)

    def __call__(self, motifs: SourceMotifs) -> list[Ints]:
        graph, numbers = self._graph, self._numbers[motifs.source]
        slots = motifs.slot_start, motifs.member_start, motifs.members
        links = motifs.link_start, motifs.link_predicate, motifs.link_slots, self._arity
        atoms = offsets(motifs.atom_count), motifs.atoms, graph.atom_predicate
        names = _FIXED + len(graph.predicates)
        endings = names + graph.entity_count + graph.entity_world[motifs.source].astype(np.int64)
        ascending = np.repeat(
            np.arange(len(motifs)), np.diff(motifs.member_start[motifs.slot_start])
        )
        ascending = np.sort(ascending << 32 | motifs.members) & 0xFFFFFFFF
        words = (
            _lifted_words(numbers, *slots, *links),
            _ground_words(numbers, *atoms, graph.atom_start, graph.atom_args),
            _cluster_words(numbers, *slots, ascending),
            _json_words(names, endings, *slots),
        )
        return [_spell(stream, self._text, self._text_start) for stream in words]


@contextmanager
def open_files(folder: Path, blocks: int) -> Iterator[list[IO[bytes]]]:
    with ExitStack() as stack:
        files: list[IO[bytes]] = [stack.enter_context((folder / f).open("wb")) for f in FILES]
        _write_all(files[:3], f"#START_GRAPH  #COMS {blocks}\n\n")
        yield files
        _write_all(files[:3], "#END_GRAPH\n")


def _write_all(files: Iterable[IO[bytes]], text: str) -> None:
    for file in files:
        file.write(text.encode())


@kernel
def _put(words: Ints, size: int, text: int, number: int) -> int:
    """Add a word to the first `size` of `words`: a text's number, then a number or -1 for none."""
    words[size] = text << 32 | number + 1
    return size + 1


@kernel
def _spell(words: Ints, text: Ints, text_start: Ints) -> Ints:
    """The bytes of `words`. `text_start` has where each text begins in the bytes of `text`."""
    room = 0
    for word in words:
        room += text_start[(word >> 32) + 1] - text_start[word >> 32] + 10
    out, size, one, ten = np.empty(room, np.uint8), np.uint64(0), np.uint64(1), np.uint64(10)
    for word in words:
        for at in range(text_start[word >> 32], text_start[(word >> 32) + 1]):
            out[size] = text[np.uint64(at)]
            size += one
        if word & 0xFFFFFFFF:
            number, power = np.uint64((word & 0xFFFFFFFF) - 1), ten
            while power <= number:
                size, power = size + one, power * ten
            size = at_digit = size + one
            while power > one:
                at_digit -= one
                out[at_digit] = np.uint64(48) + number % ten
                number, power = number // ten, power // ten
    return out[:size]


@kernel
def _lifted_words(
    numbers: Ints,
    slot_start: Ints,
    member_start: Ints,
    members: Ints,
    link_start: Ints,
    predicate: Ints,
    slots: Ints,
    arity: Ints,
) -> Ints:
    """The words of `motifs.ldb`, from the arrays of `SourceMotifs`.

    `numbers` has each source's block, or -1 for none. `arity` has each predicate's.
    """
    words = np.empty(3 * len(numbers) + 2 * len(predicate) + len(slots), np.int64)
    name = np.empty(len(member_start), np.int64)
    size = at = 0
    for row in range(len(numbers)):
        if numbers[row] < 0:
            continue
        clusters = 0
        for slot in range(slot_start[row], slot_start[row + 1]):
            many = member_start[slot + 1] - member_start[slot] > 1
            name[slot] = ~clusters if many else members[member_start[slot]]
            clusters += many
        size = _put(words, size, START, numbers[row])
        size = _put(words, size, ATOMS, link_start[row + 1] - link_start[row])
        for link in range(link_start[row], link_start[row + 1]):
            size = _put(words, size, _FIXED + predicate[link], -1)
            for i in range(arity[predicate[link]]):
                code = name[slot_start[row] + slots[at]]
                if code < 0:
                    text = NEXT_CLUSTER if i else FIRST_CLUSTER
                else:
                    text = NEXT_NODE if i else FIRST_NODE
                size, at = _put(words, size, text, max(code, ~code)), at + 1
            size = _put(words, size, CLOSE, -1)
        size = _put(words, size, END, -1)
    return words[:size]


@kernel
def _ground_words(
    numbers: Ints, start: Ints, atoms: Ints, predicate: Ints, atom_start: Ints, args: Ints
) -> Ints:
    """The words of `motifs.uldb`. `start` has where each source's `atoms` begin.

    `numbers` has each source's block. The last three arrays are the hypergraph's.
    """
    room = 3 * len(numbers)
    for atom in atoms:
        room += 2 + atom_start[atom + 1] - atom_start[atom]
    words, size = np.empty(room, np.int64), 0
    for row in range(len(numbers)):
        if numbers[row] < 0:
            continue
        size = _put(words, size, START, numbers[row])
        size = _put(words, size, ATOMS, start[row + 1] - start[row])
        for i in range(start[row], start[row + 1]):
            first = atom_start[atoms[i]]
            size = _put(words, size, _FIXED + predicate[atoms[i]], -1)
            for at in range(first, atom_start[atoms[i] + 1]):
                text = NEXT_NODE if at > first else FIRST_NODE
                size = _put(words, size, text, args[at])
            size = _put(words, size, CLOSE, -1)
        size = _put(words, size, END, -1)
    return words[:size]


@kernel
def _cluster_words(
    numbers: Ints, slot_start: Ints, member_start: Ints, members: Ints, ascending: Ints
) -> Ints:
    """The words of `motifs.srcnclusts`, from the arrays of `SourceMotifs`.

    `numbers` has each source's block, and `ascending` each source's members in order.
    """
    words, size = np.empty(8 * len(numbers) + 3 * len(members), np.int64), 0
    for row in range(len(numbers)):
        if numbers[row] < 0:
            continue
        first, last = member_start[slot_start[row]], member_start[slot_start[row + 1]]
        size = _put(words, size, START, numbers[row])
        heading = size
        size = _put(words, size + 2, NODE_COUNT, last - first)
        size = _put(words, size, SOURCE, members[first])
        singles = clusters = 0
        for slot in range(slot_start[row], slot_start[row + 1]):
            if member_start[slot + 1] - member_start[slot] == 1:
                size = _put(words, size, LINE, members[member_start[slot]])
                singles += 1
        for slot in range(slot_start[row], slot_start[row + 1]):
            if member_start[slot + 1] - member_start[slot] > 1:
                size, clusters = _put(words, size, CLUSTER, clusters), clusters + 1
                size = _put(words, size, SPACE, -1)
                for at in range(member_start[slot], member_start[slot + 1]):
                    size = _put(words, size, SPACE, members[at])
        _put(words, _put(words, heading, SINGLES, singles), CLUSTERS, clusters)
        size = _put(words, size, NODES, -1)
        for at in range(first, last):
            size = _put(words, size, SPACE, ascending[at])
        size = _put(words, size, END, -1)
    return words[:size]


@kernel
def _json_words(
    names: int, endings: Ints, slot_start: Ints, member_start: Ints, members: Ints
) -> Ints:
    """The words of `concepts.jsonl`, from the arrays of `SourceMotifs`.

    Entities' texts begin at `names`. `endings` has the text that ends each source's line.
    """
    words, size = np.empty(4 * len(members), np.int64), 0
    for row in range(len(endings)):
        size = _put(words, size, JSON_SOURCE, -1)
        size = _put(words, size, names + members[member_start[slot_start[row]]], -1)
        size = _put(words, size, JSON_CONCEPTS, -1)
        for slot in range(slot_start[row] + 1, slot_start[row + 1]):
            if slot > slot_start[row] + 1:
                size = _put(words, size, JSON_COMMA, -1)
            for at in range(member_start[slot], member_start[slot + 1]):
                lead = JSON_COMMA if at > member_start[slot] else JSON_OPEN
                size = _put(words, _put(words, size, lead, -1), names + members[at], -1)
            size = _put(words, size, JSON_CLOSE, -1)
        size = _put(words, size, endings[row], -1)
    return words[:size]
