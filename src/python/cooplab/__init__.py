"""A laboratory for cooperative caching in mobile and wireless networks.

`run` and `sweep` simulate, and `open`, `table` and `diff` read the traces. A `Scheme` or a
`Policy` of your own goes wherever a built-in one's name does, and `main` gives it every command.
`cooplab.testing` has the story kit, and `cooplab.rl` the environments for learning agents.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _registration, testing
from ._agent import Agent
from ._console import InputWarning
from ._frames import Topology
from ._native import (
    VERSION,
    Cache,
    Cached,
    Capacity,
    Context,
    Envelope,
    Error,
    Letter,
    Network,
    Outcome,
    Passing,
    Query,
    QueryId,
    Random,
    Reply,
    Route,
)
from ._policy import Policy
from ._run import main, run
from ._scheme import Estimates, Forward, Plan, Scheme, Zone
from ._settings import setting, size_setting, time_setting
from ._sweep import Sweep, sweep
from ._trace import Trace, diff, open, table, why

if TYPE_CHECKING:
    from . import rl as rl

__version__ = VERSION
__all__ = [
    "Agent",
    "Cache",
    "Cached",
    "Capacity",
    "Context",
    "Envelope",
    "Error",
    "Estimates",
    "Forward",
    "InputWarning",
    "Letter",
    "Network",
    "Outcome",
    "Passing",
    "Plan",
    "Policy",
    "Query",
    "QueryId",
    "Random",
    "Reply",
    "Route",
    "Scheme",
    "Sweep",
    "Topology",
    "Trace",
    "Zone",
    "diff",
    "main",
    "open",
    "run",
    "setting",
    "size_setting",
    "sweep",
    "table",
    "testing",
    "time_setting",
    "why",
]

_registration.arrange()


def __getattr__(name: str) -> ModuleType:
    # The environments need optional packages, which are slow to import.
    if name == "rl":
        return importlib.import_module("cooplab.rl")
    raise AttributeError(f"module 'cooplab' has no attribute {name!r}")
