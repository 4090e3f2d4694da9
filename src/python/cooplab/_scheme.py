"""The base class of a scheme in Python."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

from ._native import (
    Capacity,
    Context,
    Envelope,
    Network,
    Outcome,
    Passing,
    Query,
    Random,
    Reply,
    Route,
)

Scope: TypeAlias = Literal["hosts", "on_path", "rounds", "planned_rounds", "foreseen_rounds"]


@dataclass(frozen=True)
class Forward:
    """What a host wants of a request that it forwards."""

    wants_copy: bool = False
    """Under asymmetric delivery, the reply is to stop here."""
    detour: int | None = None
    """The request is to try this host before the server."""


@dataclass(frozen=True)
class Estimates:
    """All that a planner of hoards is told. Hosts and items are indexed by their numbers."""

    access: list[list[float]]
    """For each host, the chance that a query of its is for each item."""
    links: list[list[float]]
    """The chance of a direct link between two hosts."""
    capacities: list[Capacity]
    sizes: list[int]
    hop_cost: float
    """What an answer costs for each hop that it comes."""
    miss_cost: float
    """What a query without an answer costs."""
    random: Random
    """The planner's own stream."""


@dataclass(frozen=True)
class Plan:
    """Which cache is to hold what."""

    placements: Sequence[tuple[int, int]]
    """Pairs of a host or a node and an item, in the order in which the planner chose."""
    cost: float = 0.0
    """What it expects a query to cost, summed over the hosts."""


class Zone(NamedTuple):
    """The requests of a round that the same caches could have answered."""

    caches: list[int]
    """The stations in range of the hosts that asked, and the caches on the way to the source."""
    source: int
    """The source of all their items."""
    requests: dict[int, int]
    """How often each item was asked for."""


class Scheme:
    """One host's part in a caching scheme: a state machine with no I/O and no clock of its own.

    Each host gets an instance. `__init__` takes no arguments, and can already read the settings.
    The engine answers a query from the host's cache if it can, and calls `on_miss` if not. Every
    query then ends in exactly one `on_end`. Calls never nest, and a sleeping host gets none.

    A scheme that defines `on_reply`, `route`, `on_round` or `plan_round` also runs on the stations
    and routers of a fixed network, with an instance for each. Their messages go over the wires.

    A scheme must be deterministic: no clock, no state that hosts share, no order of a set of
    strings, and chance only from `Context.random`. `cooplab.testing.check` tries that.

    The first paragraph of the class's docstring is its line in `cooplab list`, and the rest is
    what `cooplab explain` tells.
    """

    name: ClassVar[str]
    """What `schemes` and `--scheme` call it. The default is the class's name in small letters."""
    scope: ClassVar[Scope | None] = None
    """Where it runs. By default that follows from the methods that it defines."""

    def uses_policy(self) -> bool:
        """Whether `cache.policy` applies. A scheme that makes room by its own rule says no.

        It is asked of an instance that has the settings, but whose `__init__` has not run.
        """
        return True

    def on_start(self, cx: Context) -> None:
        """The run begins, or the host of a movement file first appears."""

    def on_miss(self, cx: Context, query: Query) -> None:
        """The host wants an item that it does not hold. By default it asks the origin."""
        cx.ask_origin(query.id)

    def on_end(self, cx: Context, query: Query, outcome: Outcome) -> None:
        """The query was answered or has failed. By default the host keeps what it has fetched."""
        if outcome.is_fetch():
            cx.store(query.item)

    def on_message(self, cx: Context, message: Any, envelope: Envelope) -> None:
        """A peer's message has come. All who hear it get the same object, so do not change it."""

    def only_for_holders(self, message: Any) -> int | None:
        """The item, if any, that a host must hold for `message` to matter to it.

        Other hosts still pay for the message, but get no call of `on_message`, which makes a run
        faster. It is asked of an instance whose `__init__` has not run.
        """
        return None

    def on_timer(self, cx: Context, timer: Any) -> None:
        """A timer has run out."""

    def on_forward(self, cx: Context, passing: Passing) -> Forward | None:
        """Another host's request or reply comes by, as `Context.ask_along_route` arranges."""
        return None

    def on_serve(self, cx: Context, query: Query) -> None:
        """The host's cache has just served such a request, or a node's cache has answered one."""

    def route(self, network: Network, entry: int, query: Query) -> Route:
        """The way of a request that enters the fixed network at the node `entry`.

        It is asked of an instance whose `__init__` has not run.
        """
        return Route()

    def on_reply(self, cx: Context, reply: Reply) -> None:
        """A reply passes this node, which has a cache. The item is here, and can be stored."""

    def on_round(self, cx: Context, requests: dict[int, int]) -> None:
        """A round begins at this node, which has a cache: call `Context.place`.

        `requests` has how often the cache was asked for each item in the last round.
        """

    def plan_round(self, network: Network, zones: list[Zone]) -> Plan:
        """A round begins at the planner, which has an instance of its own, and sets all caches.

        `zones` has the requests of the last round, or under the scope `foreseen_rounds` those of
        the coming one, which makes the scheme a bound.
        """
        return Plan([])

    def plan_hoards(self, estimates: Estimates) -> Plan:
        """Fills all caches at once when the hosts are cut off. Define it only to hoard.

        It runs at the origin, on an instance whose `__init__` has not run.
        """
        return Plan([])
