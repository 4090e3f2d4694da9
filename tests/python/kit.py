"""What the tests share."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
EXAMPLES = PROJECT / "examples"
SHARED = PROJECT.parent / "shared"
SMALL = {"workload.queries": 60, "workload.warmup": 6}

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")
needs_signals = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def execute(*words, status=0):
    done = subprocess.run(list(map(str, words)), capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == status, done.stderr
    return done


def python(*words, status=0):
    return execute(sys.executable, *words, status=status)


def compiled(name, *words, status=0):
    """Runs a program of the crate that knows nothing of Python, as `cargo test` has built it."""
    path = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"), "debug", name)
    path = path.with_suffix(".exe" if os.name == "nt" else "")
    if not path.exists():
        pytest.skip("needs `cargo build --bins --examples`")
    return execute(path, *words, status=status)


def options(changes):
    return [f"--set={key}={value}" for key, value in changes.items()]


def digests(rows):
    return [row["digest"] for row in rows]


def example(name):
    spec = importlib.util.spec_from_file_location(name, EXAMPLES / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
