import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, final

__all__ = [
    "FEATURES",
    "VERSION",
    "Cache",
    "Cached",
    "Capacity",
    "Command",
    "Context",
    "Envelope",
    "Episode",
    "Error",
    "Letter",
    "Network",
    "Outcome",
    "Passing",
    "Program",
    "Query",
    "QueryId",
    "Random",
    "Reply",
    "Route",
    "Template",
    "Told",
    "Traces",
]

_Score: TypeAlias = tuple[int, int, int, int, int, float]
_Report: TypeAlias = tuple[dict[int, int], list[int], tuple[int, int, int]]

VERSION: str
FEATURES: list[str]

class Error(Exception):
    """Bad input, or a run that has stopped. Its message is that of the `cooplab` command."""

@final
class QueryId:
    """Which query of which host."""
    @property
    def host(self) -> int:
        """Who asked."""
    @property
    def number(self) -> int:
        """How many queries it had asked before."""
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...
    def __lt__(self, other: QueryId, /) -> bool: ...
    def __le__(self, other: QueryId, /) -> bool: ...
    def __gt__(self, other: QueryId, /) -> bool: ...
    def __ge__(self, other: QueryId, /) -> bool: ...

@final
class Query:
    """A host's wish for an item."""
    @property
    def id(self) -> QueryId:
        """Whose query it is, and which of its queries."""
    @property
    def item(self) -> int:
        """What is wanted."""
    @property
    def size(self) -> int:
        """The item's size in bytes."""
    @property
    def asked(self) -> float:
        """When it was asked, in seconds."""

@final
class Outcome:
    """How a query ended."""
    @property
    def source(self) -> Literal["local", "peer", "edge", "broadcast", "server", "failed"]:
        """Where the answer came from, in the word of the table of queries."""
    @property
    def provider(self) -> int | None:
        """Whose copy answered; `None` for the station."""
    @property
    def hops(self) -> int:
        """How many hops the copy travelled."""
    def version(self) -> int:
        """The version of the copy. It goes up by one with each change at the origin."""
    def is_fetch(self) -> bool:
        """Whether the item came to the host from elsewhere."""

@final
class Envelope:
    """How a message came."""
    @property
    def sender(self) -> int:
        """Who wrote it."""
    @property
    def hops(self) -> int:
        """How far it has come."""

@final
class Passing:
    """Another host's request or reply, on its way by this host."""
    @property
    def query(self) -> Query:
        """What it is for."""
    @property
    def is_reply(self) -> bool:
        """Whether it is the reply, whose item is here and can be stored."""
    @property
    def neighbour(self) -> int | None:
        """The host that a request came through."""
    @property
    def hops(self) -> int | None:
        """How far a request has come."""
    @property
    def detoured(self) -> bool:
        """Whether a request has made its one detour."""
    @property
    def hops_left(self) -> int | None:
        """How far a reply still is from the asker, if it retraces its request."""

@final
class Letter:
    """A message to send, counted under the name `kind`. It takes `size` bytes on air, without any
    item that it carries.
    """
    def __new__(cls, kind: str, size: int, message: object = None) -> Self: ...
    def carrying(self, item: int) -> Letter:
        """With an item from the sender's cache, or the one that has just come, and its size."""
    def overheard(self) -> Letter:
        """The hosts that relay it get it too."""

@final
class Cached:
    """A copy in a cache, as it was when it was looked up."""
    @property
    def size(self) -> int:
        """The item's size in bytes."""
    @property
    def stored(self) -> float:
        """When it entered this cache."""
    @property
    def accessed(self) -> float:
        """When the host last used it, or served it to a peer."""
    @property
    def uses(self) -> int:
        """How often the host itself has used it, counting from 1."""
    @property
    def served(self) -> int:
        """How often it was served to peers."""
    def expires(self) -> float:
        """From then on it answers no query. Infinity is never."""

