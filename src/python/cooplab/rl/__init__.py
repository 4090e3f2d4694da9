"""Environments for learning agents, and the way back: a trained agent as a scheme.

`gymnasium.make("cooplab/Eviction-v0")` has a step for each eviction, and `placement_env` one for
each round of placement. `as_scheme` hands what was learnt to `cooplab.run` and `cooplab.sweep`.
"""

import importlib
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from .._arguments import StrPath
from .._code import Entry
from .._scheme import Scheme


def _require(package: str) -> None:
    try:
        importlib.import_module(package)
    except ModuleNotFoundError as error:
        advice = f'cooplab.rl needs the package {package}; install cooplab with the extra "rl"'
        raise ModuleNotFoundError(advice, name=error.name) from error


_require("gymnasium")

from ._episodes import REWARDS, ROUND_REWARDS, RoundScore, Score  # noqa: E402
from ._eviction import FEATURES, EvictionEnv  # noqa: E402
from ._planner import ROUND_FEATURES  # noqa: E402
from ._schemes import as_scheme  # noqa: E402

if TYPE_CHECKING:
    from ._placement import PlacementEnv

__all__ = [
    "FEATURES",
    "REWARDS",
    "ROUND_FEATURES",
    "ROUND_REWARDS",
    "EvictionEnv",
    "RoundScore",
    "Score",
    "as_scheme",
    "placement_env",
]


def placement_env(
    scenario: StrPath = "cells",
    *,
    scheme: str | type[Scheme] | None = None,
    set: Mapping[str, object] | None = None,
    reward: str | Callable[[RoundScore], float] = "own_hits",
    shuffle: bool = True,
    own: Iterable[Entry] = (),
) -> "PlacementEnv":
    """A parallel PettingZoo environment: a step for each round, and an agent for each cache.

    The class of the result documents the observations and the actions.

    Args:
        scenario: As for `cooplab.run`, and so are `set` and `own`. It needs a fixed network.
        scheme: What the hosts run. By default they leave every miss to the network.
        reward: One of `ROUND_REWARDS`, or a function of a `RoundScore`.
        shuffle: Whether the order of the rows follows from the seed. Otherwise row `i` is item
            `i`, and a synthetic workload numbers its items by rank, which no node could know.
    """
    _require("pettingzoo")
    from ._placement import PlacementEnv

    return PlacementEnv(scenario, scheme, set, reward, shuffle, own)
