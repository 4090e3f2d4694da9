"""Schemes of stations and routers in Python, and topologies as DataFrames."""

import csv
from collections import Counter

import pandas as pd
import polars as pl
import pytest

import cooplab
from cooplab import Letter, Route
from cooplab.testing import Story, check
from kit import SHARED, SMALL, compiled, digests, needs_shared

WIRED = SMALL | {"network.cache": "5 items", "catalog.items": 60}
CELLS = WIRED | {"hosts.count": 15, "network.round": "20 s", "cache.capacity": 0}


class Everywhere(cooplab.Scheme):
    def on_reply(self, cx, reply):
        cx.store(reply.query().item)


class Down(cooplab.Scheme):
    def on_reply(self, cx, reply):
        if not any(map(cx.network().has_cache, reply.path()[1 : reply.hops()])):
            cx.store(reply.query().item)


class Central(cooplab.Scheme):
    def on_reply(self, cx, reply):
        network = cx.network()
        caches = filter(network.has_cache, reversed(reply.path()[1:]))
        if max(caches, key=network.betweenness) == cx.host():
            cx.store(reply.query().item)


class Nearest(Everywhere):
    def route(self, network, entry, query):
        return Route.via(network.nearest_copy(entry, query.item))


def home(network, item):
    return network.caches()[network.number_of(item) % len(network.caches())]


class Homes(cooplab.Scheme):
    def route(self, network, entry, query):
        return Route.only_at(home(network, query.item))

    def on_reply(self, cx, reply):
        if home(cx.network(), reply.query().item) == cx.host():
            cx.store(reply.query().item)


class Favourites(cooplab.Scheme):
    def __init__(self):
        self.counts = Counter()

    def on_round(self, cx, requests):
        self.counts.update(requests)
        keys = {it: (self.counts[it], cx.random() + cx.holds(it)) for it in sorted(self.counts)}
        cx.place(sorted(keys, key=keys.get, reverse=True)[: cx.cache().capacity().items])


@pytest.mark.parametrize(("preset", "changes"), [("wired", WIRED), ("cells", CELLS)])
def test_schemes_in_both_languages_give_one_digest(preset, changes):
    changes = changes | {"scheme.popular.memory": 1, "network.round": "20 s"}
    ours = cooplab.run(preset, [Everywhere, Down, Central, Nearest, Homes, Favourites], set=changes)
    theirs = cooplab.run(preset, "lce,lcd,cl4m,nrr,hashroute,popular", set=changes)
    assert digests(ours) == digests(theirs)
    assert all(row["served"]["edge"] > 0 for row in ours)


def test_a_scheme_in_python_may_be_the_strategy_beside_a_scheme_for_hosts():
    def digest_under(strategy):
        changes = CELLS | {"cache.capacity": "3 items", "network.strategy": strategy}
        return digests(cooplab.run("cells", ["coca"], set=changes))

    assert digest_under(Everywhere) == digest_under("lce") != digest_under("popular")


@needs_shared
def test_lce_in_python_has_the_results_of_icarus():
    folder = SHARED / "yardsticks/icarus/irregular"
    changes = {"network.file": folder / "topology.graphml", "network.sources": folder / "items.csv"}
    changes |= {"workload.file": folder / "requests.csv", "workload.columns.host": "receiver"}
    cooplab.run("wired", [Everywhere], set=changes, out="x")
    queries = cooplab.open("x/everywhere.ctrace").table("queries").sort_by("asked_s")
    with (folder / "served-by.csv").open() as file:
        assert queries["provider"].to_pylist() == [row["LCE"] for row in csv.DictReader(file)]


@pytest.mark.parametrize(("scope", "sources"), [(None, "ssses"), ("foreseen_rounds", "eeeee")])
def test_a_planner_is_told_the_last_round_or_the_next(scope, sources):
    class Planner(cooplab.Scheme):
        def plan_round(self, network, zones):
            asked = [(zone.caches[0], item) for zone in zones for item in zone.requests]
            return cooplab.Plan(asked)

    Planner.scope = scope
    requests = pd.DataFrame({"time": [0, 6, 7, 12, 13], "item": list("abbbc")})
    changes = {"workload.file": requests, "network.topology": "line", "network.length": 1}
    changes |= {"network.round": "5 s", "network.source_delay": "0 s"}
    cooplab.run("wired", [Planner], set=changes, out="x")
    found = cooplab.open("x/planner.ctrace").table("queries")["source"].to_pylist()
    assert "".join(source[0] for source in found) == sources


