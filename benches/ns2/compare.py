#!/usr/bin/env python3
"""Holds cooplab's 802.11 and AODV against ns-2's, on the same places and the same queries.

cooplab runs `nocoop` with no caches and no recovery. ns-2's side is read from ns2_network.csv, or
measured with --ns. Each run is printed in that file's form, and then the means over the seeds.
"""

import argparse
import csv
import io
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOSTS = 98
# A query is answered if all of its reply comes within this many seconds.
DEADLINE = 20
ROUTING_KINDS = {"(REQUEST)": "rreq", "(REPLY)": "rrep", "(ERROR)": "rerr"}
# The figures of a run, with the decimals that each is printed to.
DECIMALS = {
    "queries": 0,
    "answered": 3,
    "mean_ms": 0,
    "median_ms": 0,
    "p95_ms": 0,
    "hops": 1,
    "rreq": 2,
    "rrep": 2,
    "rerr": 2,
}

Figures = dict[str, float]
Table = list[dict[str, str]]


class Failure(Exception):
    """The comparison cannot be made."""


@dataclass(frozen=True)
class Row:
    """One network under one load. `places` is `grid`, `random` or an ns-2 movement file."""

    places: str
    size: int
    gap: int
    rts: bool
    # The queries of this many seconds count. The load goes on while the last of them are answered.
    seconds: int
    congested: bool = False

    @property
    def moves(self) -> bool:
        return self.places not in ("grid", "random")

    def key(self, seed: int | str) -> str:
        return f"{Path(self.places).name},{self.size},{self.gap},{int(self.rts)},{seed}"


ROWS = {
    "grid-light": Row("grid", 3500, 50, True, 200),
    "grid-congested": Row("grid", 3500, 5, True, 60, congested=True),
    "random-light": Row("random", 1000, 50, False, 200),
    "random-busy": Row("random", 1000, 7, False, 100),
    "random-congested": Row("random", 3000, 5, False, 60, congested=True),
    "moving": Row(str(HERE / "waypoint.ns2"), 1000, 10, False, 100),
}


def output(*command: object) -> str:
    words = [str(word) for word in command]
    try:
        return subprocess.run(words, check=True, text=True, capture_output=True).stdout
    except FileNotFoundError as error:
        raise Failure(f"there is no program {words[0]}") from error
    except subprocess.CalledProcessError as error:
        raise Failure(f"{words[0]} failed: {error.stderr.strip()}") from error


def cooplab(*arguments: object) -> str:
    return output(os.environ.get("COOPLAB", "cooplab"), *arguments)


def export(trace: Path, *what: str) -> Table:
    return list(csv.DictReader(io.StringIO(cooplab("export", trace, *what))))


def keys_of(row: Row) -> list[str]:
    keys = [
        f"radio.rts={str(row.rts).lower()}",
        f"catalog.size={row.size}B",
        f"workload.think={row.gap}s",
        f"workload.deadline={DEADLINE}s",
        f"run.duration={row.seconds + 2 * DEADLINE}s",
        "cache.capacity=0",
        "station.request_size=64B",
        "workload.pace=open",
        "workload.warmup=0",
        "radio.resend_after=1d",
        "origin.retry_after=1d",
        "origin.layer_cost=false",
        "trace.detail=events",
    ]
    if row.places == "grid":
        # 25 columns of 4. The servers, which are the last two nodes, get opposite corners.
        order = [*range(1, HOSTS + 1), 0, HOSTS + 1]
        keys.append("mobility.model=given")
        keys.append("mobility.x=" + ",".join(f"{21 + place // 4 * 185.75}m" for place in order))
        keys.append("mobility.y=" + ",".join(f"{21 + place % 4 * 186}m" for place in order))
    elif row.moves:
        keys += [f"mobility.file={row.places}", "mobility.connected=false"]
    return keys