@final
class Capacity:
    """What a cache may hold: either so many `items`, or so many `bytes`."""
    @property
    def items(self) -> int | None:
        """The most items, unless it is in bytes."""
    @property
    def bytes(self) -> int | None:
        """The most bytes, unless it is in items."""
    def holds(self, items: int, bytes: int) -> bool:
        """Whether so many `items`, of so many `bytes` in all, fit."""

@final
class Random:
    """A stream of random numbers, which follows from the seed and is the same on every platform."""
    def unit(self) -> float:
        """Uniform from 0 up to 1."""
    def below(self, count: int) -> int:
        """A whole number from 0 up to `count`, which is left out."""
    def between(self, least: float, most: float) -> float:
        """Uniform from `least` to `most`."""
    def chance(self, probability: float) -> bool:
        """True with this `probability`."""
    def exponential(self, mean: float) -> float:
        """An exponentially distributed time, in seconds."""

@final
class Cache:
    """A cache, during one call: its items in the order of their last use by its own host."""
    def capacity(self) -> Capacity:
        """What it may hold."""
    def now(self) -> float:
        """The seconds since the run began."""
    def get(self, item: int) -> Cached | None:
        """The entry for `item`, even if it has expired."""
    def entries(self, limit: int | None = None) -> list[tuple[int, Cached]]:
        """The items with their entries, the least recently used first; at most `limit` of them."""
    def items(self, limit: int | None = None) -> list[int]:
        """The items, the least recently used first; at most `limit` of them."""
    def room(self) -> int:
        """The size of the largest item that fits beside what is there."""
    def could_hold(self, size: int) -> bool:
        """Whether an item of `size` would fit if the cache were empty."""
    def __len__(self) -> int: ...
    def __contains__(self, item: int, /) -> bool: ...

@final
class Network:
    """The fixed network as every node of it knows it, during one call. Its nodes are numbered like
    hosts, and its paths are the shortest by delay.
    """
    def caches(self) -> list[int]:
        """The stations and routers that have a cache, in rising order."""
    def has_cache(self, node: int) -> bool:
        """Whether `node` is one of `caches`."""
    def capacity_of(self, node: int) -> Capacity:
        """What the cache of a station or a router may hold."""
    def neighbours(self, node: int) -> list[int]:
        """The nodes that `node` has a link to, in rising order."""
    def path(self, start: int, end: int) -> list[int]:
        """The nodes on the way from `start` to `end`, both included."""
    def delay(self, start: int, end: int) -> float | None:
        """The sum of the links' delays on that way, in seconds."""
    def betweenness(self, node: int) -> float:
        """The number of pairs of other nodes whose shortest path by hops passes `node`."""
    def items(self) -> int:
        """How many items there are."""
    def shuffled_items(self) -> list[int]:
        """All items, in an order that follows from the seed and hides their popularity."""
    def size_of(self, item: int) -> int:
        """The size of `item` in bytes, which every node knows."""
    def sizes(self) -> list[int]:
        """The size of each item."""
    def source_of(self, item: int) -> int:
        """The node that always has `item`."""
    def number_of(self, item: int) -> int:
        """A number for `item` that does not depend on the order of a request file."""
    def nearest_copy(self, node: int, item: int) -> int:
        """Of the source and all caches that hold `item` now, the one nearest to `node`. No real
        node knows this at no cost, so a scheme that asks is a bound.
        """

@final
class Route:
    """The way of a request through the fixed network, and the caches that it asks. `Route()` is the
    shortest path to the item's source, and asks every cache that it passes.
    """
    def __new__(cls) -> Self: ...
    @staticmethod
    def first_cache() -> Route:
        """It asks only the first cache that it passes."""
    @staticmethod
    def via(node: int) -> Route:
        """It goes to `node` first, and from there to the source. It asks every cache that it
        passes.
        """
    @staticmethod
    def only_at(node: int) -> Route:
        """It goes to `node` first, and from there to the source. It asks no other cache."""
    @staticmethod
    def no_cache() -> Route:
        """It asks no cache at all."""