def test_nodes_send_messages_and_set_timers():
    heard = []

    class Greeter(cooplab.Scheme):
        scope = "on_path"

        def on_start(self, cx):
            if cx.is_node() and cx.host() == cx.network().caches()[0]:
                cx.set_timer(0.5, "greet")

        def on_timer(self, cx, timer):
            cx.send([cx.network().caches()[1]], Letter("hello", 20, timer))

        def on_message(self, cx, message, envelope):
            delay = cx.network().delay(envelope.sender, cx.host())
            heard.append((message, cx.now(), delay))

    changes = {"network.topology": "line", "network.length": 2, "network.delay": "7 ms"}
    Story(Greeter, [0]).set(changes).ask(1, 0, 3).tell()
    assert heard[0] == ("greet", 0.507, 0.007)


def test_check_tries_a_scheme_of_nodes_on_a_network():
    class Brittle(cooplab.Scheme):
        def on_reply(self, cx, reply):
            raise KeyError("on a node")

    check(Everywhere)
    with pytest.raises(cooplab.Error, match="on a node"):
        check(Brittle)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_topology_may_be_data_frames(frame):
    links = frame({"a": ["me", "r", "r"], "b": ["r", "far", "near"], "delay_ms": [1.0, 20.0, 2.5]})
    roles = ["receiver", "router", "source", "source"]
    nodes = frame(
        {"id": ["me", "r", "far", "near"], "role": roles, "cache_size": [None, 1, None, None]}
    )
    changes = {
        "network.file": cooplab.Topology(links, nodes),
        "network.sources": frame({"item": ["x", "y"], "source": ["far", "near"]}),
        "workload.file": frame({"time": [0, 1, 2, 3], "host": ["me"] * 4, "item": list("xxyx")}),
    }
    cooplab.run("wired", ["lce"], set=changes, out="x")
    queries = cooplab.open("x/lce.ctrace").table("queries")
    assert queries["provider"].to_pylist() == ["far", "r", "near", "far"]
    assert queries["latency_ms"].to_pylist() == [42, 2, 7, 42]
    compiled("cooplab", "verify", "x")


def test_stations_may_be_a_data_frame_of_places():
    places = pd.DataFrame({"station": ["west", "east"], "x": [150, 450], "y": [300, 300]})
    env = cooplab.rl.placement_env("cells", set=CELLS | {"network.file": places})
    assert env.possible_agents == ["west", "east"]


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ({"from": ["a"], "to": ["b"]}, "source and target, or a and b"),
        ({"a": ["a", None], "b": ["b", "c"]}, "a row without"),
        ({"a": ["a", "b"], "b": ["b", "c"], "delay_ms": [1, -1]}, "delay"),
        ({"a": ["a", "c"], "b": ["b", "d"]}, "connected"),
    ],
)
def test_a_bad_topology_is_refused(links, words):
    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("wired", set={"network.file": cooplab.Topology(pd.DataFrame(links))})


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"route": lambda *_: None}, "must return a cooplab.Route"),
        ({"route": lambda *_: Route.via(10**6)}, "does not have"),
        ({"route": lambda self, network, *_: network.source_of(10**6)}, "no item"),
        (
            {"route": lambda self, it, *_: (vars(self).setdefault("kept", it).items(), Route())[1]},
            "network was kept",
        ),
        ({"on_round": lambda self, cx, _: cx.place([1, 1])}, "twice"),
        ({"on_round": lambda self, cx, _: cx.place(range(6))}, "overfills"),
        ({"on_round": lambda self, cx, _: cx.place([10**6])}, "does not exist"),
        ({"plan_round": lambda *_: []}, "must return a cooplab.Plan"),
        ({"plan_round": lambda *_: cooplab.Plan([(10**6, 1)])}, "no station or router"),
        ({"on_round": print, "scope": "on_path"}, "never called under the scope"),
        ({"scope": "everywhere"}, "no scope"),
    ],
)
def test_a_misdeed_on_a_node_is_an_error(members, words):
    with pytest.raises(cooplab.Error, match=words):
        cooplab.run("wired", [type("Rogue", (cooplab.Scheme,), members)], set=WIRED)


@pytest.mark.parametrize("preset", ["demo", "wired", "cells"])
def test_no_question_about_any_node_faults_the_engine(preset):
    asked = []

    class Curious(cooplab.Scheme):
        scope = None if preset == "demo" else "on_path"

        def on_start(self, cx):
            network = cx.network()
            cx.is_about_to_sleep(), cx.rate(), cx.hop_time(10**9), cx.hops_to_origin(0)
            cx.holds(0), cx.needs_room_for(0), cx.evict(0, "absent"), cx.annotate("key", 1)
            for node in (0, cx.host(), 2**32 - 1):
                network.has_cache(node), network.capacity_of(node), network.neighbours(node)
                network.path(node, 0), network.delay(0, node), network.betweenness(node)
                cx.hops_to(node)
                if network.caches():
                    network.nearest_copy(node, 0)
            asked.append(cx.is_node())

    cooplab.run(preset, [Curious], set=WIRED | {"hosts.count": 8}, out="x")
    assert any(asked) == (preset != "demo")
