"""`run`, `sweep` and the command: the same results as the compiled program, and its errors."""

import json
import os
import select
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cooplab
from kit import PROJECT, SMALL, compiled, digests, execute, needs_signals, options, python

ENDLESS = {"workload.queries": 1_000_000_000}


def test_run_gives_the_objects_of_the_command_and_writes_nothing():
    changes = SMALL | {"cache.capacity": "20 items"}
    rows = cooplab.run("demo", schemes=["coca", "core"], seed=3, set=changes)
    assert os.listdir() == []
    words = ["run", "demo", "--scheme=coca,core", "--seed=3", "--json", *options(changes)]
    assert rows == json.loads(compiled("cooplab", *words).stdout)


def test_a_golden_trace_gives_its_digest_again():
    golden = cooplab.open(PROJECT / "traces/pull/coca.ctrace")
    assert digests(cooplab.run(golden)) == [golden.summary["digest"]]


def test_values_may_be_of_pythons_own_types():
    typed = {"hosts.count": np.int64(5), "workload.think": timedelta(milliseconds=1500)}
    typed |= {"run.duration": None, "run.schemes": ("nocoop", "coca")}
    texts = {"hosts.count": "5", "workload.think": "1.5 s", "run.schemes": "nocoop,coca"}
    assert cooplab.run("demo", set=SMALL | typed) == cooplab.run("demo", set=SMALL | texts)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [("dmeo", {}), ("demo", {"hosts.cont": 3}), ("demo", {"cache.capacity": "many"})],
)
def test_bad_input_raises_the_commands_own_message(scenario, changes):
    with pytest.raises(cooplab.Error) as raised:
        cooplab.run(scenario, set=changes)
    printed = compiled("cooplab", "run", scenario, *options(changes), status=2).stderr
    assert printed == f"error: {raised.value}\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"jobs": 0}, "--jobs"),
        ({"seed": -1}, "--seed"),
        ({"schemes": []}, "schemes is empty"),
        ({"schemes": [3]}, "no subclass"),
        ({"schemes": ["cocoa"]}, "coca"),
        ({"set": {"workload.file": pd.Series([1, 2])}}, "not a Series"),
        ({"set": ["hosts.count=3"]}, "takes a dict"),
        ({"set": {"hosts.count": pd.DataFrame({"a": [1]})}}, "only stand for a file"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("demo", **arguments)


def test_a_warning_of_the_command_is_a_warning_at_the_callers_line():
    with pytest.warns(cooplab.InputWarning, match="no query ended") as caught:
        cooplab.run("demo", ["nocoop"], set={"run.duration": "1 ms"})
    assert caught[0].filename == __file__


def test_a_sweep_has_the_commands_files_and_gives_them_as_tables():
    results = cooplab.sweep("demo", vary={"hosts.count": [4, 8]}, seeds=2, set=SMALL, out="a")
    words = ["--vary=hosts.count=4,8", "--seeds=2", "--out=b", *options(SMALL)]
    compiled("cooplab", "sweep", "demo", *words)
    for name in ("runs.csv", "summary.csv", "differences.csv", "report.html"):
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()
    runs = results.table("runs").to_pandas()
    assert len(runs) == 2 * len(results.schemes) * 2
    assert runs["hosts.count"].dtype == np.int64
    assert runs["served.failed"].dtype == runs["hoarding.cost"].dtype == np.float64
    assert results._repr_html_().count("<img") == len(results.plots()) > 0
    with pytest.raises(cooplab.Error, match="runs, summary, differences"):
        results.table("wins")


def test_a_list_of_one_seed_is_that_seed_and_no_count():
    results = cooplab.sweep("single", seeds=[7], set=SMALL)
    assert results.table("runs")["seed"].to_pylist() == [7]
    folder = results.folder
    del results
    assert not folder.exists()


def test_a_shard_counts_as_false_until_the_last_has_ended():
    first = cooplab.sweep("single", seeds=2, set=SMALL, shard="1/2", out="s")
    assert not first
    with pytest.raises(cooplab.Error, match="has not ended"):
        first.table()
    assert len(cooplab.sweep("single", seeds=2, set=SMALL, shard="2/2", out="s").table("runs")) == 2


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_requests_may_be_a_data_frame(frame):
    # LRU with two places hits only the second `a`.
    requests = frame({"time": range(6), "item": list("abacbd")})
    changes = {"workload.file": requests, "cache.capacity": "2 items"}
    cooplab.run("single", set=changes, out="x")
    queries = cooplab.open("x/nocoop.ctrace").table("queries")
    assert queries["item"].to_pylist() == list("abacbd")
    assert [source == "local" for source in queries["source"].to_pylist()] == [0, 0, 1, 0, 0, 0]
    compiled("cooplab", "verify", "x")


def test_movement_may_be_a_data_frame_with_dates_and_a_named_index():
    times = pd.to_datetime(["2024-01-31 09:00:00", "2024-01-31 09:01:40"] * 2)
    movement = pd.DataFrame(
        {"host": ["bus", "bus", "cab", "cab"], "x": [0.0, 1000, 0, 0], "y": [0.0, 0, 0, 500]},
        index=pd.Index(times, name="time"),
    )
    cooplab.run("demo", ["coca"], set={"mobility.file": movement}, out="x")
    places = cooplab.open("x/coca.ctrace").table("positions", at=50).to_pylist()
    assert places == [{"host": "bus", "x": 500, "y": 0}, {"host": "cab", "x": 0, "y": 250}]


def test_a_long_call_lets_other_threads_run_and_shows_its_progress(capsys):
    class EnoughError(Exception):
        pass

    def interrupt(*_):
        raise EnoughError

    def watch():
        seen = ""
        while "%" not in seen:
            time.sleep(0.01)
            seen += capsys.readouterr().err
        signal.raise_signal(signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=watch, daemon=True).start()
    try:
        with pytest.raises(EnoughError):
            cooplab.run("single", set=ENDLESS, progress=True)
    finally:
        signal.signal(signal.SIGINT, earlier)


INTERRUPTED = """
import os, signal, sys, threading, time
import cooplab

class Loner(cooplab.Scheme):
    def on_miss(self, cx, query):
        cx.ask_origin(query.id)

class Stuck(cooplab.Scheme):
    def on_miss(self, cx, query):
        while True:
            pass

endless = {"workload.queries": 1_000_000_000}
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    CALL
except KeyboardInterrupt:
    before = time.process_time()
    time.sleep(0.5)
    print("stopped" if time.process_time() - before < 0.05 else "still running")
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        print("no worker is left")
"""


@needs_signals
@pytest.mark.parametrize(
    "call",
    [
        'cooplab.run("single", set=endless)',
        'cooplab.run("single", [Loner], set=endless)',
        'cooplab.run("single", [Stuck])',
        'cooplab.sweep("single", set=endless)',
        'cooplab.sweep("single", [Loner], set=endless, jobs=2)',
        'cooplab.rl.EvictionEnv(set=endless | {"cache.capacity": "9999 items"}).reset()',
    ],
)
def test_ctrl_c_stops_the_work(call):
    script = INTERRUPTED.replace("CALL", call).replace("import cooplab", "import cooplab.rl")
    assert python("-c", script).stdout == "stopped\nno worker is left\n"


@needs_signals
def test_a_sweep_works_in_a_process_that_is_forked_after_another():
    script = f"""
import os, cooplab
sweep = lambda out: cooplab.sweep("single", vary={{"hosts.count": [1, 2]}}, set={SMALL}, out=out)
sweep("parent")
if os.fork() == 0:
    sweep("child")
    os._exit(0)
os.wait()
"""
    python("-c", script)
    assert Path("child/runs.csv").read_bytes() == Path("parent/runs.csv").read_bytes()


def command():
    path = Path(sysconfig.get_path("scripts"), "cooplab.exe" if os.name == "nt" else "cooplab")
    assert path.exists(), "the package is not installed"
    return path


def test_the_package_installs_the_whole_command():
    assert execute(command(), "--version").stdout == f"cooplab {cooplab.__version__}\n"
    execute(command(), "verify", PROJECT / "traces/pull")
    assert "Usage: cooplab run" in execute(command(), "run", status=2).stderr
    traces = [PROJECT / f"traces/pull/{name}.ctrace" for name in ("coca", "core")]
    execute(command(), "diff", *traces, status=1)
    picture = execute(command(), "view", *traces, "--print=100x30", "--svg").stdout
    assert ElementTree.fromstring(picture).tag.endswith("svg")


@needs_signals
def test_the_terminal_ui_opens_and_quits():
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (35, 120))
    words = [sys.executable, "-m", "cooplab", "view", PROJECT / "traces/pull/coca.ctrace"]
    lab = subprocess.Popen(
        words,
        stdin=theirs,
        stdout=theirs,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
    )
    try:
        screen = b""
        while b"coca" not in screen:
            assert select.select([ours], [], [], 60)[0], screen
            screen += os.read(ours, 1 << 16)
        os.write(ours, b"q")
        while lab.poll() is None and select.select([ours], [], [], 1)[0]:
            os.read(ours, 1 << 16)
        assert lab.wait(60) == 0
        assert termios.tcgetattr(theirs)[3] & termios.ICANON
    finally:
        lab.kill()
        os.close(ours)
        os.close(theirs)


