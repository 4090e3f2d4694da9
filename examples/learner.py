"""Learns what to evict with numpy alone, and is then compared with LRU on other seeds.

The agent gives each row of the observation a score, and evicts the lowest. The cross-entropy
method finds the weights, starting from zero: it tries some, and moves towards the best.

python examples/learner.py
"""

import gymnasium
import numpy as np

import cooplab

SCENARIO = {"cache.capacity": "20 items", "catalog.items": 500, "workload.queries": 1500}
SCENARIO["workload.warmup"] = 500
TRAINING_SEEDS, TEST_SEEDS = range(1, 7), range(101, 111)


def agent_with(weights):
    def act(observation, mask):
        return np.where(mask, np.log1p(observation) @ weights, np.inf).argmin()

    return act


def hits_of(act, env, seed):
    observation, info = env.reset(seed=seed)
    hits, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, info = env.step(act(observation, info["action_mask"]))
        hits += reward
    return hits


def train(env):
    generator = np.random.default_rng(0)
    mean, spread = np.zeros(len(cooplab.rl.FEATURES)), 1.0
    for seed in TRAINING_SEEDS:
        tries = generator.normal(mean, spread, (12, len(mean)))
        hits = [hits_of(agent_with(weights), env, seed) for weights in tries]
        best = tries[np.argsort(hits)[-3:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
        print(f"seed {seed}: {np.mean(hits):.0f} hits on average, and {max(hits):.0f} at best")
    return agent_with(mean)


env = gymnasium.make("cooplab/Eviction-v0", scenario="single", set=SCENARIO)
agent = cooplab.rl.as_scheme(train(env), env, name="learner")

# `nocoop` evicts by LRU. Both schemes meet the same queries, so their difference is paired.
results = cooplab.sweep("single", ["nocoop", agent], set=SCENARIO, seeds=TEST_SEEDS)
rows = results.table("differences").to_pylist()
[gain] = [row for row in rows if row["metric"] == "served.local"]
low, high = gain["ci95_low"], gain["ci95_high"]
print(f"Hit ratio against LRU: {gain['difference']:+.3f} (95%: {low:+.3f} to {high:+.3f})")

cooplab.run("single", ["nocoop", agent], set=SCENARIO, seed=TEST_SEEDS[0], out="runs/learner")
lru, learner = "runs/learner/nocoop.ctrace", "runs/learner/learner.ctrace"
lost = cooplab.diff(lru, learner)["pairing"]["losses"][0]["query"]
print(f"It still lost query {lost}. {cooplab.why(lru, learner, lost)}")
