"""Schemes and policies in Python: the events of their twins in Rust, and their failures."""

import json
import os
import shutil
import sys
import threading
import traceback
from pathlib import Path

import pytest

import cooplab
from cooplab import Letter
from cooplab.testing import Story, check
from kit import EXAMPLES, PROJECT, SMALL, compiled, digests, example, options, python

Neighbourly = example("neighbourly").Neighbourly


class Loner(cooplab.Scheme):
    name = "loner"

    def on_miss(self, cx, query):
        cx.ask_origin(query.id)


@pytest.mark.parametrize("preset", ["demo", "afsr", "mixgroup"])
def test_a_scheme_in_both_languages_gives_one_digest(preset):
    changes = SMALL | {"hosts.count": 20, "catalog.items": 200, "scheme.neighbourly.keep": 0.5}
    changes |= {"cache.capacity": "10 items", "radio.range": "300 m"}
    [ours] = cooplab.run(preset, [Neighbourly], set=changes)
    words = ["run", preset, "--scheme=neighbourly", "--json", "--no-trace", *options(changes)]
    assert [ours] == json.loads(compiled("examples/neighbourly", *words).stdout)
    assert ours["served"]["peer"] > 0


def test_a_message_for_holders_alone_spares_calls_and_changes_nothing():
    calls = []

    class Counting(Neighbourly):
        def on_message(self, cx, message, envelope):
            calls[-1] += 1
            super().on_message(cx, message, envelope)

    class Sparing(Counting):
        def only_for_holders(self, message):
            kind, query = message
            return query.item if kind == "ask" else None

    rows = []
    for scheme in (Counting, Sparing):
        calls.append(0)
        rows += cooplab.run("demo", [scheme], set=SMALL)
    assert rows[0]["digest"] == rows[1]["digest"]
    assert calls[0] > calls[1] > 0


def test_a_loner_is_nocoop():
    loner, nocoop = digests(cooplab.run("demo", [Loner, "nocoop"], set=SMALL))
    assert loner == nocoop


def test_a_forwarder_in_python_does_what_one_in_rust_does():
    class Relay(cooplab.Scheme):
        """`acc` with `first_pass`, counts that never fade, and no least saving."""

        def __init__(self):
            self.sides = set()

        def on_miss(self, cx, query):
            cx.ask_along_route(query.id, "asymmetric")

        def on_forward(self, cx, passing):
            if passing.is_reply:
                cx.store(passing.query.item)
            else:
                cx.hops_to_origin(passing.query.item)
                self.sides.add(passing.neighbour)
            return cooplab.Forward(wants_copy=len(self.sides) > 1)

    changes = {"scheme.acc.first_pass": True, "scheme.acc.half_life": "36500 d"}
    changes |= {"scheme.acc.least_saving": 0}
    golden = PROJECT / "traces/asymmetric/acc.ctrace"
    relay, acc = cooplab.run(golden, [Relay, "acc"], set=changes)
    assert relay["digest"] == acc["digest"]
    assert relay["served"]["peer"] > 0


def test_a_planner_fills_the_caches_when_the_hosts_are_cut_off():
    class Favourites(cooplab.Scheme):
        def plan_hoards(self, estimates):
            hoards = [(host, host + 1) for host, _ in enumerate(estimates.capacities)]
            return cooplab.Plan(hoards, cost=sum(estimates.access[0]))

    [row] = cooplab.run(PROJECT / "traces/hoarding/saf.ctrace", [Favourites], out="x")
    caches = cooplab.open("x/favourites.ctrace").table("caches").to_pylist()
    assert len(caches) > 1
    assert [it["item"] for it in caches] == list(range(1, len(caches) + 1))
    assert row["hoarding"]["planned_cost"] == pytest.approx(1)


class Queue(cooplab.Policy):
    def __init__(self):
        self.order = {}

    def victim(self, cache, newcomer):
        return next(iter(self.order)), "first in"

    def on_insert(self, item, size):
        self.order[item] = size

    def on_remove(self, item):
        del self.order[item]