@final
class Reply:
    """A reply as it passes a node with a cache."""
    def query(self) -> Query:
        """What it is for."""
    def is_from_cache(self) -> bool:
        """Whether a cache gave the item, and not its source."""
    def path(self) -> list[int]:
        """Its whole way, from the node that gave the item to the station or the wired host."""
    def hops(self) -> int:
        """How many links it has crossed, which is the place of this node in `path`."""

@final
class Context:
    """One host's view of the run, during one call. It raises an error once that call is over."""
    def host(self) -> int:
        """The host that is called, or the node of the fixed network."""
    def is_node(self) -> bool:
        """Whether a station, a router or a source is called, and not a host."""
    def network(self) -> Network:
        """The fixed network, for the length of this call. It has no caches in a scenario without
        one.
        """
    def now(self) -> float:
        """The seconds since the run began."""
    def cache(self) -> Cache:
        """The host's own cache, for the length of this call."""
    def holds(self, item: int) -> bool:
        """Whether the cache has a copy of `item` that has not expired."""
    def is_about_to_sleep(self) -> bool:
        """Whether the host will sleep as soon as its open queries have ended."""
    def is_connected(self) -> bool:
        """False once the hosts are cut off from the origin."""
    def rate(self) -> int:
        """The rate of this host's radio, in bits per second."""
    def time_to_live(self) -> float | None:
        """How many seconds a copy lives after it has left the origin, if not for ever."""
    def random(self) -> float:
        """A draw from this host's own stream, uniform from 0 up to 1."""
    def tie_break(self, query: QueryId, node: int) -> int:
        """Settles a tie between nodes that are equally good for `query`: take the least."""
    def catalog_items(self) -> int:
        """How many items there are."""
    def size_of(self, item: int) -> int:
        """The size of `item` in bytes, which every host knows."""
    def item_sizes(self) -> tuple[int, int]:
        """The least and the greatest size that an item can have."""
    def request_size(self) -> int:
        """The size of a message that carries no item."""
    def is_offered_first(self, size: int) -> bool:
        """Whether an item is so large that its holders should offer it before one sends it."""
    def hop_time(self, size: int) -> float:
        """How many seconds `size` bytes take to reach a neighbour."""
    def awaits(self, query: QueryId) -> bool:
        """Whether this host asked `query` and still waits for it."""
    def listen(self, query: QueryId) -> None:
        """Listens to the broadcast, if there is one, without ever pulling."""
    def ask_origin(self, query: QueryId) -> None:
        """Leaves `query` to the origin. Does nothing if it has ended."""
    def give_up(self, query: QueryId) -> None:
        """Lets `query` fail now. Does nothing if it has ended."""
    def ask_along_route(
        self,
        query: QueryId,
        delivery: Literal["symmetric", "asymmetric", "ideal"],
        detour: int | None = None,
    ) -> None:
        """Like `ask_origin`, but each host on the way to a server looks into its cache and gets
        `on_forward`. The request tries `detour` first.
        """
    def hops_to(self, host: int) -> int | None:
        """How far away this host's routing table has `host`."""
    def hops_to_origin(self, item: int) -> int | None:
        """How far away it has the server of `item`. `None` also where the origin is a station."""
    def answer(self, query: QueryId) -> None:
        """Answers an awaited query with the item that the present message carries."""
    def broadcast(self, letter: Letter) -> None:
        """Sends `letter` to every neighbour."""
    def send(self, route: Sequence[int], letter: Letter) -> None:
        """Sends `letter` through the hosts of `route` to the last of them. It is lost at a broken
        link.
        """
    def set_timer(self, delay: float, timer: object = None) -> None:
        """Hands `timer` to `on_timer` after `delay` seconds."""
    def needs_room_for(self, item: int) -> bool:
        """Whether storing `item` would take the eviction of another item."""
    def store(self, item: int) -> None:
        """Keeps the copy of `item` that has just come, making room by the scenario's policy."""
    def place(self, items: Sequence[int]) -> None:
        """Makes `items` all that this node's cache holds. What it lacks is fetched from the source,
        in this order.
        """
    def evict(self, item: int, reason: str) -> None:
        """Drops `item` if it is there. `reason` completes the sentence "it was evicted as ..."."""
    def annotate(
        self,
        key: str,
        value: float | str | None,
        *,
        item: int | None = None,
        link: int | None = None,
    ) -> None:
        """Shows a number or a text under `key` to whoever plays the trace; `None` clears it. It is
        of the host, of an `item` in its cache, or of its `link` to a peer.
        """