HOURS = pd.date_range("2024-01-31", periods=3, freq="h")
ITEMS = {"item": ["a", "7", "a"]}


@pytest.mark.parametrize(
    "requests",
    [
        pd.DataFrame(ITEMS, index=HOURS),
        pd.DataFrame(ITEMS, index=HOURS.to_period()),
        pd.DataFrame(ITEMS | {"time": HOURS.to_period()}),
        pd.DataFrame(ITEMS | {"time": pd.Categorical(HOURS.to_period())}),
        pd.DataFrame(ITEMS | {"time": HOURS}).set_index("time", drop=False),
        pd.DataFrame(ITEMS | {"time": HOURS}).set_index(["time", "item"]),
        pd.DataFrame({"time": HOURS, "item": ["a", 7, "a"], "note": [1, "b", None]}),
        pl.DataFrame(ITEMS | {"time": [0, 3600, 7200]}).cast({"item": pl.Categorical}),
        pl.DataFrame(ITEMS | {"time": [0, 3600, 7200]}).cast({"item": pl.Enum(["7", "a"])}),
    ],
)
def test_an_untidy_data_frame_gives_the_run_of_the_tidy_one(requests):
    tidy = pd.DataFrame(ITEMS | {"time": [0, 3600, 7200]})
    [ours], [theirs] = (cooplab.run("single", set={"workload.file": it}) for it in (requests, tidy))
    assert ours["digest"] == theirs["digest"]


def test_an_ignored_index_of_times_and_a_lazy_frame_are_told_of():
    requests = pd.DataFrame(ITEMS | {"time": range(3)}, index=HOURS)
    with pytest.warns(cooplab.InputWarning, match="times in the index are ignored"):
        cooplab.run("single", set={"workload.file": requests})
    with pytest.raises(cooplab.Error, match="collect"):
        cooplab.run("single", set={"workload.file": pl.LazyFrame(ITEMS)})


def test_nan_in_a_topology_is_a_missing_attribute():
    def digest(gap):
        links = pl.DataFrame({"a": ["p", "q"], "b": ["q", "r"], "delay_ms": [1.0, gap]})
        changes = SMALL | {"network.file": cooplab.Topology(links)}
        return cooplab.run("wired", ["lce"], set=changes)[0]["digest"]

    assert digest(np.nan) == digest(None)
