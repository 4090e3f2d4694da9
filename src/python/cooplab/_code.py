"""Describes a user's scheme, policy or agent to the native module, which calls these methods."""

import difflib
import inspect
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

from ._agent import Agent
from ._fingerprint import global_names
from ._native import Error, Network
from ._policy import Policy
from ._scheme import Estimates, Plan, Scheme, Zone
from ._settings import Setting

Entry: TypeAlias = type[Scheme] | type[Policy] | Agent

_RESERVED = ("name", "scope", "host", "capacity", "random")
# The methods that only some scopes call. The first that a class has gives its default scope.
_SCOPES_OF = {
    "plan_round": ("planned_rounds", "foreseen_rounds"),
    "on_round": ("rounds",),
    "on_reply": ("on_path", "rounds", "planned_rounds", "foreseen_rounds"),
    "route": ("on_path", "rounds", "planned_rounds", "foreseen_rounds"),
    "plan_hoards": ("hosts",),
}


def is_entry(value: object) -> TypeGuard[Entry]:
    return isinstance(value, Agent) or (
        isinstance(value, type) and issubclass(value, Scheme | Policy)
    )


def as_entry(value: object) -> Entry:
    if is_entry(value):
        return value
    if isinstance(value, Scheme | Policy):
        raise Error(f"pass the class {type(value).__name__} itself; each host gets an instance")
    raise Error(
        f"{value!r} is no subclass of cooplab.Scheme or cooplab.Policy, "
        "and no agent from cooplab.rl.as_scheme"
    )


def name_of(entry: Entry) -> str:
    if isinstance(entry, Agent):
        return entry.name
    return str(vars(entry).get("name", entry.__name__.lower()))


@dataclass(frozen=True)
class Key:
    name: str
    value_type: str
    default: str
    doc: str
    limits: tuple[str, str] | None
    trials: str | None


class Incidents:
    """What the code of one program has met with, on whichever thread."""

    def __init__(self) -> None:
        self.first_exception: BaseException | None = None
        self.threads: set[int] = set()

    def take_exception(self) -> BaseException | None:
        exception, self.first_exception = self.first_exception, None
        return exception


class Code:
    """What every kind of entry has."""

    kind: str
    about: str
    docs = ""

    def __init__(self, entry: Entry, fingerprint: int, incidents: Incidents) -> None:
        self.name = name_of(entry)
        self.fingerprint = fingerprint
        self.incidents = incidents
        self.keys: list[Key] = []

    def doubts(self) -> Iterator[str]:
        """What is probably a mistake, but may be meant."""
        yield from ()

    def enter(self) -> None:
        self.incidents.threads.add(threading.get_ident())

    def leave(self) -> None:
        self.incidents.threads.discard(threading.get_ident())

    def blame(self, exception: BaseException) -> str:
        """Keeps `exception` for whoever started the run, and puts it into one line."""
        if self.incidents.first_exception is None:
            self.incidents.first_exception = exception
        what = " ".join("".join(traceback.format_exception_only(exception)).split())
        frames = traceback.extract_tb(exception.__traceback__)
        frames_of_user = [
            it for it in frames if not Path(it.filename).is_relative_to(Path(__file__).parent)
        ]
        if not frames_of_user:
            return f"it raised {what}"
        last = frames_of_user[-1]
        return f"it raised {what} (in {last.name}, {Path(last.filename).name}:{last.lineno})"


