"""The eviction environment, and its agents as schemes."""

import csv
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import cooplab
from cooplab.rl import FEATURES, as_scheme
from kit import SHARED, SMALL, compiled, digests, needs_shared, python

TIGHT = {"workload.queries": 300, "cache.capacity": "10 items", "catalog.items": 100}
CROWD = SMALL | {"hosts.count": 10, "cache.capacity": "5 items"}


def make(scenario="single", **arguments):
    return gymnasium.make("cooplab/Eviction-v0", scenario=scenario, **arguments)


def lru(observation, mask):
    return 0


def rarest(observation, mask):
    return np.where(mask, observation[:, FEATURES.index("requests")], np.inf).argmin()


def play(env, act, **reset):
    """The sum of the rewards, and the run's summary."""
    observation, info = env.reset(**reset)
    total, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, info = env.step(act(observation, info["action_mask"]))
        total += reward
    return total, info["summary"]


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("single", {}),
        ("demo", CROWD),
        ("afsr", {"run.schemes": "coca", "cache.capacity": "9 items"}),
    ],
)
def test_gymnasiums_checker_passes(scenario, changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make(scenario, set=changes).unwrapped)


@pytest.mark.parametrize("imports", ["cooplab, gymnasium", "gymnasium, cooplab"])
def test_it_is_registered_whichever_is_imported_first(imports):
    python("-c", f"import {imports}; gymnasium.make('cooplab/Eviction-v0').reset()")


def test_the_package_works_without_the_extras():
    script = """
import sys
sys.modules["gymnasium"] = sys.modules["pettingzoo"] = None
import cooplab
assert "numpy" not in sys.modules
cooplab.run("single")
cooplab.rl
"""
    assert 'the extra "rl"' in python("-c", script, status=1).stderr


def test_an_observation_worked_out_step_by_step():
    requests = pd.DataFrame({"time": [0, 10, 20, 30, 40, 50, 60], "item": list("abacabd")})
    requests["size"] = [100, 200, 100, 300, 100, 200, 50]
    changes = {"workload.file": requests, "cache.capacity": "2 items", "workload.pace": "open"}
    env = make(set=changes, candidates=3)
    observation, info = env.reset(seed=1)
    # At 30 s `c` has come. `b` was stored at 10 s; `a` was stored at 0 s, and hit at 20 s.
    expected = [
        # size, requests, recency, gap, uses, served, idle_s, age_s, life_left
        [200, 1, 2, 1, 1, 0, 20, 20, 1],
        [100, 2, 1, 1, 2, 0, 10, 30, 1],
        [0] * 9,
        [300, 1, 0, 3, 0, 0, 0, 0, 1],
    ]
    np.testing.assert_allclose(observation, expected, atol=1e-3)
    assert info["action_mask"].tolist() == env.unwrapped.action_masks().tolist() == [1, 1, 0, 1]
    assert env.unwrapped.items() == [1, 0, 2]
    # Without `c`, both `a` and `b` hit before `d` comes.
    observation, reward, is_over, _, _ = env.step(3)
    assert (reward, is_over, observation[-1, 0]) == (2, False, 50)
    # The action of the empty row evicts the oldest.
    _, reward, is_over, _, info = env.step(2)
    assert (reward, is_over, info["summary"]["served"]["local"]) == (0, True, 3 / 7)


def test_an_observation_depends_on_no_other_host():
    def observations(others_items):
        own = pd.DataFrame({"time": range(0, 60, 10), "host": 0, "item": list("abacbd")})
        other = pd.DataFrame({"time": range(5, 65, 10), "host": 1, "item": list(others_items)})
        requests = pd.concat([own, other]).sort_values("time")
        changes = {"workload.file": requests, "cache.capacity": "2 items", "hosts.count": 2}
        env = make(set=changes | {"workload.pace": "open"})
        observation, info = env.reset(seed=1)
        seen, is_over = [], False
        while not is_over:
            seen += [observation.tolist()] * (info["host"] == 0)
            observation, _, is_over, _, info = env.step(0)
        return seen

    assert len(observations("aaaaaa")) == 3
    assert observations("aaaaaa") == observations("dcbadc")


