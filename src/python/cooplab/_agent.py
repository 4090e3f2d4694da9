"""A trained agent in the place of a scheme."""

from collections.abc import Callable
from dataclasses import dataclass

from ._scheme import Scheme


@dataclass(frozen=True)
class Agent:
    """A scheme whose victims an agent chooses. `cooplab.rl.as_scheme` makes one.

    It goes wherever a scheme does: into `run`, `sweep` and `main`.
    """

    name: str
    base: str | type[Scheme]
    """The scheme that does all else, under its own keys."""
    candidates: int
    choose: Callable[[bytearray, int], int]
    """From the engine's observation, and how many of its rows are filled, to an action."""