class ClassCode(Code):
    """A subclass of `Scheme` or `Policy`."""

    def __init__(
        self, entry: type[Scheme] | type[Policy], fingerprint: int, incidents: Incidents
    ) -> None:
        super().__init__(entry, fingerprint, incidents)
        base = Scheme if issubclass(entry, Scheme) else Policy
        self.entry: type = entry
        self.kind = base.__name__.lower()
        about, _, self.docs = inspect.cleandoc(entry.__doc__ or "").partition("\n\n")
        self.about = " ".join(about.split()).removesuffix(".") or f"A {self.kind} in Python"
        members = {name: inspect.getattr_static(entry, name, None) for name in dir(entry)}
        self.keys = [
            Key(name, **asdict(member))
            for name, member in members.items()
            if isinstance(member, Setting)
        ]
        known = [name for name, member in vars(base).items() if inspect.isfunction(member)]
        self.methods = {name for name in known if members[name] is not vars(base)[name]}
        self._known = known
        self._check(members, known)
        self.scope = self._scope(members.get("scope") if base is Scheme else None)

    def _scope(self, given: object) -> str:
        needs = {name: scopes for name, scopes in _SCOPES_OF.items() if name in self.methods}
        scope = str(given or next(iter(needs.values()), ["hosts"])[0])
        for name, scopes in needs.items():
            if scope not in scopes:
                raise Error(
                    f"{self.entry.__name__}.{name} is never called under the scope `{scope}`; "
                    f"it needs {' or '.join(scopes)}"
                )
        return scope

    def _check(self, members: dict[str, object], known: list[str]) -> None:
        """Refuses what would otherwise do nothing, and say nothing."""
        owner = self.entry.__name__
        if self.kind == "policy" and "victim" not in self.methods:
            raise Error(f"the policy {owner} has no method victim")
        for name in sorted(self.methods):
            method = members[name]
            if inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method):
                raise Error(f"{owner}.{name} must be a plain function, without async or yield")
        missing = [name for name in known if name not in self.methods]
        for name in members:
            meant = difflib.get_close_matches(name, missing, 1, 0.85) if name[:3] == "on_" else []
            if meant and name not in known:
                raise Error(f"{owner}.{name} is never called; did you mean {meant[0]}?")
        for key in self.keys:
            if key.name != key.name.lower() or key.name in _RESERVED:
                raise Error(f"{owner}.{key.name} cannot name a setting; choose another name")

    def doubts(self) -> Iterator[str]:
        """Methods that look like the engine's, but that neither it nor the class calls."""
        functions = [
            (name, inspect.unwrap(member))
            for base in self.entry.__mro__
            for name, member in vars(base).items()
            if inspect.isfunction(member)
        ]
        codes = [it.__code__ for _, it in functions if inspect.isfunction(it)]
        used = {name for code in codes for name in global_names(code)}
        if "getattr" in used:
            return
        missing = [name for name in self._known if name not in self.methods]
        for name in sorted({name for name, _ in functions} - used - {*self._known}):
            meant = difflib.get_close_matches(name.lower(), missing, 1, 0.85)
            is_hook = name.startswith("on_") or name in vars(Policy) or name in vars(Scheme)
            if (meant or is_hook) and not name.startswith("_"):
                hint = (
                    f"did you mean {meant[0]}?"
                    if meant
                    else f"see help(cooplab.{self.kind.title()})"
                )
                yield f"cooplab never calls {self.entry.__name__}.{name}; {hint}"

    def blank(self, values: dict[str, object]) -> Any:
        """An instance with these settings, whose `__init__` has not run."""
        instance: object = object.__new__(self.entry)
        for name, value in values.items():
            setattr(instance, name, value)
        return instance

    def plan_hoards(self, planner: Scheme, told: tuple[Any, ...]) -> tuple[Any, float]:
        return _parts_of(planner.plan_hoards(Estimates(*told)))

    def plan_round(self, planner: Scheme, told: tuple[Network, list[Any]]) -> tuple[Any, float]:
        network, zones = told
        return _parts_of(planner.plan_round(network, [Zone(*zone) for zone in zones]))


def _parts_of(plan: object) -> tuple[list[tuple[int, int]], float]:
    if not isinstance(plan, Plan):
        raise Error(f"a planner must return a cooplab.Plan, not {type(plan).__name__}")
    return [(host, item) for host, item in plan.placements], plan.cost


class AgentCode(Code):
    kind = "agent"

    def __init__(self, entry: Agent, fingerprint: int, incidents: Incidents) -> None:
        super().__init__(entry, fingerprint, incidents)
        self.agent = entry
        self.base = entry.base if isinstance(entry.base, str) else name_of(entry.base)
        self.about = f"An agent chooses the victims, and {self.base} does the rest"

    def chooser(self) -> tuple[Callable[[bytearray, int], int], int]:
        return self.agent.choose, self.agent.candidates


def code_of(entry: Entry, fingerprint: int, incidents: Incidents) -> Code:
    if isinstance(entry, Agent):
        return AgentCode(entry, fingerprint, incidents)
    return ClassCode(entry, fingerprint, incidents)