@needs_shared
def test_an_agent_that_plays_lru_has_libcachesims_miss_counts():
    with (SHARED / "data/miss-counts.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["policy"] == "LRU"]
    assert len(rows) == 21
    for row in rows:
        unit = "B" if row["unit"] == "bytes" else "items"
        changes = {"workload.file": SHARED / "data" / row["file"]}
        changes["cache.capacity"] = f"{row['capacity']} {unit}"
        if "movielens" in row["file"]:
            columns = {"host": 1, "item": 2, "time": 4}
            changes |= {f"workload.columns.{role}": at for role, at in columns.items()}
        _, summary = play(make(set=changes, candidates=2), lru, seed=1)
        misses = round(summary["queries"] * summary["served"]["server"])
        assert (summary["queries"], misses) == (int(row["requests"]), int(row["misses"])), row


@pytest.mark.parametrize("seed", [1, 2**40])
@pytest.mark.parametrize(
    ("scenario", "scheme", "changes"),
    [
        ("single", "nocoop", TIGHT),
        ("wired", "lce", SMALL | {"catalog.items": 60, "network.cache": "5 items"}),
        ("cells", "coca", CROWD | {"catalog.items": 60, "network.cache": "8 items"}),
        ("demo", "coca", CROWD | {"scheme.coca.hops": 3, "cache.spread": 0.5}),
        ("single", "nocoop", TIGHT | {"catalog.size": "1..9 KB", "cache.capacity": "30 KB"}),
    ],
)
def test_an_episode_and_the_agent_as_a_scheme_give_one_digest(scenario, scheme, changes, seed):
    env = make(scenario, scheme=scheme, set=changes)
    _, episode = play(env, rarest, seed=seed)
    agents = [as_scheme(rarest, env), as_scheme(lru, env, "oldest")]
    agent, oldest, base = cooplab.run(scenario, [*agents, scheme], seed=seed, set=changes)
    assert episode == agent
    assert agent["served"] != base["served"]
    assert oldest["latency_ms"] == base["latency_ms"]
    assert oldest["messages"] == base["messages"]


def test_an_agent_may_serve_a_scheme_in_python():
    class Loner(cooplab.Scheme):
        def on_miss(self, cx, query):
            cx.ask_origin(query.id)

    env = make(scheme=Loner, set=TIGHT)
    expected = play(make(set=TIGHT), rarest, seed=1)[1]["digest"]
    assert play(env, rarest, seed=1)[1]["digest"] == expected
    assert digests(cooplab.run("single", [as_scheme(rarest, env)], set=TIGHT)) == [expected]


def test_a_sweep_tells_an_agents_runs_apart_by_the_keys_of_its_scheme():
    agent = as_scheme(lru, make("demo", scheme="coca", set=CROWD))
    vary = {"scheme.coca.hops": [1, 3]}
    results = cooplab.sweep("demo", ["coca", agent], vary=vary, set=CROWD, seeds=2, jobs=2)
    runs = results.table("runs").to_pandas()
    coca, ours = (runs[runs.scheme == name]["messages.total"].tolist() for name in results.schemes)
    assert coca == ours
    assert len(set(ours)) == 4


def test_the_rewards_add_up_to_the_runs_own_figures():
    # Each item is new until the cache is full, so no hit comes before the first step.
    items = [*range(11), *np.random.default_rng(1).integers(0, 20, 200)]
    changes = {"workload.file": pd.DataFrame({"item": items, "size": 500})}
    changes["cache.capacity"] = "10 items"
    totals = {}
    for reward in (*cooplab.rl.REWARDS, lambda score: score.queries):
        totals[reward], summary = play(make(set=changes, reward=reward), rarest, seed=1)
    hits = round(summary["served"]["local"] * 211)
    per_miss = summary["latency_ms"]["max"] / 1e3
    assert hits > 0
    expected = [hits, hits, 500 * hits, -(200 - hits) * per_miss, 200]
    assert list(totals.values()) == pytest.approx(expected)


def test_seeds_follow_from_the_first():
    def seeds(env, **first):
        return [env.reset(**first)[1]["seed"], env.reset()[1]["seed"], env.reset()[1]["seed"]]

    once = seeds(make(set=TIGHT), seed=5)
    assert once[0] == 5
    assert once == seeds(make(set=TIGHT), seed=np.int64(5))
    with pytest.raises(cooplab.Error, match="-1 is no seed"):
        make(set=TIGHT).reset(seed=-1)
    assert len(set(once)) == 3
    assert once == seeds(make(set=TIGHT | {"run.seed": 5}))
    assert once == seeds(pickle.loads(pickle.dumps(make(set=TIGHT).unwrapped)), seed=5)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_it_can_be_vectorised(mode):
    envs = gymnasium.make_vec("cooplab/Eviction-v0", 2, mode, set=TIGHT)
    envs.reset(seed=1)
    ends = sum(envs.step(np.zeros(2, int))[2].sum() for _ in range(300))
    envs.close()
    assert ends == 2


def test_the_lab_says_why_a_recorded_agent_lost_a_query_to_lru():
    newest = lambda observation, mask: mask.sum() - 2  # noqa: E731
    play(make(set=TIGHT), newest, seed=1, options={"record": "x/agent.ctrace"})
    cooplab.run("single", seed=1, set=TIGHT, out="x")
    traces = "x/nocoop.ctrace", "x/agent.ctrace"
    lost = cooplab.diff(*traces)["pairing"]["losses"][0]
    why = cooplab.why(*traces, lost["query"])
    assert f"evicted item {lost['item']} at" in why
    assert "as the agent's choice" in why
    compiled("cooplab", "audit", "x/agent.ctrace")


def test_an_episode_that_is_left_keeps_its_trace_so_far():
    env = make(set=TIGHT)
    env.reset(seed=1, options={"record": "a.ctrace"})
    for _ in range(5):
        env.step(0)
    with pytest.warns(cooplab.InputWarning, match="a.ctrace.partial"):
        env.close()
    kinds = cooplab.open("a.ctrace.partial").table("events")["kind"].to_pylist()
    assert kinds.count("evict") == 5


@pytest.mark.parametrize("action", [-1, 11, 2**70, 0.5, None, "0", np.zeros(2, int)])
def test_a_bad_action_raises_and_leaves_the_episode_as_it_was(action):
    env = make(set=TIGHT).unwrapped
    env.reset(seed=1)
    items = env.items()
    with pytest.raises(cooplab.Error, match="the actions are 0 to 10"):
        env.step(action)
    assert env.items() == items
    with pytest.raises(cooplab.Error, match=r"host 0 at .*the actions are 0 to 10"):
        cooplab.run("single", [as_scheme(lambda *_: action, env)], set=TIGHT)


def test_a_step_before_the_start_after_the_end_or_on_another_thread_raises():
    env = make(set=TIGHT).unwrapped
    with pytest.raises(cooplab.Error, match="call reset"):
        env.step(0)
    play(env, lru, seed=1)
    with pytest.raises(cooplab.Error, match="the episode is over"):
        env.step(0)
    env.reset()
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(cooplab.Error, match="stays on the thread"):
            pool.submit(env.step, 0).result()
        assert pool.submit(play, env, lru, seed=1).result()[1]["complete"]
    env.reset()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"scheme": "core"}, "rule of its own"),
        ({"scenario": "cells", "scheme": "popular"}, "rule of its own"),
        (
            {"scenario": "cells", "scheme": "nocoop", "set": {"network.strategy": "oracle"}},
            "the next round",
        ),
        ({"reward": "hit"}, "no reward"),
        ({"candidates": 0}, "from 1 to"),
        ({"set": {"cache.capacity": "9999 items", **SMALL}}, "without an eviction"),
        ({"set": {"cache.capacit": 1}}, "cache.capacity"),
    ],
)
def test_a_scenario_that_does_not_suit_is_refused(arguments, words):
    with pytest.raises(cooplab.Error, match=words):
        make(**arguments).reset()