class Chance(cooplab.Policy):
    def __init__(self):
        self.items = []

    def victim(self, cache, newcomer):
        return self.items[self.random.below(len(self.items))], "a random choice"

    def on_insert(self, item, size):
        self.items.append(item)

    def on_remove(self, item):
        self.items[self.items.index(item)] = self.items[-1]
        self.items.pop()


@pytest.mark.parametrize(("ours", "built_in"), [(Queue, "fifo"), (Chance, "random")])
def test_a_policy_in_both_languages_gives_one_digest(ours, built_in):
    changes = SMALL | {"cache.capacity": "5 items"}
    runs = [
        digests(cooplab.run("demo", ["coca"], set=changes | {"cache.policy": policy}))
        for policy in (ours, built_in, "lru")
    ]
    assert runs[0] == runs[1] != runs[2]


def test_a_policy_sees_the_time_and_the_entries_and_may_refuse_or_shed():
    seen = []

    class Picky(cooplab.Policy):
        spent = None

        def admit(self, item, size):
            return item != 9

        def on_hit(self, item, cached):
            self.spent = item if cached.uses == 3 else None

        def surplus(self):
            spent, self.spent = self.spent, None
            return None if spent is None else (spent, "used up")

        def victim(self, cache, newcomer):
            uses = [(item, cached.uses) for item, cached in cache.entries()]
            seen.append((cache.now(), uses, len(cache), 2 in cache, self.capacity.items))
            return cache.items(1)[0]

    story = Story(Picky, [0]).set({"cache.capacity": "2 items"})
    told = story.ask_each(1, 0, [1, 2, 1, 9, 3, 1]).tell()
    assert told.evictions(0) == "2 as the policy's choice, 1 as used up"
    assert told.cache(0) == [3]
    # The fifth query waits 8.64 ms for a peer, and 20.864 ms for the station.
    assert seen[0] == (5.029504, [(2, 1), (1, 2)], 2, True, 2)


def test_settings_are_keys_with_types_units_and_limits():
    seen = []

    class Tuned(Loner):
        hops = cooplab.setting(2, "How far.", limits=(1, 8))
        eager = cooplab.setting(False)
        label = cooplab.setting("plain")
        every = cooplab.time_setting("5 s")
        header = cooplab.size_setting("1 KiB")

        def __init__(self):
            seen.append((self.hops, self.eager, self.label, self.every, self.header))

    changes = {"scheme.tuned.eager": True, "scheme.tuned.every": "250 ms"}
    cooplab.run("single", [Tuned], set=SMALL | changes)
    assert seen == [(2, True, "plain", 0.25, 1024)]
    with pytest.raises(cooplab.Error, match=r"scheme.tuned.hops: `9` is out of range.* 1 to 8"):
        cooplab.run("single", [Tuned], set={"scheme.tuned.hops": 9})


def test_a_story_pins_a_rule():
    # A request takes 0.448 ms, and an item 8.192 ms from a peer or 20.864 ms from the station.
    told = Story(Neighbourly, [0, 40]).ask(1, 1, 7).ask(2, 0, 7).jump(3, 1, 90).ask(4, 1, 8).tell()
    assert told.answer(0, 0) == "peer 1 in 8.64 ms"
    assert told.messages(0, 0) == "ask 0>all, reply 1>0"
    assert told.sizes(0, 0) == [56, 1024]
    assert told.answer(1, 1) == "server in 29.504 ms"
    asleep = Story("coca", [0, 40]).ask(1, 1, 7).then_sleep(1, 5).ask(2, 0, 7).tell()
    assert asleep.answer(0, 0) == "server in 29.504 ms"
    far = Story("nocoop", [0, 200, 400]).with_server().put(0, 0, 10).ask(1, 0, 7).tell()
    assert far.answer(0, 0).startswith("server 2 ")


