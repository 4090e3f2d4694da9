"""Makes `cooplab/Eviction-v0` known to Gymnasium, whichever of the two is imported first.

To import Gymnasium from here would cost every start of the command a fifth of a second.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

EVICTION = "cooplab/Eviction-v0"


def _register(gymnasium: ModuleType) -> None:
    if EVICTION not in gymnasium.registry:
        # It checks its own use, and Gymnasium's two wrappers for that would slow each step.
        gymnasium.register(
            EVICTION, "cooplab.rl:EvictionEnv", order_enforce=False, disable_env_checker=True
        )


class _AfterGymnasium:
    """Finds Gymnasium as the other finders would, and registers once it has been imported."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "gymnasium":
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        found = (it.find_spec(name, path, target) for it in others if hasattr(it, "find_spec"))
        spec = next(filter(None, found), None)
        if spec is None or spec.loader is None:
            return spec
        execute = spec.loader.exec_module

        def exec_module(module: ModuleType) -> None:
            execute(module)
            if module.__name__ == name:
                _register(module)

        spec.loader.exec_module = exec_module  # type: ignore[method-assign]
        return spec


def arrange() -> None:
    """Registers the environment now, or when Gymnasium comes."""
    gymnasium = sys.modules.get("gymnasium")
    if gymnasium is None:
        sys.meta_path.insert(0, _AfterGymnasium())
    else:
        _register(gymnasium)