def figures_of(queries: int, delays: list[float], hops: float, sent: Counter[str]) -> Figures:
    if not delays:
        raise Failure("no query was answered")
    return {
        "queries": queries,
        "answered": len(delays) / queries,
        "mean_ms": statistics.mean(delays),
        "median_ms": statistics.median(delays),
        "p95_ms": sorted(delays)[len(delays) * 95 // 100],
        "hops": hops,
    } | {kind: sent[kind] / queries for kind in ROUTING_KINDS.values()}


def measure_ours(row: Row, trace: Path) -> Figures:
    queries = [query for query in export(trace, "queries") if float(query["asked_s"]) < row.seconds]
    answered = [query for query in queries if query["latency_ms"]]
    messages = export(trace, "messages")
    sent = Counter(
        message["kind"] for message in messages if float(message["sent_s"]) < row.seconds
    )
    hops = sum(int(query["hops"]) for query in answered) / max(len(answered), 1)
    return figures_of(len(queries), [float(query["latency_ms"]) for query in answered], hops, sent)


def measure_ns2(row: Row, seed: int, trace: Path) -> Figures:
    """Replays the places and the queries of `trace` on ns-2."""
    moves = trace.with_name("moves")
    with moves.open("w") as file:
        for place in export(trace, "positions", "--at", "0s"):
            if not row.moves or int(place["host"]) >= HOSTS:
                node = f"$node_({place['host']})"
                file.write(f"{node} set X_ {place['x']}\n{node} set Y_ {place['y']}\n")
        if row.moves:
            lines = Path(row.places).read_text().splitlines(keepends=True)
            file.writelines(line for line in lines if "god_" not in line)

    queries = sorted(export(trace, "queries"), key=lambda query: float(query["asked_s"]))
    asks = trace.with_name("queries")
    with asks.open("w") as file:
        for query in queries:
            if float(query["asked_s"]) < row.seconds + DEADLINE:
                file.write(f"{query['asked_s']} {query['host']} {HOSTS + int(query['item']) % 2}\n")

    said = output(
        "ns", HERE / "ns2_replay.tcl", moves, asks, row.size, int(row.rts), seed, row.seconds
    )
    counts = dict(re.findall(r"^N (\S+) (\S+)$", said, re.MULTILINE))
    sent = Counter({kind: int(counts.get(name, 0)) for name, kind in ROUTING_KINDS.items()})
    delays = [float(delay) for delay in re.findall(r"^Q (\S+)$", said, re.MULTILINE)]
    timely = [delay for delay in delays if delay < DEADLINE * 1000]
    counted = sum(float(query["asked_s"]) < row.seconds for query in queries)
    return figures_of(counted, timely, float(counts.get("hops", 0)), sent)


def recorded_ns2(row: Row, seed: int, queries: float) -> Figures:
    with (HERE / "ns2_network.csv").open() as file:
        for line in csv.DictReader(file):
            key = ",".join(line[name] for name in ("places", "bytes", "gap_s", "rts", "seed"))
            if key == row.key(seed) and float(line["queries"]) == queries:
                return {name: float(line[name]) for name in DECIMALS}
    raise Failure(f"ns2_network.csv has no run {row.key(seed)} of {queries:.0f} queries; use --ns")


def show(model: str, key: str, figures: Figures) -> None:
    cells = (f"{figures[name]:.{decimals}f}" for name, decimals in DECIMALS.items())
    print(model, key, *cells, sep=",", flush=True)


def mean_of(runs: list[Figures]) -> Figures:
    return {name: statistics.mean(run[name] for run in runs) for name in DECIMALS}


def misses(row: Row, ours: Figures, theirs: Figures) -> list[str]:
    """The figures that are further from ns-2's than they may be."""
    allowed = {
        "answered": 0.05,
        "rreq": 0.2 * theirs["rreq"],
        "median_ms": (0.25 if row.congested else 0.15) * theirs["median_ms"],
    }
    if not row.moves:
        allowed["mean_ms"] = 0.25 * theirs["mean_ms"]
    return [
        f"{name} is {ours[name]:.3f}, more than {most:.3f} from ns-2's {theirs[name]:.3f}"
        for name, most in allowed.items()
        if abs(ours[name] - theirs[name]) > most
    ]


def compare(row: Row, seeds: list[int], changes: list[str], runs_ns: bool) -> list[str]:
    ours: list[Figures] = []
    theirs: list[Figures] = []
    settings = [word for key in keys_of(row) + changes for word in ("--set", key)]
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            cooplab(
                "run",
                "asymmetric",
                "--scheme",
                "nocoop",
                "--seed",
                seed,
                "--out",
                folder,
                *settings,
            )
            trace = Path(folder, "nocoop.ctrace")
            ours.append(measure_ours(row, trace))
            if runs_ns:
                theirs.append(measure_ns2(row, seed, trace))
            else:
                theirs.append(recorded_ns2(row, seed, ours[-1]["queries"]))
        show("cooplab", row.key(seed), ours[-1])
        show("ns-2", row.key(seed), theirs[-1])
    show("cooplab", row.key("mean"), mean_of(ours))
    show("ns-2", row.key("mean"), mean_of(theirs))
    return misses(row, mean_of(ours), mean_of(theirs))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="COOPLAB names the binary.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; all by default")
    parser.add_argument(
        "--seed", type=int, action="append", help="repeatable; 1, 2 and 3 by default"
    )
    parser.add_argument("--ns", action="store_true", help="run ns-2 instead of reading its figures")
    parser.add_argument(
        "--map", help="other places: grid, random, or an ns-2 movement file of 98 hosts"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="for cooplab"
    )
    parser.add_argument(
        "--check", action="store_true", help="exit with 1 if a mean is out of tolerance"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}")

    print("model,places,bytes,gap_s,rts,seed", *DECIMALS, sep=",")
    has_missed = False
    for name in arguments.rows or ROWS:
        row = replace(ROWS[name], places=arguments.map or ROWS[name].places)
        try:
            missed = compare(row, arguments.seed or [1, 2, 3], arguments.set, arguments.ns)
        except Failure as failure:
            print(f"{name}: {failure}", file=sys.stderr)
            return 2
        for miss in missed:
            print(f"{name}: {miss}", file=sys.stderr)
            has_missed = True
    return int(arguments.check and has_missed)


if __name__ == "__main__":
    sys.exit(main())