@final
class Told:
    """What came of a story, in words that a test can compare."""
    def answer(self, host: int, number: int) -> str:
        """How the query `number` of `host` ended, like `peer 1 in 8.64 ms`."""
    def messages(self, host: int, number: int) -> str:
        """What a query caused to be sent, like `ask 0>all, reply 1>0`."""
    def sizes(self, host: int, number: int) -> list[int]:
        """The sizes of those messages."""
    def evictions(self, host: int) -> str:
        """What `host` evicted, like `3 as a replica, 1 as least recently used`."""
    def cache(self, host: int) -> list[int]:
        """What `host` holds in the end, the least recently used first."""

@final
class Command:
    def wait(self, milliseconds: int) -> int | None: ...
    def take_notes(self) -> list[tuple[str, str]]: ...
    def progress(self) -> tuple[str, float] | None: ...
    def output(self) -> str: ...
    def cancel(self) -> None: ...

@final
class Program:
    def __new__(cls, objects: Sequence[object], launcher: object) -> Self: ...
    def main(self, arguments: Sequence[str]) -> int: ...
    def start(self, arguments: Sequence[str]) -> Command: ...
    def check(self, changes: Sequence[str]) -> None: ...
    def tell(
        self, scheme: str, line: Sequence[float], steps: Sequence[dict[str, object]]
    ) -> tuple[Told, str | None]: ...

@final
class Traces:
    def __new__(cls, paths: Sequence[str]) -> Self: ...
    def facts(self) -> list[tuple[Path, str, float, str | None]]: ...
    def summaries(self) -> str: ...
    def scenarios(self) -> list[dict[str, str]]: ...
    def columns(self, table: str) -> list[tuple[str, str]]: ...
    def read(
        self, table: str, at: str, take: Callable[[int, int, list[list[bytes]], float], Any]
    ) -> str | None: ...

@final
class Template:
    def __new__(cls, program: Program, arguments: Sequence[str]) -> Self: ...
    @property
    def notes(self) -> list[tuple[str, str]]: ...
    @property
    def scheme(self) -> str: ...
    @property
    def uses_policy(self) -> bool: ...
    @property
    def seed(self) -> int: ...
    @property
    def runs_on_nodes(self) -> bool: ...
    @property
    def foresees(self) -> bool: ...
    @property
    def catalog_items(self) -> int: ...
    def caches(self) -> list[tuple[int, str, Capacity]]: ...
    def most_items(self) -> int: ...
    def rounds(self, seed: int, trace: os.PathLike[str] | None) -> Episode: ...
    def evictions(self, seed: int, candidates: int, trace: os.PathLike[str] | None) -> Episode: ...

@final
class Episode:
    def step(self, action: int | None) -> tuple[bytearray | None, int, int, _Score]: ...
    def next_round(
        self, placements: Sequence[tuple[int, list[int]]]
    ) -> tuple[bool, list[int], list[_Report], _Score]: ...
    def shuffled_items(self) -> list[int]: ...
    def items(self) -> list[int]: ...
    def now(self) -> float: ...
    def summary(self) -> str: ...
    def abandon(self) -> Path | None: ...
