"""Notices state that a class keeps for all its instances, and so for all hosts and all runs."""

import operator
import sys
from collections import deque
from collections.abc import Iterator


def _parts(value: object) -> list[object]:
    """A shallow copy. It keeps the objects, so that no other gets their addresses."""
    if isinstance(value, dict):
        return [*value, *value.values()]
    if isinstance(value, list | set | deque):
        return list(value)
    return [value]


def _content(value: object) -> int | None:
    numpy = sys.modules.get("numpy")
    is_array = numpy is not None and isinstance(value, numpy.ndarray)
    return hash(value.tobytes()) if is_array else None  # type: ignore[attr-defined]


class ClassState:
    """The attributes of a class as they are now."""

    def __init__(self, entry: type) -> None:
        self._attributes = {
            (base, name): (_parts(value), _content(value))
            for base in entry.__mro__
            for name, value in list(vars(base).items())
            if not name.startswith("__")
        }

    def changes(self) -> Iterator[str]:
        """A warning for each that has changed since."""
        for (base, name), (parts, content) in self._attributes.items():
            value = vars(base).get(name)
            now = _parts(value)
            is_same = len(now) == len(parts) and all(map(operator.is_, now, parts))
            if not is_same or _content(value) != content:
                yield (
                    f"{base.__name__}.{name} has changed during the run. All hosts and later runs "
                    "share it, so if it affects a decision, the results are wrong; set "
                    f"self.{name} in __init__ to give each host its own"
                )