@pytest.mark.parametrize(
    ("story", "words"),
    [
        (lambda: Story("cocoa", [0]), "coca"),
        (lambda: Story("coca", []), "needs a host"),
        (lambda: Story("coca", [0]).ask(1, 1, 7), "no host 1"),
        (lambda: Story("coca", [0]).ask(2, 0, 7).ask(1, 0, 7), "before 2 s"),
        (lambda: Story("coca", [0]).ask(1, 0, 10**8), "catalog.items"),
        (lambda: Story("coca", [0]).set({"hosts.count": 3}), "places"),
        (lambda: Story("coca", [0]).set({"radio.rang": 3}), "radio.range"),
        (lambda: Story("coca", [0]).then_sleep(0, 1), "after a query"),
    ],
)
def test_a_bad_story_is_refused(story, words):
    with pytest.raises(cooplab.Error, match=words):
        story().tell()


def test_check_passes_a_sound_scheme_and_catches_shared_state():
    class Counting(cooplab.Scheme):
        misses = 0

        def on_miss(self, cx, query):
            Counting.misses += 1
            cx.set_timer(Counting.misses * 1e-6, query.id)

        def on_timer(self, cx, timer):
            cx.ask_origin(timer)

    check(Loner)
    with pytest.raises(cooplab.Error, match="not deterministic"):
        check(Counting)


def test_annotations_reach_the_trace():
    class Noting(Loner):
        def on_start(self, cx):
            cx.annotate("weight", 2)
            cx.annotate("mood", "calm", item=3)

    cooplab.run("single", [Noting], set=SMALL | {"trace.detail": "notes"}, out="x")
    events = cooplab.open("x/noting.ctrace").table("events").to_pylist()
    notes = [(it["note"], it["value"], it["state"]) for it in events if it["kind"] == "note"]
    assert notes == [("weight", 2, None), ("mood", None, "calm")]


class Brittle(cooplab.Scheme):
    def on_miss(self, cx, query):
        if cx.host() == 3 and query.id.number >= 20:
            self.divide(0)
        cx.ask_origin(query.id)

    def divide(self, by):
        return 1 / by


def test_an_exception_comes_back_with_its_traceback_the_host_the_time_and_the_trace():
    with pytest.raises(cooplab.Error) as raised:
        cooplab.run("demo", [Brittle], set=SMALL, out="x")
    cause = raised.value.__cause__
    assert isinstance(cause, ZeroDivisionError)
    assert [it.name for it in traceback.extract_tb(cause.__traceback__)] == ["on_miss", "divide"]
    with pytest.warns(cooplab.InputWarning):
        last = cooplab.open("x/brittle.ctrace.partial").table("events").to_pylist()[-1]
    assert (last["kind"], last["host"]) == ("ask", "3")
    minutes, millis = divmod(int(last["time_s"] * 1000), 60_000)
    assert str(raised.value).startswith(
        f"scheme brittle: host 3 at {minutes:02}:{millis / 1000:06.3f}: it raised ZeroDivisionError"
    )
    assert str(raised.value).endswith("brittle.ctrace.partial")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_sweep_keeps_the_other_runs_and_shows_the_traceback(jobs):
    with pytest.raises(cooplab.Error, match=r"(?s)host 3 at .*2 runs failed") as raised:
        cooplab.sweep("demo", ["nocoop", Brittle], set=SMALL, seeds=2, jobs=jobs, out="s")
    assert "return 1 / by" in "".join(traceback.format_exception(raised.value))
    assert cooplab.Sweep("s").table("runs")["scheme"].to_pylist() == ["nocoop", "nocoop"]


def recurse():
    return sorted([0], key=lambda _: recurse())


def on_another_thread(work):
    raised = []

    def attempt():
        try:
            work()
        except cooplab.Error as error:
            raised.append(error)

    thread = threading.Thread(target=attempt)
    thread.start()
    thread.join()
    raise raised[0]


