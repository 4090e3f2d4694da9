"""The Gymnasium environment with a step for each eviction."""

import json
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, SupportsIndex, TypeAlias

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle
from numpy.typing import NDArray

from .. import _native
from .._arguments import StrPath
from .._code import Entry, name_of
from .._native import Error
from .._scheme import Scheme
from ._episodes import Episodes, Score, reward_function, tell_of_unfinished, trace_in

Observation: TypeAlias = NDArray[np.float32]
Mask: TypeAlias = NDArray[np.int8]

FEATURES: tuple[str, ...] = tuple(_native.FEATURES)
"""The columns of an observation of `EvictionEnv`."""

_FLOAT32 = np.dtype(np.float32)
_USUAL_CANDIDATES = 100
_MAX_CANDIDATES = 100_000


class Masks(dict[int, Mask]):
    """The action mask for each number of filled rows."""

    def __init__(self, candidates: int) -> None:
        self.candidates = candidates

    def __missing__(self, filled: int) -> Mask:
        mask = self[filled] = np.zeros(self.candidates + 1, np.int8)
        mask[:filled] = 1
        mask[-1] = 1
        return mask


class EvictionEnv(gymnasium.Env[Observation, Any], EzPickle):
    """A step for each eviction: a copy does not fit into some cache, and the agent makes room.

    An observation has a row for each of the `candidates` least recently used items, the oldest
    first, and a last row for the newcomer. Rows without an item are zero. The columns are
    `FEATURES`, and all are of the deciding cache alone:

    - `size`: the item's bytes.
    - `requests`: how often this cache was asked for it, whether or not it held it.
    - `recency`: how many requests this cache has had since the last of those.
    - `gap`: how many lay between the last two, or else before the only one.
    - `uses`, `served`: how often this copy has answered the host, from 1, and its peers.
    - `idle_s`, `age_s`: the seconds since it last did so, and since it was stored.
    - `life_left`: the share of its life in this cache that remains until it expires, or 1.

    Action `i` evicts the item of row `i`, so 0 is LRU, and the last action does without the
    newcomer. `info["action_mask"]` and `action_masks()` tell which rows have an item; the action of
    an empty row counts as 0. `info["host"]` is the deciding cache, which may be that of a
    station or a router.

    The reward is of all queries that end before the next decision. The episode terminates with the
    run, and `info["summary"]` then has its object of `cooplab run --json`.
    """

    metadata = {"render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        scenario: StrPath = "single",
        *,
        scheme: str | type[Scheme] | None = None,
        set: Mapping[str, object] | None = None,
        reward: str | Callable[[Score], float] = "hits",
        candidates: int | None = None,
        own: Iterable[Entry] = (),
        render_mode: None = None,
    ) -> None:
        """Checks the scenario, and reads its files.

        Args:
            scenario: As for `cooplab.run`, and so are `set` and `own`.
            scheme: What does all else but choose victims. The default is the scenario's first.
            reward: One of `REWARDS`, or a function of a `Score`.
            candidates: The default is what the largest cache holds, up to 100.
        """
        own = list(own)
        EzPickle.__init__(
            self, scenario, scheme=scheme, set=set, reward=reward, candidates=candidates, own=own
        )
        if render_mode is not None:
            raise Error(
                'it renders nothing; reset(options={"record": PATH}) writes a trace to play'
            )
        self._reward = reward_function(reward, Score)
        self._episodes = Episodes(scenario, scheme, set, own)
        template = self._episodes.template
        if not template.uses_policy:
            raise Error(
                f"{template.scheme} evicts by a rule of its own, which leaves an agent nothing to "
                "decide; choose a scheme that follows cache.policy, such as nocoop or coca"
            )
        if template.foresees:
            raise Error(
                "the stations' scheme is told the requests of the next round, which depend on "
                "evictions that the agent has yet to choose; choose another, such as popular"
            )
        if candidates is None:
            candidates = max(1, min(template.most_items(), _USUAL_CANDIDATES))
        if not isinstance(candidates, int) or not 1 <= candidates <= _MAX_CANDIDATES:
            raise Error(f"candidates is a count from 1 to {_MAX_CANDIDATES}, not {candidates!r}")
        self.candidates = candidates
        self.scheme: str | type[Scheme] = template.scheme
        """What does all else but choose victims."""
        for entry in self._episodes.program.entries:
            is_named = name_of(entry) == template.scheme
            if is_named and isinstance(entry, type) and issubclass(entry, Scheme):
                self.scheme = entry
        self._shape = (candidates + 1, len(FEATURES))
        self.observation_space = gymnasium.spaces.Box(0, 2.0**64, self._shape, np.float32)
        self.action_space = gymnasium.spaces.Discrete(candidates + 1)
        self._masks = Masks(candidates)
        self._filled = 0
        self._episode: _native.Episode | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Starts a run, and goes to its first eviction.

        `seed` is the run's own, so the episode has the queries of `cooplab.run(seed=seed)`. Without
        it, one is drawn, and `info["seed"]` tells it. `options={"record": PATH}` writes the trace.
        """
        seed = self._episodes.first_seed(seed)
        super().reset(seed=seed)
        seed = self._episodes.seed(seed, self.np_random)
        self.close()
        try:
            episode = self._episodes.template.evictions(seed, self.candidates, trace_in(options))
            rows, self._filled, host, _ = episode.step(None)
        except Error as error:
            self._episodes.program.fail(str(error))
        if rows is None:
            raise Error(
                "the run has ended without an eviction; lower cache.capacity, or raise "
                "workload.queries"
            )
        self._episode = episode
        info = {"action_mask": self._masks[self._filled].copy(), "host": host, "seed": seed}
        return np.ndarray(self._shape, _FLOAT32, rows), info

    def step(self, action: SupportsIndex) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Evicts, and goes on to the next eviction.

        An action that is out of range raises `cooplab.Error`, and leaves the episode as it was.
        """
        episode = self._episode or self._started()
        try:
            rows, filled, host, score = episode.step(operator.index(action))
        except (TypeError, OverflowError):
            raise Error(
                f"{action!r} is no action; the actions are 0 to {self.candidates}"
            ) from None
        except Error as error:
            self._episodes.program.fail(str(error))
        self._filled = filled
        reward = float(self._reward(score))
        info: dict[str, Any] = {"action_mask": self._masks[filled].copy(), "host": host}
        if rows is None:
            info["summary"] = self.summary()
            return np.zeros(self._shape, _FLOAT32), reward, True, False, info
        return np.ndarray(self._shape, _FLOAT32, rows), reward, False, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions have an item, under the name that sb3-contrib looks for."""
        return self._masks[self._filled].astype(np.bool_)

    def items(self) -> list[int]:
        """The item of each filled row, and last the newcomer.

        They are no part of the observation, as a synthetic workload numbers its items by rank.
        """
        return self._started().items()

    def now(self) -> float:
        """The simulated seconds so far."""
        return self._started().now()

    def summary(self) -> dict[str, Any]:
        """The results so far, as an object of `cooplab run --json`."""
        summary: dict[str, Any] = json.loads(self._started().summary())
        return summary

    def close(self) -> None:
        """Gives up the episode. A trace that it was writing is kept as far as it got."""
        episode, self._episode = self._episode, None
        if episode is not None:
            tell_of_unfinished(episode.abandon())

    def _started(self) -> _native.Episode:
        if self._episode is None:
            raise Error("no episode is under way; call reset")
        return self._episode
