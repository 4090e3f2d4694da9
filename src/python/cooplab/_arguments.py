"""Turns the arguments of a call in Python into those of the command."""

import datetime
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from . import _frames
from ._agent import Agent
from ._code import Entry, as_entry, is_entry, name_of
from ._native import Error
from ._policy import Policy
from ._scheme import Scheme

StrPath: TypeAlias = str | os.PathLike[str]
AnyScheme: TypeAlias = str | type[Scheme] | Agent
Schemes: TypeAlias = AnyScheme | Iterable[AnyScheme]


def operand(path: StrPath) -> str:
    """A path or a preset's name, which the command will not take for an option."""
    if not isinstance(path, str | os.PathLike):
        raise Error(f"{path!r} is neither a name nor a path")
    text = os.fspath(path)
    return os.path.join(os.curdir, text) if text.startswith("-") else text


class Arguments:
    """The options of one command, with the entries and the input files that they name.

    DataFrames are written to `folder`, or else to one that lasts as long as this object.
    """

    def __init__(self, folder: Path | None, own: Iterable[Entry] = ()) -> None:
        self.words: list[str] = []
        self.own = list(own)
        self.own_schemes: list[Entry] = []
        """Those of `own` that are run as schemes, and serve no other."""
        self._folder = folder
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def option(self, name: str, value: object) -> None:
        """Adds `--name=value` unless the value is `None`. Several values go between commas."""
        if value is not None:
            self.words.append(f"--{name}={self._list(name, value)}")

    def flag(self, name: str, is_set: bool) -> None:
        if is_set:
            self.words.append(f"--{name}")

    def scenario(
        self, schemes: Schemes | None, seed: int | None, changes: Mapping[str, object] | None
    ) -> None:
        if schemes is not None:
            self._schemes(schemes)
        self.option("seed", seed)
        for key, value in _items("set", changes):
            self.words.append(f"--set={key}={self._text(key, value)}")

    def lists(self, name: str, lists: Mapping[str, object] | None) -> None:
        """Adds `--name=key=a,b,c` for each key."""
        for key, values in _items(name, lists):
            self.words.append(f"--{name}={key}={self._list(key, values)}")

    def _schemes(self, schemes: Schemes) -> None:
        is_one = isinstance(schemes, str) or not isinstance(schemes, Iterable)
        given: list[object] = [schemes] if is_one else list(schemes)  # type: ignore[arg-type]
        if not given:
            raise Error("schemes is empty; name at least one, or leave it out")
        for entry in (as_entry(scheme) for scheme in given if not isinstance(scheme, str)):
            if isinstance(entry, type) and issubclass(entry, Policy):
                use = f'set={{"cache.policy": {entry.__name__}}}'
                raise Error(f"{entry.__name__} is a cache policy; choose it with {use}")
            if name_of(entry) in given:
                raise Error(f"two schemes are named `{name_of(entry)}`; give yours another name")
            self.own_schemes.append(entry)
        self.option("scheme", given)

    def _list(self, key: str, values: object) -> str:
        if _is_list(values) and isinstance(values, Iterable):
            return ",".join(self._text(key, value) for value in values)
        return self._text(key, values)

    def _text(self, key: str, value: object) -> str:
        if value is None:
            return "none"
        if is_entry(value) or isinstance(value, Scheme | Policy):
            entry = as_entry(value)
            self.own.append(entry)
            return name_of(entry)
        if isinstance(value, os.PathLike):
            return str(os.fspath(value))
        if isinstance(value, datetime.timedelta):
            return f"{value // datetime.timedelta(microseconds=1)} us"
        if _frames.is_lazy(value):
            raise Error(f"{key} takes no LazyFrame; call its collect() first")
        is_file = key.endswith((".file", ".sources"))
        if _is_list(value):
            if is_file:
                raise Error(f"{key} takes a path or a DataFrame, not a {type(value).__name__}")
            return f"[{self._list(key, value)}]"
        if _frames.is_frame(value):
            if not is_file:
                raise Error(f"{key}: a DataFrame can only stand for a file, as in workload.file")
            return str(_frames.write(value, key, self._inputs()))
        return str(value)

    def _inputs(self) -> Path:
        if self._folder is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="cooplab-")
            self._folder = Path(self._scratch.name)
        return self._folder

    def close(self) -> None:
        if self._scratch is not None:
            self._scratch.cleanup()


def _is_list(value: object) -> bool:
    is_table = isinstance(value, _frames.Topology) or len(getattr(value, "shape", ())) == 2
    is_frame = is_table and _frames.is_frame(value)
    is_text = isinstance(value, str | bytes | type)
    is_scalar = getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not (is_frame or is_text or is_scalar)


def _items(name: str, mapping: Mapping[str, object] | None) -> Iterable[tuple[str, object]]:
    if mapping is None:
        return ()
    if not isinstance(mapping, Mapping):
        raise Error(f'{name} takes a dict by keys, like {{"hosts.count": ...}}, not {mapping!r}')
    return ((str(key), value) for key, value in mapping.items())