@pytest.mark.parametrize(
    ("misdeed", "words"),
    [
        (lambda self, cx, query: self.kept.now(), "context was kept past its call"),
        (lambda self, cx, query: self.kept_cache.items(), "cache was kept past its call"),
        (lambda self, cx, query: on_another_thread(cx.now), "another thread"),
        (lambda self, cx, query: cx.store(query.item), "has not just reached"),
        (lambda self, cx, query: cx.answer(query.id), "does not carry"),
        (lambda self, cx, query: cx.size_of(10**9), "no item 1000000000"),
        (lambda self, cx, query: cx.evict(-1, "why"), "OverflowError"),
        (lambda self, cx, query: cx.ask_origin(query), "TypeError"),
        (lambda self, cx, query: cx.set_timer(float("nan")), "no time"),
        (lambda self, cx, query: cx.set_timer(-1), "no time"),
        (lambda self, cx, query: cx.send([10**6], Letter("a", 1)), "to no host"),
        (lambda self, cx, query: cx.broadcast(Letter("a", 2**63)), "at most"),
        (lambda self, cx, query: cx.broadcast(Letter("a", 1).carrying(10**9)), "no item"),
        (lambda self, cx, query: cx.broadcast(Letter("", 1)), "from 1 to 256 bytes"),
        (lambda self, cx, query: [cx.evict(0, str(n)) for n in range(2000)], "one too many"),
        (lambda self, cx, query: cx.annotate("a", 1, link=10**6), "no host"),
        (lambda self, cx, query: cx.ask_along_route(query.id, "fast"), "symmetric"),
        (lambda self, cx, query: None, "never answered"),
        (lambda self, cx, query: sys.exit(), "SystemExit"),
        (lambda self, cx, query: recurse(), "RecursionError"),
    ],
)
def test_a_misdeed_is_an_error_and_no_crash(misdeed, words):
    class Rogue(cooplab.Scheme):
        on_miss = misdeed

        def on_start(self, cx):
            self.kept, self.kept_cache = cx, cx.cache()

    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("demo", [Rogue], set=SMALL)


def test_a_context_is_void_after_the_run_and_inside_a_nested_one():
    kept = []

    class Inner(cooplab.Scheme):
        def on_start(self, cx):
            kept[0].now()

    class Outer(cooplab.Scheme):
        def on_start(self, cx):
            kept.append(cx)
            with pytest.raises(cooplab.Error, match="kept past its call"):
                Story(Inner, [0]).ask(1, 0, 1).tell()
            assert cx.now() == 0

    cooplab.run("single", [Outer], set=SMALL)
    with pytest.raises(cooplab.Error, match="kept past its call"):
        kept[0].host()


async def later(self, cx, query):
    pass


@pytest.mark.parametrize(
    ("base", "members", "words"),
    [
        (cooplab.Scheme, {"on_mis": print}, "did you mean on_miss"),
        (cooplab.Scheme, {"on_miss": later}, "without async"),
        (cooplab.Scheme, {"name": "Not Fit"}, "cannot name a scheme"),
        (cooplab.Scheme, {"hops": cooplab.setting(9, limits=(1, 8))}, "out of range"),
        (cooplab.Scheme, {"__init__": lambda self, more: None}, "host 0 .*TypeError"),
        (cooplab.Scheme, {"uses_policy": lambda self: 1 / 0}, "ZeroDivisionError"),
        (cooplab.Policy, {}, "no method victim"),
        (cooplab.Policy, {"victim": lambda *_: None}, "a victim is an item"),
        (cooplab.Policy, {"victim": lambda *_: 10**6}, "is not cached"),
        (cooplab.Policy, {"victim": print, "admit": lambda *_: None}, "True or False"),
    ],
)
def test_a_faulty_class_is_refused(base, members, words):
    key = "run.schemes" if base is cooplab.Scheme else "cache.policy"
    changes = SMALL | {key: type("Faulty", (base,), members), "cache.capacity": "2 items"}
    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("single", set=changes)


