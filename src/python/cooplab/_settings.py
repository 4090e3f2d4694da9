"""The settings of a scheme or a policy, which become keys of the scenario."""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ._native import Error

T = TypeVar("T", bool, int, float, str)


@dataclass(frozen=True)
class Setting:
    """What stands in the class. An instance has the value in its place."""

    value_type: str
    default: str
    doc: str
    limits: tuple[str, str] | None
    trials: str | None


def _declare(
    value_type: str,
    default: object,
    doc: str,
    limits: tuple[object, object] | None,
    tune: str | None,
) -> Any:
    ends = None if limits is None else (str(limits[0]), str(limits[1]))
    return Setting(value_type, str(default), doc, ends, tune)


def setting(
    default: T, doc: str = "", *, limits: tuple[T, T] | None = None, tune: str | None = None
) -> T:
    """Declares the key `scheme.<name>.<attribute>`, or `policy.<name>.<attribute>`.

    Its type is that of `default`; an `int` is never negative. A value outside `limits` is refused.
    `tune` is the range or the list that `cooplab tune` tries, such as `"1..8"`.
    """
    kinds = (kind for kind in (bool, int, float, str) if isinstance(default, kind))
    kind = next(kinds, None)
    if kind is None:
        raise Error(f"a setting's default is a bool, an int, a float or a str, not {default!r}")
    return cast(T, _declare(kind.__name__, default, doc, limits, tune))


def time_setting(
    default: str, doc: str = "", *, limits: tuple[str, str] | None = None, tune: str | None = None
) -> float:
    """A `setting` that is written like `"250 ms"`, and read in seconds."""
    return cast(float, _declare("time", default, doc, limits, tune))


def size_setting(
    default: str, doc: str = "", *, limits: tuple[str, str] | None = None, tune: str | None = None
) -> int:
    """A `setting` that is written like `"4 KB"`, and read in bytes."""
    return cast(int, _declare("size", default, doc, limits, tune))
