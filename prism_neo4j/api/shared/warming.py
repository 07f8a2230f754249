"""Load or compile the kernels before any timing starts, so that timings show the work alone."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from prism_neo4j.api.shared.mining import mine_hypergraph
from prism_neo4j.core import progress
from prism_neo4j.core.progress import Stopwatch
from prism_neo4j.hypergraph import Facts, Hypergraph
from prism_neo4j.motifs.settings import MineSettings


@cache
def warm_up(
    settings: MineSettings, *, files: bool = False, rules: bool = False, streaming: bool = False
) -> None:
    """Mine a small ring. The flags say what else the command will need."""
    token = progress.listener.set(None)
    try:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder) if files else None
            ring, quick = _rehearsal(settings)
            mine_hypergraph(ring, quick, Stopwatch(), out)
            if streaming:
                mine_hypergraph(ring, replace(quick, engine="numpy"), Stopwatch())
        if rules:
            from prism_neo4j.rules.grounding.evidence import Condition, Evidence
            from prism_neo4j.rules.rule import Literal, Rule

            evidence, anything = Evidence(ring), Rule(Literal("next", (0, 1)), (), ring.types * 2)
            evidence.table(Condition((), ring.types, (), (0,)))
            evidence.witness(anything)
    finally:
        progress.listener.reset(token)


def _rehearsal(settings: MineSettings) -> tuple[Hypergraph, MineSettings]:
    """A small ring, and quick settings under which it reaches the kernels that `settings` need."""
    facts = Facts()
    facts.begin("ring")
    for i in range(20):
        facts.add("next", (str(i), str((i + 1) % 20)))
    quick = MineSettings(epsilon=0.3, workers=1, max_length=3, engine=settings.engine)
    return facts.build(), replace(quick, method=settings.method, splitter=settings.splitter)
