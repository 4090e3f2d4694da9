"""The speed and the memory of the Python package, which must be an optimised build.

    python benches/python.py [--binary target/release/cooplab] [--quick]

`COOPLAB_ICARUS` may name the folder that has `irregular`, the graph that Icarus was timed on.
Where it is missing, LCE runs on the tree of the `wired` preset.
"""

import argparse
import gc
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gymnasium
import pandas as pd

import cooplab

REPEATS = 3


class Everywhere(cooplab.Scheme):
    """LCE: leave a copy in every cache that a reply passes."""

    def on_reply(self, cx, reply):
        cx.store(reply.query().item)


def processor_seconds():
    """Of this process with all its threads, and of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work, clock=processor_seconds):
    start = clock()
    result = work()
    return clock() - start, result


def least(*works):
    """The shortest time of each, from runs that alternate, with its result."""
    rounds = [[timed(work) for work in works] for _ in range(REPEATS)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def report(name, figure):
    print(f"{name:<44} {figure}", flush=True)


def resident_megabytes():
    gc.collect()
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * resource.getpagesize() / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def resets(scale):
    env = gymnasium.make("cooplab/Eviction-v0", scenario="single")

    def reset(seeds):
        for seed in seeds:
            env.reset(seed=seed)

    reset(range(100))
    count, before = round(10_000 * scale), resident_megabytes()
    seconds, _ = timed(lambda: reset(range(count)))
    report("a reset of `single`", f"{seconds / count * 1e3:.2f} ms")
    report(f"memory over {count:,} resets", f"{before:.1f} MB to {resident_megabytes():.1f} MB")


def steps(scale):
    changes = {"workload.queries": round(400_000 * scale)}
    env = gymnasium.make("cooplab/Eviction-v0", scenario="single", set=changes)

    def episode():
        env.reset(seed=1)
        count = 1
        while not env.step(0)[2]:
            count += 1
        return count

    [(seconds, count)] = least(episode)
    report("eviction steps, with 100 candidates", f"{count / seconds:,.0f} per processor second")


def built_in(scale, binary):
    changes = {"workload.queries": round(10_000 * scale), "workload.warmup": 0}
    words = [*binary, "run", "coca", "--scheme=coca", "--no-trace", "--json"]
    words += [f"--set={key}={value}" for key, value in changes.items()]
    (ours, [row]), (theirs, printed) = least(
        lambda: cooplab.run("coca", ["coca"], set=changes),
        lambda: subprocess.run(words, capture_output=True, text=True, check=True).stdout,
    )
    assert row["digest"] in printed
    figure = (
        f"{ours:.2f} s, and {theirs:.2f} s from `{' '.join(binary)}`: {ours / theirs:.2f} times"
    )
    report(f"`coca`, {row['queries']:,} queries", figure)


def lce(scale):
    graph, changes = "the `wired` preset", {"workload.queries": round(60_000 * scale)}
    changes["workload.warmup"] = 0
    usual = Path(__file__).absolute().parents[2] / "shared/yardsticks/icarus"
    folder = Path(os.environ.get("COOPLAB_ICARUS", usual), "irregular")
    if folder.is_dir():
        requests = pd.concat([pd.read_csv(folder / "requests.csv")] * max(1, round(50 * scale)))
        requests["time"] = range(0, 10 * len(requests), 10)
        graph, changes = "`irregular`", {"workload.file": requests}
        changes |= {"network.file": folder / "topology.graphml"}
        changes |= {"network.sources": folder / "items.csv", "workload.columns.host": "receiver"}
    runs = least(
        lambda: cooplab.run("wired", [Everywhere], set=changes),
        lambda: cooplab.run("wired", ["lce"], set=changes),
    )
    assert len({row["digest"] for _, [row] in runs}) == 1
    for language, (seconds, [row]) in zip(("Python", "Rust"), runs, strict=True):
        rate = row["queries"] / seconds
        report(f"LCE in {language} on {graph}", f"{rate:,.0f} requests per processor second")


def table(scale):
    with tempfile.TemporaryDirectory() as folder:
        cooplab.run("single", set={"workload.queries": round(10_000_000 * scale)}, out=folder)
        path, start = Path(folder, "nocoop.ctrace"), processor_seconds()
        seconds, frame = timed(
            lambda: cooplab.open(path).table("queries").to_pandas(), time.perf_counter
        )
        figure = f"{seconds:.2f} s, and {processor_seconds() - start:.2f} s of processor time"
        report(f"{len(frame):,} queries into pandas", figure)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--binary", help="the compiled command [default: the package's own]")
    parser.add_argument("--quick", action="store_true", help="a hundredth of the work")
    arguments = parser.parse_args()
    share = 0.01 if arguments.quick else 1
    resets(share)
    steps(share)
    built_in(share, [arguments.binary] if arguments.binary else [sys.executable, "-m", "cooplab"])
    lce(share)
    table(share)
