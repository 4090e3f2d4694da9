"""The PettingZoo environment with a step for each round of placement."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from .. import _native
from .._arguments import StrPath
from .._code import Entry
from .._native import Error
from .._scheme import Scheme
from ._episodes import Episodes, RoundScore, reward_function, tell_of_unfinished, trace_in
from ._planner import ROUND_FEATURES, Planner, Rows

Observations: TypeAlias = dict[str, NDArray[np.float32]]
Infos: TypeAlias = dict[str, dict[str, Any]]


class _Idle(Scheme):
    """Agents outside the run place the items."""

    name = "agent"
    scope = "rounds"


class Scores(gymnasium.spaces.Box):
    """A score from 0 to 1 for each item. Unlike a plain box, it can be sampled under a mask."""

    def sample(self, mask: Any = None, probability: None = None) -> NDArray[Any]:
        scores = super().sample()
        return scores if mask is None else scores * np.asarray(mask, scores.dtype)


class PlacementEnv(ParallelEnv, EzPickle):  # type: ignore[misc]
    """A step for each round of `network.round`, and an agent for each cache of the fixed network.

    An agent has its node's name. Its observation has a row for each item, and the columns
    `ROUND_FEATURES`, all of that cache alone:

    - `requests`: how often it was asked for the item in the last round, whether or not it held it.
    - `recent`: the same over all rounds, each older one counting 0.9 times as much.
    - `total`: the same over all rounds.
    - `held`: 1 if it holds a copy that has not expired.
    - `size`, `share`: the item's bytes, and the share of the cache that it takes.

    An action has a score from 0 to 1 for each row. The cache takes the items with a score above 0,
    the best first, as far as they fit. It evicts the others, and fetches what it lacks over the
    wires. `infos[agent]["action_mask"]` tells which items fit at all. A cache without an action
    keeps what it has.

    The reward is of the queries that end in the round. The episode terminates with the run, and
    each info then has its `summary`, the object of `cooplab run --json`.
    """

    metadata = {"name": "cooplab_placement_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self,
        scenario: StrPath,
        scheme: str | type[Scheme] | None,
        changes: Mapping[str, object] | None,
        reward: str | Callable[[RoundScore], float],
        shuffle: bool,
        own: Iterable[Entry],
    ) -> None:
        own = list(own)
        EzPickle.__init__(self, scenario, scheme, changes, reward, shuffle, own)
        self.shuffle = shuffle
        """Whether the order of the rows follows from the seed, and is not that of the items."""
        self._reward = reward_function(reward, RoundScore)
        if scheme is not None:
            changes = {**(changes or {}), "network.strategy": _Idle}
        self._episodes = Episodes(scenario, scheme or _Idle, changes, own)
        template = self._episodes.template
        if scheme is not None and template.runs_on_nodes:
            raise Error(
                f"{template.scheme} runs on the stations, where the agents decide; choose a scheme "
                "for the hosts, such as coca, or none"
            )
        self._caches = {name: (node, capacity) for node, name, capacity in template.caches()}
        if not self._caches:
            raise Error(
                "no station or router has a cache; use the preset `wired`, `cells` or `road`, or "
                "set network.topology and network.cache"
            )
        self.possible_agents = list(self._caches)
        self.agents: list[str] = []
        shape = (template.catalog_items, len(ROUND_FEATURES))
        # The agents share one space of observations, as a large one takes much memory.
        observed = gymnasium.spaces.Box(0, 2.0**64, shape, np.float32)
        self.observation_spaces = dict.fromkeys(self._caches, observed)
        self.action_spaces = {name: Scores(0, 1, shape[:1], np.float32) for name in self._caches}
        self._generator: np.random.Generator | None = None
        self._episode: _native.Episode | None = None
        self._rows = Rows([])
        self._planners: dict[str, Planner] = {}

    def observation_space(self, agent: str) -> gymnasium.spaces.Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.spaces.Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Starts a run, at the beginning of its first round.

        `seed` is the run's own, so the episode has the queries of `cooplab.run(seed=seed)`. Without
        it, one is drawn, and each info's `seed` tells it. `options={"record": PATH}` writes the
        trace.
        """
        given = self._episodes.first_seed(seed)
        if given is not None or self._generator is None:
            self._generator = np.random.default_rng(given)
        seed = self._episodes.seed(given, self._generator)
        self.close()
        template = self._episodes.template
        try:
            self._episode = template.rounds(seed, trace_in(options))
        except Error as error:
            self._episodes.program.fail(str(error))
        in_order = range(template.catalog_items)
        self._rows = Rows(self._episode.shuffled_items() if self.shuffle else in_order)
        self._planners = {
            name: Planner(self._rows, room) for name, (_, room) in self._caches.items()
        }
        observations, _, is_over, infos = self._next_round([])
        if is_over:
            raise Error("the run has ended before its first round; raise workload.queries")
        self.agents = list(self.possible_agents)
        return observations, {name: info | {"seed": seed} for name, info in infos.items()}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Places, and plays one round.

        An action that is out of range raises `cooplab.Error`, and leaves the episode as it was.
        """
        if not self.agents:
            raise Error("the episode is over, or has not begun; call reset")
        if not isinstance(actions, Mapping):
            raise Error(f"the actions are a dict by agents, not a {type(actions).__name__}")
        for name in actions:
            if name not in self._caches:
                raise Error(f"there is no agent {name!r}; the first is {self.agents[0]!r}")
        placements = [
            self._placement(name, actions[name]) for name in self.agents if name in actions
        ]
        # An error leaves the episode without agents.
        agents, self.agents = self.agents, []
        observations, rewards, is_over, infos = self._next_round(placements)
        self.agents = [] if is_over else agents
        ends = dict.fromkeys(agents, is_over)
        return observations, rewards, ends, dict.fromkeys(agents, False), infos

    def items(self) -> list[int]:
        """The item of each row in this episode, which is the same for all agents."""
        self._started()
        items: list[int] = self._rows.items.tolist()
        return items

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
        self.agents = []
        if episode is not None:
            tell_of_unfinished(episode.abandon())

    def _started(self) -> _native.Episode:
        if self._episode is None:
            raise Error("no episode is under way; call reset")
        return self._episode

    def _placement(self, name: str, action: object) -> tuple[int, list[int]]:
        try:
            return self._caches[name][0], self._planners[name].placement(action)
        except Error as error:
            raise Error(f"agent {name}: {error}") from None

    def _next_round(
        self, placements: list[tuple[int, list[int]]]
    ) -> tuple[Observations, dict[str, float], bool, Infos]:
        try:
            is_over, listed_sizes, reports, common = self._started().next_round(placements)
        except Error as error:
            self._episodes.program.fail(str(error))
        sizes = np.array(listed_sizes)
        ending = {"summary": self.summary()} if is_over else {}
        observations, rewards, infos = {}, {}, {}
        for (name, planner), (requests, held, own) in zip(
            self._planners.items(), reports, strict=True
        ):
            observations[name], mask = planner.observe(requests, held, sizes)
            rewards[name] = float(self._reward(common + own))
            infos[name] = {"action_mask": mask, **ending}
        return observations, rewards, is_over, infos
