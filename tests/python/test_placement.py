"""The placement environment, and its agents as schemes."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import cooplab
from cooplab.rl import ROUND_FEATURES, as_scheme, placement_env
from kit import SMALL, compiled

CELLS = SMALL | {"hosts.count": 15, "catalog.items": 60, "cache.capacity": 0}
CELLS |= {"network.cache": "5 items", "network.round": "20 s"}
WIRED = SMALL | {"catalog.items": 60, "network.cache": "5 items", "network.round": "10 s"}


def most_asked(observation, mask):
    recent = observation[:, ROUND_FEATURES.index("recent")]
    return recent / (1 + recent)


def play(env, act, **reset):
    """The sum of each agent's rewards, and the run's summary."""
    observations, infos = env.reset(**reset)
    totals = dict.fromkeys(env.agents, 0.0)
    while env.agents:
        actions = {it: act(observations[it], infos[it]["action_mask"]) for it in env.agents}
        observations, rewards, _, _, infos = env.step(actions)
        assert all(env.observation_space(it).contains(observations[it]) for it in totals)
        totals = {it: total + rewards[it] for it, total in totals.items()}
    return totals, infos[env.possible_agents[0]]["summary"]


@pytest.mark.parametrize(("preset", "changes"), [("cells", CELLS), ("wired", WIRED)])
def test_pettingzoos_tests_pass(preset, changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        parallel_api_test(placement_env(preset, set=changes))
        parallel_seed_test(lambda: placement_env(preset, set=changes))


def line_of_two(**arguments):
    """One host, then the caches `near` and `far` of 300 B each, then the source."""
    times = [0, 1, 2, 11, 12, 13, 21]
    requests = pd.DataFrame({"time": times, "item": list("abaabca")})
    requests["size"] = requests["item"].map({"a": 100, "b": 250, "c": 400})
    changes = {"workload.file": requests, "network.topology": "line", "network.length": 2}
    changes |= {"network.round": "10 s", "network.cache": "300 B"}
    env = placement_env("wired", set=changes, shuffle=False, **arguments)
    return env, *env.possible_agents


@pytest.mark.parametrize(
    ("reward", "expected"),
    [
        ("own_hits", [1, 1]),
        ("own_saving", [0, 0]),
        ("hits", [2, 2]),
        ("hit_bytes", [350, 350]),
        # Links of 5, 5 and 30 ms, there and back: 10 ms for `a`, 20 for `b` and 80 for `c`.
        ("latency", [-0.11, -0.11]),
        (lambda score: score.fetched_bytes, [100, 250]),
    ],
)
def test_rounds_worked_out_step_by_step(reward, expected):
    env, near, far = line_of_two(reward=reward)
    env.reset(seed=1)
    observations, _, _, _, infos = env.step({})
    first = [
        # requests, recent, total, held, size, share
        [2, 2, 2, 0, 100, 100 / 300],
        [1, 1, 1, 0, 250, 250 / 300],
        [0, 0, 0, 0, 400, 400 / 300],
    ]
    np.testing.assert_allclose(observations[near], first, rtol=1e-6)
    assert infos[near]["action_mask"].tolist() == [1, 1, 0]

    # `c` never fits, and `b` does not fit beside `a`.
    observations, rewards, ends, _, _ = env.step({near: [0.9, 0.8, 1], far: [0, 0.1, 0]})
    assert list(rewards.values()) == pytest.approx(expected)
    np.testing.assert_allclose(
        observations[near][:, :4], [[1, 2.8, 3, 1], [1, 1.9, 2, 0], [1, 1, 1, 0]]
    )
    # `far` has not heard of the request that `near` answered.
    np.testing.assert_allclose(
        observations[far][:, :4], [[0, 1.8, 2, 0], [1, 1.9, 2, 1], [1, 1, 1, 0]]
    )
    assert not any(ends.values())

    _, _, ends, _, infos = env.step({})
    assert all(ends.values())
    assert infos[near]["summary"]["served"]["edge"] == 3 / 7


def test_the_rows_tell_nothing_of_popularity():
    env = placement_env("cells", set=CELLS)
    orders = []
    for seed in (1, 2, 1):
        env.reset(seed=seed)
        orders.append(env.items())
    assert orders[0] == orders[2] != orders[1]
    assert orders[0] != sorted(orders[0]) == list(range(60))


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("cells", CELLS),
        ("wired", WIRED),
        ("cells", CELLS | {"catalog.size": "10..90 KB", "network.cache": "200 KB"}),
        ("cells", CELLS | {"updates.time_to_live": "30 s"}),
    ],
)
def test_an_episode_and_the_agent_as_a_scheme_give_one_digest(preset, changes):
    changes = changes | {"workload.warmup": 0}
    env = pickle.loads(pickle.dumps(placement_env(preset, set=changes)))
    totals, episode = play(env, most_asked, seed=3)
    assert [episode] == cooplab.run(preset, [as_scheme(most_asked, env)], seed=3, set=changes)
    assert sum(totals.values()) == round(episode["served"]["edge"] * episode["queries"]) > 0


def test_the_hosts_may_help_each_other_meanwhile():
    changes = CELLS | {"cache.capacity": "5 items", "radio.range": "200 m"}
    env = placement_env("cells", scheme="coca", set=changes)
    _, episode = play(env, most_asked, seed=1)
    changes["network.strategy"] = as_scheme(most_asked, env)
    assert [episode] == cooplab.run("cells", ["coca"], seed=1, set=changes)
    assert min(episode["served"]["peer"], episode["served"]["edge"]) > 0


def test_agents_are_compared_with_paired_intervals_and_their_runs_are_told_apart():
    env = placement_env("cells", set=CELLS)

    def gain_of(act):
        schemes = ["popular", as_scheme(act, env)]
        results = cooplab.sweep("cells", schemes, set=CELLS, seeds=3, jobs=2, out="s")
        differences = results.table("differences").to_pandas().set_index("metric")
        return differences.loc["served.server"]

    assert gain_of(lambda observation, mask: mask * 0)["ci95_low"] > 0
    assert abs(gain_of(most_asked)["difference"]) < 0.05


def test_a_recorded_episode_passes_the_audit():
    env = placement_env("cells", set=CELLS)
    _, summary = play(env, most_asked, seed=1, options={"record": "x/agent.ctrace"})
    assert cooplab.open("x/agent.ctrace").summary == summary
    compiled("cooplab", "audit", "x/agent.ctrace")


@pytest.mark.parametrize("action", [[0, 0], [0, 0, 1.5], [0, -1, 0], [0, np.nan, 0], "abc", None])
def test_a_bad_action_raises_and_leaves_the_episode_as_it_was(action):
    env, near, far = line_of_two()
    env.reset(seed=1)
    with pytest.raises(cooplab.Error, match=f"agent {far}: an action is 3 scores from 0 to 1"):
        env.step({near: [1, 0, 0], far: action})
    assert not env.step({})[0][near][:, ROUND_FEATURES.index("held")].any()


def test_a_step_out_of_turn_or_for_an_unknown_agent_raises():
    env, *_ = line_of_two()
    with pytest.raises(cooplab.Error, match="call reset"):
        env.step({})
    env.reset()
    with pytest.raises(cooplab.Error, match="no agent 'nobody'"):
        env.step({"nobody": [0, 0, 0]})
    play(env, most_asked)
    with pytest.raises(cooplab.Error, match="the episode is over"):
        env.step({})


@pytest.mark.parametrize(
    ("preset", "arguments", "words"),
    [
        ("demo", {}, "needs a fixed network"),
        ("cells", {"set": {"network.cache": 0}}, "has a cache"),
        ("cells", {"scheme": "lce"}, "runs on the stations"),
        ("cells", {"reward": "joy"}, "own_hits"),
    ],
)
def test_a_scenario_that_does_not_suit_is_refused(preset, arguments, words):
    with pytest.raises(cooplab.Error, match=words):
        placement_env(preset, **arguments)
