"""A trained agent as a scheme."""

import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._agent import Agent
from .._native import Context, Error
from .._scheme import Scheme
from ._eviction import FEATURES, EvictionEnv
from ._planner import Planner, Rows

Act: TypeAlias = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class _Evictor:
    """Shows `act` what the environment would."""

    act: Act
    candidates: int

    def __call__(self, rows: bytearray, filled: int) -> int:
        observation = np.ndarray((self.candidates + 1, len(FEATURES)), np.float32, rows)
        mask = np.zeros(self.candidates + 1, np.int8)
        mask[:filled] = 1
        mask[-1] = 1
        action = self.act(observation, mask)
        try:
            return range(self.candidates + 1).index(operator.index(action))
        except (TypeError, ValueError):
            raise Error(
                f"{action!r} is no action; the actions are 0 to {self.candidates}"
            ) from None


def _placer(act: Act, name: str, shuffle: bool) -> type[Scheme]:
    class Placer(Scheme):
        """Each round, an agent scores the items for each cache."""

        planner: Planner | None = None

        def on_round(self, cx: Context, requests: dict[int, int]) -> None:
            network, cache = cx.network(), cx.cache()
            if self.planner is None:
                rows = Rows(network.shuffled_items() if shuffle else range(network.items()))
                self.planner = Planner(rows, cache.capacity())
            held = [item for item in cache.items() if cx.holds(item)]
            observation, mask = self.planner.observe(requests, held, np.array(network.sizes()))
            cx.place(self.planner.placement(act(observation, mask)))

    Placer.name = name
    return Placer


def as_scheme(act: Act, env: Any, name: str = "agent") -> Agent | type[Scheme]:
    """Makes a scheme of `act(observation, action_mask) -> action`, which was trained in `env`.

    `run`, `sweep` and `main` take it like any other, under any scenario. Every cache asks `act`,
    with the observations and actions of the environment itself, without its wrappers. So `act`
    must not sample from a generator of its own, or remember one cache's observation for another.

    An agent of `placement_env` is also a value of `network.strategy`, beside a scheme for hosts.
    """
    inner = getattr(env, "unwrapped", env)
    if not callable(act):
        raise Error(f"{act!r} is no function of an observation and an action mask")
    if isinstance(inner, EvictionEnv):
        return Agent(name, inner.scheme, inner.candidates, _Evictor(act, inner.candidates))
    # Whoever has such an environment has imported its module, which needs PettingZoo.
    placement = sys.modules.get("cooplab.rl._placement")
    if placement is not None and isinstance(inner, placement.PlacementEnv):
        return _placer(act, name, inner.shuffle)
    raise Error(f"{env!r} is no environment of cooplab")
