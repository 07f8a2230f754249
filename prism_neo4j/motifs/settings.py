"""What a user can set about mining. Only `epsilon` and `alpha` normally need a thought."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from prism_neo4j.core.settings import check_choices, flag, require
from prism_neo4j.core.threads import available_cores
from prism_neo4j.errors import InputError

Engine = Literal["numba", "numpy"]
Method = Literal["prism", "lsm"]
Splitter = Literal["2-means", "birch"]
PathTest = Literal["corrected", "printed"]
Signatures = Literal["positions", "labels"]
WalkBound = Literal["fewer", "full"]

_HOW = ("workers", "engine", "scheduler", "cache", "max_memory")
MAX_WALK_LENGTH = 16
MAX_STEPS = 1 << 27
"""The most steps from one source: its walks are held in memory together."""


@dataclass(frozen=True, kw_only=True)
class MineSettings:
    """How to mine. Only `epsilon` and `alpha` normally need a thought.

    Attributes:
        epsilon: The uncertainty of the estimates. Half of it takes four times the walks.
        alpha: The significance of the tests. Higher makes smaller, stricter concepts.
        seed: The same seed gives the same result.
        workers: Threads; all cores by default.
        engine: Compiled walks, or the same walks in NumPy.
        method: PRISM, or the finder that the paper compares it with.
        splitter: How to split a set that fails the path test.
        path_test: Our test, or the one printed in the paper.
        signatures: Whether paths record argument positions, or labels alone.
        walk_bound: Walk enough for the three most likely paths, or for all.
        max_length: The longest walk.
        max_lambda2: Cut a part while its λ2 is at most this. 0 cuts nothing.
        min_part_size: The fewest entities that a cut may leave in a part.
        source_type: Take only entities of these types as sources.
        sample: Take only this many sources, chosen by the seed.
        scheduler: The address of a Dask scheduler to run the parts on.
        cache: A folder in which parts leave their results, for reuse while unchanged.
        max_memory: Refuse a job that needs more MiB. By default, what is available.
        max_motifs: Keep at most this many motifs, the most frequent first.
        max_occurrences: Sources kept for each motif: all up to 5,000 sources, then 3.
        walks, theta_hit, theta_sym, theta_js, top_paths: The parameters of the method `lsm`.

    Raises:
        InputError: A value is not allowed, or does not apply to the method.

    Example:
        >>> prism.mine("maths.db", settings=prism.MineSettings(sample=3)).counts["sources"]
        3
    """

    epsilon: float = 0.1
    alpha: float = 0.01
    seed: int = 0
    workers: int | None = None
    engine: Engine = "numba"
    method: Method = "prism"
    splitter: Splitter = "2-means"
    path_test: PathTest = "corrected"
    signatures: Signatures = "positions"
    walk_bound: WalkBound = "fewer"
    max_length: int = 5
    max_lambda2: float = 0.3
    min_part_size: int = 8
    source_type: tuple[str, ...] = ()
    sample: int | None = None
    scheduler: str | None = None
    cache: str | None = None
    max_memory: int | None = None
    max_motifs: int = 5000
    max_occurrences: int | None = None
    walks: int | None = None
    theta_hit: float = 0.98
    theta_sym: float = 0.1
    theta_js: float = 0.1
    top_paths: int = 3

    def __post_init__(self) -> None:
        for name in ("epsilon", "alpha"):
            require(0 < getattr(self, name) < 1, self, name, "between 0 and 1, both excluded")
        for name in (
            "workers",
            "min_part_size",
            "max_motifs",
            "max_occurrences",
            "top_paths",
            "sample",
            "max_memory",
        ):
            value = getattr(self, name)
            require(value is None or value >= 1, self, name, "of at least 1")
        for name in ("max_lambda2", "theta_hit", "theta_sym", "theta_js"):
            require(0 <= getattr(self, name) < float("inf"), self, name, "of at least 0")
        require(self.walks is None or self.walks >= 2, self, "walks", "of at least 2")
        require(0 <= self.seed < 1 << 63, self, "seed", "from 0 to 2^63 − 1")
        limit = MAX_WALK_LENGTH
        require(2 <= self.max_length <= limit, self, "max_length", f"from 2 to {limit}")
        check_choices(self)
        if "@" in (self.scheduler or ""):
            raise InputError("--scheduler holds credentials; give the address alone.")
        foreign = {
            "prism": ("walks", "theta_hit", "theta_sym", "theta_js", "top_paths"),
            "lsm": ("alpha", "splitter", "path_test"),
        }
        for name in foreign[self.method]:
            if getattr(self, name) != getattr(MineSettings, name):
                raise InputError(f"{flag(name)} does not apply to --method {self.method}; drop it.")

    def outcome(self) -> dict[str, Any]:
        """The settings that the result depends on."""
        return {
            k: list(v) if isinstance(v, tuple) else v
            for k, v in asdict(self).items()
            if k not in _HOW
        }

    @property
    def threads(self) -> int:
        """`workers`, or else the number of cores."""
        return self.workers or available_cores()