@pytest.mark.parametrize(
    ("scheme", "words"),
    [(Loner(), "pass the class"), (Queue, "cache.policy"), (type("Coca", (Loner,), {}), "two")],
)
def test_what_is_no_scheme_of_its_own_is_refused(scheme, words):
    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("demo", ["coca", scheme])


def test_a_sweep_gives_each_core_a_process_and_the_same_files():
    class Telling(Loner):
        def on_start(self, cx):
            Path(f"{os.getpid()}.pid").touch()

    for jobs in (1, 2):
        cooplab.sweep("single", [Telling, "coca"], set=SMALL, seeds=4, jobs=jobs, out=f"s{jobs}")
    assert len(list(Path().glob("*.pid"))) == 3
    assert Path("s1/runs.csv").read_bytes() == Path("s2/runs.csv").read_bytes()


def test_a_scheme_that_cannot_leave_the_process_is_run_in_it():
    class Locked(Loner):
        lock = threading.Lock()

    with pytest.warns(cooplab.InputWarning, match="one run at a time"):
        results = cooplab.sweep("single", [Locked], set=SMALL, seeds=2, jobs=2)
    assert len(results.table("runs")) == 2


def test_a_worker_that_dies_is_reported():
    class Fatal(Loner):
        def on_start(self, cx):
            os._exit(9)

    with pytest.raises(cooplab.Error, match="a worker process ended"):
        cooplab.sweep("single", [Fatal], set=SMALL, seeds=2, jobs=2)


def test_saved_runs_are_reused_until_the_code_or_what_it_refers_to_changes(capsys):
    def digest_with(delays):
        class Slow(cooplab.Scheme):
            def on_miss(self, cx, query):
                cx.set_timer(delays["origin"], query.id)

            def on_timer(self, cx, timer):
                cx.ask_origin(timer)

        results = cooplab.sweep("single", [Slow], set=SMALL, seeds=1, out="s")
        return results.table("runs")["digest"][0], "found 1 of 1" in capsys.readouterr().err

    first, again, other = (digest_with({"origin": delay}) for delay in (0.1, 0.1, 0.2))
    assert (first[1], again[1], other[1]) == (False, True, False)
    assert first[0] == again[0] != other[0]


RICH = """
import collections, dataclasses, enum, functools, logging, re, typing
import numpy as np
import cooplab

class Kind(enum.Enum):
    ASK = enum.auto()

@dataclasses.dataclass(frozen=True)
class Message:
    kind: Kind
    seen: list[int] = dataclasses.field(default_factory=list)

class Pair(typing.NamedTuple):
    left: int

LOG, WORDS, PATTERN = logging.getLogger("rich"), {"a", "b", "c", Kind.ASK}, re.compile("a")
WEIGHTS = np.full(3, WEIGHT)

@functools.cache
def delay(number: int) -> float:
    return float(WEIGHTS[number]) if number == 0 else delay(number - 1)

class Rich(cooplab.Scheme):
    counts: collections.Counter[int] = collections.Counter()

    @property
    def label(self):
        return LOG, WORDS, PATTERN, Pair(1)

    @functools.cached_property
    def wait(self):
        return delay(2)

    def on_miss(self, cx, query):
        cx.set_timer(self.wait, (Message(Kind.ASK), query))

    def on_timer(self, cx, timer):
        super().on_miss(cx, timer[1])

cooplab.main([Rich])
"""


def test_separate_processes_agree_on_whether_the_code_is_the_same(monkeypatch):
    def sweep_with(weight, hash_seed):
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        Path("rich.py").write_text(RICH.replace("WEIGHT)", f"{weight})"))
        words = ["sweep", "single", "--scheme=rich", "--seeds=2", "--jobs=2", "--out=s"]
        return python("rich.py", *words, *options(SMALL)).stderr

    assert "Warning" not in sweep_with(0.1, "1")
    assert "found 2 of 2 runs saved" in sweep_with(0.1, "2")
    assert "found" not in sweep_with(0.2, "1")


