"""What both environments share: the scenario, the seeds, the rewards and the recording."""

import operator
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _console, _native
from .._arguments import Arguments, StrPath, operand
from .._code import Entry
from .._native import Error
from .._program import Program
from .._scheme import Scheme

# A drawn seed is above those that people choose, so that no training meets a seed of the test.
_DRAWN_SEEDS = (1 << 32, 1 << 62)


class Score(NamedTuple):
    """The queries that have ended during one step, those of the warm-up included."""

    queries: int
    hits: int
    """Those that any cache answered, and so spared the origin."""
    local_hits: int
    """Those that the asking host's own cache answered."""
    hit_bytes: int
    """The sizes of the items of all hits."""
    failed: int
    latency_s: float
    """The sum of their latencies. A failed query counts for as long as it waited."""


class RoundScore(NamedTuple):
    """A `Score` of one round, and the part that one cache had in it."""

    queries: int
    hits: int
    local_hits: int
    hit_bytes: int
    failed: int
    latency_s: float
    own_hits: int
    """The queries that this cache answered."""
    own_hit_bytes: int
    fetched_bytes: int
    """What it fetched for its placement."""


_Fields: TypeAlias = tuple[Any, ...]


def _field(name: str) -> Callable[[_Fields], float]:
    return operator.itemgetter(RoundScore._fields.index(name))


_LATENCY = _field("latency_s")
_COMMON: dict[str, Callable[[_Fields], float]] = {
    "hits": _field("hits"),
    "local_hits": _field("local_hits"),
    "hit_bytes": _field("hit_bytes"),
    "latency": lambda score: -_LATENCY(score),
}
_OF_ROUNDS = _COMMON | {
    "own_hits": _field("own_hits"),
    "own_saving": lambda score: _field("own_hit_bytes")(score) - _field("fetched_bytes")(score),
}
REWARDS = tuple(_COMMON)
"""The names of the rewards of both environments."""
ROUND_REWARDS = tuple(_OF_ROUNDS)
"""Those of the placement environment."""


def reward_function(
    reward: str | Callable[[Any], float], score: type[Score] | type[RoundScore]
) -> Callable[[_Fields], float]:
    """From the fields of a `score` to the reward."""
    if callable(reward):
        return lambda fields: reward(score(*fields))
    named = _OF_ROUNDS if score is RoundScore else _COMMON
    if reward not in named:
        choices = f"{', '.join(named)}, or a function of a {score.__name__}"
        raise Error(f"`{reward}` is no reward; use {choices}")
    return named[reward]


class Episodes:
    """A scenario that is checked once, and started for each episode."""

    def __init__(
        self,
        scenario: StrPath,
        scheme: str | type[Scheme] | None,
        changes: Mapping[str, object] | None,
        own: Iterable[Entry],
    ) -> None:
        # It keeps the files that stand for DataFrames.
        self._arguments = Arguments(None, own)
        self._arguments.scenario(scheme, None, changes)
        self.program = Program(self._arguments.own)
        words = [operand(scenario), *self._arguments.words]
        self.template = _native.Template(self.program.native, words)
        _console.tell(self.template.notes)
        self._first_seed = self.template.seed if "run.seed" in (changes or {}) else None

    def first_seed(self, seed: int | None) -> int | None:
        """The seed of this reset. `run.seed` stands in for it the first time."""
        first, self._first_seed = self._first_seed, None
        if seed is None:
            return first
        if not hasattr(seed, "__index__") or not 0 <= seed < 1 << 64:
            raise Error(f"{seed!r} is no seed; use a whole number from 0 to 2**64 - 1")
        return operator.index(seed)

    @staticmethod
    def seed(given: int | None, generator: np.random.Generator) -> int:
        return int(generator.integers(*_DRAWN_SEEDS)) if given is None else given


def trace_in(options: Mapping[str, Any] | None) -> Path | None:
    """The trace that the options of a reset ask for. Its folder is made."""
    record = (options or {}).get("record")
    if record is None:
        return None
    path = Path(operand(record))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"cannot make the folder {path.parent}: {error.strerror}") from error
    return path


def tell_of_unfinished(trace: Path | None) -> None:
    if trace is not None:
        _console.warn(f"the recorded episode was left before its end; its trace so far is {trace}")
