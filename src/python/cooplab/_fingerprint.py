"""A hash of a scheme's code and of all that it refers to, such as an agent's weights.

A sweep reuses a saved run only under the same hash, and its shards must agree on it. So it cannot
be the hash of a pickle, which differs from process to process.
"""

import copyreg
import functools
import hashlib
import io
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any

from ._native import VERSION

_ATOMS = (type(None), type(...), bool, int, float, complex, str)
# These have no content that could bear on a run.
_OPAQUE = (
    io.IOBase,
    GetSetDescriptorType,
    MemberDescriptorType,
    type(threading.Lock()),
    type(threading.RLock()),
)


@functools.cache
def _library_folders() -> list[Path]:
    paths = sysconfig.get_paths()
    folders = [paths["stdlib"], paths["platstdlib"], *site.getsitepackages()]
    return [Path(__file__).parent, *map(Path, [*folders, site.getusersitepackages()])]


def _is_users_own(module: ModuleType | None) -> bool:
    """Whether it is a script, a notebook or a module of the user's, and no installed library."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if file is None:
        return False
    path = Path(file)
    is_installed = "site-packages" in path.parts or any(
        map(path.is_relative_to, _library_folders())
    )
    return path.suffix == ".py" and not is_installed


def global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def _contents(cell: CellType) -> tuple[object, ...]:
    try:
        return (cell.cell_contents,)
    except ValueError:
        return ()


def _telling(members: Iterable[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """The members of a class or a module, without the interpreter's bookkeeping."""
    return [
        (name, member)
        for name, member in members
        if not name.startswith(("__annotat", "_abc_"))
        and (isinstance(member, FunctionType) or not name.startswith("__"))
    ]


class Walk:
    """Hashes the user's own functions and classes by their content, and a library's by name."""

    def __init__(self) -> None:
        self.own_modules: set[ModuleType] = set()
        self._hash = hashlib.blake2b(VERSION.encode(), digest_size=16)
        # Each object is kept, so that no other gets its address.
        self._seen: dict[int, tuple[int, object]] = {}

    def fingerprint(self) -> int:
        return int.from_bytes(self._hash.digest())

    def add(self, value: Any) -> None:
        """It raises whatever pickling would, at an object that hides its state."""
        kind = type(value)
        self._hash.update(kind.__name__.encode() + b":")
        if kind in _ATOMS:
            self._hash.update(ascii(value).encode() + b";")
        elif kind in (bytes, bytearray):
            self.add(len(value))
            self._hash.update(value)
        elif kind is tuple:
            self._add_all(value)
        elif kind in (set, frozenset):
            self._add_all(sorted(map(self._apart, value)))
        elif id(value) in self._seen:
            self.add(self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add_all(self._parts(value))

    def _add_all(self, values: Iterable[Any]) -> None:
        for value in values:
            self.add(value)
        self._hash.update(b")")

    def _apart(self, member: object) -> int:
        """The hash of a set's member, whatever the order of the set."""
        walk = Walk()
        walk.own_modules = self.own_modules
        walk._seen = dict(self._seen) if type(member) not in _ATOMS else {}
        walk.add(member)
        return walk.fingerprint()

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) is list:
            return value
        if type(value) in (dict, MappingProxyType):
            return tuple(value.items())
        if isinstance(value, ModuleType | FunctionType | type):
            return self._parts_of_definition(value)
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, CellType):
            return _contents(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return (value.func,)
        if isinstance(value, _OPAQUE):
            return ()
        if isinstance(value, staticmethod | classmethod | functools._lru_cache_wrapper):
            return (value.__wrapped__,)
        # PyTorch pickles a tensor under its address.
        if "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor):
            return (value.detach().cpu().double().numpy(),)
        reduce = copyreg.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return (reduced,)
        return [tuple(part) if isinstance(part, Iterator) else part for part in reduced]

    def _parts_of_definition(self, value: ModuleType | FunctionType | type) -> Iterable[Any]:
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        name = getattr(value, "__qualname__", value.__name__)
        if module is not None and not _is_users_own(module):
            package = sys.modules.get(module.__name__.partition(".")[0], module)
            version = str(vars(package).get("__version__"))
            # What a library's function has made may hold the user's, as a decorator's result does.
            closure = value.__closure__ if isinstance(value, FunctionType) else None
            members = _telling(vars(value).items()) if "<locals>" in name else None
            return module.__name__, name, version, closure, members
        if module is not None:
            self.own_modules.add(module)
        if isinstance(value, FunctionType):
            known = value.__globals__
            used = [(it, known[it]) for it in global_names(value.__code__) if it in known]
            return value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, used
        return name, getattr(value, "__bases__", ()), _telling(vars(value).items())