SWEEP = ["sweep", "demo", "--scheme=coca,neighbourly", "--seeds=2", *options(SMALL)]


def test_main_gives_a_scheme_every_command_and_its_traces_play_in_a_stock_program():
    def program(*words, status=0):
        return python(EXAMPLES / "neighbourly.py", *words, status=status).stdout

    assert "rarely keep what they have" in program("list")
    assert "scheme.neighbourly.keep" in program("explain", "neighbourly")
    program("run", "demo", "--scheme=neighbourly", "--out=x", *options(SMALL))
    program("verify", "x")
    program("run", "demo", "--set=scheme.neighbourly.keep=2", status=2)
    assert "neighbourly" in program(
        "view", "demo", "--scheme=neighbourly", "--print=90x30", *options(SMALL)
    )
    assert "neighbourly" in compiled("cooplab", "view", "x", "--print=120x35").stdout
    compiled("cooplab", "audit", "x/neighbourly.ctrace")

    program(*SWEEP, "--out=whole")
    for shard in ("1/2", "2/2"):
        program(*SWEEP, "--out=parts", f"--shard={shard}")
    assert Path("parts/runs.csv").read_bytes() == Path("whole/runs.csv").read_bytes()


def test_main_prints_the_traceback(capfd):
    with pytest.raises(SystemExit) as ended:
        cooplab.main([Brittle], ["run", "demo", "--scheme=brittle", "--no-trace"])
    assert ended.value.code == 2
    stderr = capfd.readouterr().err
    assert "error: scheme brittle: host 3" in stderr
    assert "return 1 / by" in stderr


@pytest.mark.skipif(
    "SLURM_CONF" not in os.environ or not shutil.which("sbatch"), reason="needs Slurm"
)
def test_slurm_runs_a_scheme_in_python():
    python(EXAMPLES / "neighbourly.py", *SWEEP, "--out=here")
    python(EXAMPLES / "neighbourly.py", *SWEEP, "--out=there", "--slurm", "--tasks=2")
    changes = {"set": SMALL, "seeds": 2, "slurm": ["--time=5"], "tasks": 1}
    cooplab.sweep("demo", ["coca", Neighbourly], out="called", **changes)
    cooplab.sweep("single", out="stock", **changes)
    for folder in ("there", "called"):
        assert Path(folder, "runs.csv").read_bytes() == Path("here/runs.csv").read_bytes()
        assert not Path(folder, "slurm").exists()
    assert len(cooplab.Sweep("stock").table("runs")) == 2


@pytest.mark.parametrize("name", ["onMiss", "on_request", "plan_rounds", "victim"])
def test_a_method_that_nothing_calls_is_warned_of(name):
    scheme = type("Typo", (cooplab.Scheme,), {name: lambda *_: None})
    with pytest.warns(cooplab.InputWarning, match=f"never calls Typo.{name}"):
        cooplab.run("single", [scheme], set=SMALL)


@pytest.mark.filterwarnings("error::cooplab.InputWarning")
def test_a_helper_that_the_class_calls_is_not_warned_of():
    class Tidy(cooplab.Scheme):
        def on_miss(self, cx, query):
            self.on_request(cx, query)

        def on_request(self, cx, query):
            cx.ask_origin(query.id)

    cooplab.run("single", [Tidy], set=SMALL)


def test_state_that_all_hosts_share_is_warned_of(capsys):
    def on_end(self, cx, query, outcome):
        self.seen[query.item] = True

    def gossip():
        return type("Gossip", (cooplab.Scheme,), {"seen": {}, "on_end": on_end})

    with pytest.warns(cooplab.InputWarning, match="Gossip.seen has changed"):
        cooplab.run("single", [gossip()], set=SMALL)
    cooplab.sweep("single", [gossip()], set=SMALL, seeds=2, jobs=2)
    assert "Gossip.seen has changed" in capsys.readouterr().err
