"""Copies a user's classes for another process, as they are in memory."""

import functools
import io
import marshal
import sys
from collections.abc import Callable, Collection
from types import CodeType, ModuleType
from typing import Any

import cloudpickle


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds to cloudpickle what a scheme in a script or a notebook needs."""

    own_modules: Collection[ModuleType]

    def reducer_override(self, value: Any) -> object:
        # It would drop the file's name, which a traceback needs.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        # It would go by its name, which the other process does not know.
        is_cached = isinstance(value, functools._lru_cache_wrapper)
        if is_cached and sys.modules.get(value.__module__) in self.own_modules:
            return _cached, (value.__wrapped__, value.cache_parameters())
        # It may hold a lock.
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def pickled(value: object, own_modules: Collection[ModuleType]) -> bytes:
    """`value`, with all that it needs of the user's `own_modules`.

    To import those afresh would lose what was set since, such as a trained model.
    """
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in own_modules if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        pickler = _Pickler(file)
        pickler.own_modules = own_modules
        pickler.dump(value)
        return file.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
