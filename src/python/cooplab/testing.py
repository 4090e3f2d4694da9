"""Tests for a scheme: a `Story` pins one rule with a few hosts, and `check` tries scenarios.

The built-in schemes are tested with the same.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import Self

from ._arguments import Arguments
from ._code import Entry
from ._native import Error, Told
from ._program import Program

__all__ = ["Story", "Told", "check"]


def _assignments(arguments: Arguments, changes: Mapping[str, object] | None) -> list[str]:
    arguments.scenario(None, None, changes)
    if arguments.own:
        raise Error("a test has one scheme or policy of your own; name only built-in ones in set")
    return [word.removeprefix("--set=") for word in arguments.words]


def _finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise Error(f"a story's places and times are finite, unlike {numbers}")


class Story:
    """These hosts, in these places, ask for these items at these times.

        told = Story("coca", [0, 40]).ask(1, 1, 7).ask(2, 0, 7).tell()
        assert told.answer(0, 0) == "peer 1 in 8.64 ms"
        assert told.messages(0, 0) == "ask 0>all, reply 1>0"

    Unless changed, the radio and the station are the `coca` preset's: a range of 50 m, 0.448 ms for
    a request and 8.192 ms for an item between peers, and 20.864 ms for a pull.
    """

    def __init__(self, scheme: str | Entry, line: Sequence[float]) -> None:
        """Hosts stand in a `line`, at these metres. Given a policy, they run `coca` over that."""
        _finite(*line)
        if len(line) == 0:
            raise Error("a story needs a host")
        self._scheme = scheme
        self._line = list(line)
        self._steps: list[dict[str, object]] = []
        # For each host that has asked, the time before which it cannot ask again.
        self._free_at: dict[int, float] = {}
        self._jumped_at: dict[int, float] = {}

    def _add(self, host: int, **step: float) -> Self:
        _finite(*step.values())
        if host not in range(len(self._line)):
            raise Error(f"there is no host {host}; the hosts are 0 to {len(self._line) - 1}")
        self._steps.append({"host": host, **step})
        return self

    def with_server(self) -> Self:
        """The last in the line is a server, which is the origin, and the range is 250 m."""
        self._steps.append({"has_server": True})
        return self

    def put(self, host: int, x: float, y: float) -> Self:
        """`host` stands here instead of in the line."""
        return self._add(host, x=x, y=y)

    def set(self, changes: Mapping[str, object]) -> Self:
        """Changes keys."""
        self._steps += [{"change": change} for change in _assignments(Arguments(None), changes)]
        return self

    def ask(self, seconds: float, host: int, item: int) -> Self:
        """At `seconds`, `host` asks for `item`. Give each host's queries in their order."""
        if seconds < (free_at := self._free_at.get(host, 0)):
            raise Error(f"host {host} cannot ask at {seconds} s, which is before {free_at} s")
        if not hasattr(item, "__index__") or item not in range(1 << 32):
            raise Error(f"{item!r} is no item; items are counted from 0")
        self._add(host, seconds=seconds, item=item)
        self._free_at[host] = seconds
        return self

    def ask_each(self, seconds: float, host: int, items: Iterable[int]) -> Self:
        """From `seconds` on, `host` asks for one of `items` each second."""
        for later, item in enumerate(items):
            self.ask(seconds + later, host, item)
        return self

    def then_sleep(self, host: int, seconds: float) -> Self:
        """After its last query so far, `host` sleeps for `seconds`."""
        if host not in self._free_at or seconds < 0:
            raise Error(f"host {host} can only sleep after a query, and for no less than 0 s")
        self._free_at[host] += seconds
        return self._add(host, seconds=seconds)

    def jump(self, seconds: float, host: int, metres: float) -> Self:
        """At `seconds`, `host` is suddenly at `metres`. Give each host's jumps in their order."""
        if seconds <= (jumped_at := self._jumped_at.get(host, 0)):
            raise Error(f"host {host} cannot jump at {seconds} s, which is not after {jumped_at} s")
        self._jumped_at[host] = seconds
        return self._add(host, seconds=seconds, metres=metres)

    def tell(self) -> Told:
        """Runs the story. It must keep the rules, pass the audit, and be the same a second time."""
        told, fault = self.try_to_tell()
        if fault is not None:
            raise fault
        return told

    def try_to_tell(self) -> tuple[Told, Error | None]:
        """Runs the story as far as it goes, and gives its fault instead of raising it."""
        name = self._scheme if isinstance(self._scheme, str) else ""
        program = Program([] if isinstance(self._scheme, str) else [self._scheme])
        told, message = program.native.tell(name, self._line, self._steps)
        try:
            return (told, None) if message is None else program.fail(message)
        except Error as fault:
            return told, fault


def check(entry: Entry, set: Mapping[str, object] | None = None) -> None:
    """Runs a scheme, or a policy under `coca`, twice in each of five small scenarios.

    It must keep the rules, pass the audit, and give the same events both times. That catches a
    scheme whose acts depend on the time of day, a generator of its own, or shared state.

    Raises:
        Error: The first fault, with its scenario.
    """
    program = Program([entry])
    with closing(Arguments(None)) as arguments:
        try:
            program.native.check(_assignments(arguments, set))
        except Error as error:
            program.fail(str(error))
