"""The examples, the manual's code, and the types."""

import ast
import inspect
import os
import re
from pathlib import Path

import pytest

import cooplab
import cooplab.rl
from kit import EXAMPLES, PROJECT, python


def test_the_first_example_plots_a_trace(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "core" in python(EXAMPLES / "traces_in_pandas.py").stdout
    assert Path("runs/pandas/latency.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(os.name != "posix", reason="it reads the processor time of children")
def test_the_benchmark_works():
    assert "queries into pandas" in python(PROJECT / "benches/python.py", "--quick").stdout


def test_the_scheme_of_the_example_takes_forty_lines():
    assert len((EXAMPLES / "neighbourly.py").read_text().splitlines()) <= 40


def test_the_learner_beats_lru_on_seeds_that_it_has_not_met():
    printed = python(EXAMPLES / "learner.py").stdout
    assert float(re.search(r"95%: (\S+) to", printed)[1]) > 0
    assert re.search(r"It still lost query 0:\d+\. B went to the station", printed)


@pytest.mark.parametrize(
    "page", sorted((PROJECT / "docs").glob("**/python*.md")), ids=lambda it: it.stem
)
def test_the_code_of_the_manual_runs(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    # Stable-Baselines3 needs PyTorch, which is too large for these tests.
    runnable = [block for block in blocks if "stable_baselines3" not in block]
    assert runnable
    Path("page.py").write_text("\n".join(runnable), encoding="utf-8")
    python("page.py", "list")


def test_the_stub_has_the_native_modules_types_and_docstrings():
    python(
        "-m", "mypy.stubtest", "cooplab._native", "--mypy-config-file", PROJECT / "pyproject.toml"
    )
    stub = ast.parse(Path(cooplab.__file__).with_name("_native.pyi").read_text(encoding="utf-8"))
    public = {*cooplab.__all__, *cooplab.testing.__all__}
    for node in stub.body:
        if isinstance(node, ast.ClassDef) and node.name in public:
            real = getattr(cooplab._native, node.name)
            members = [
                it for it in node.body if isinstance(it, ast.FunctionDef) and it.name[0] != "_"
            ]
            for ours, theirs in [(node, real), *((it, getattr(real, it.name)) for it in members)]:
                assert ast.get_docstring(ours).split() == theirs.__doc__.split(), ours.name


@pytest.mark.parametrize("module", [cooplab, cooplab.rl, cooplab.testing])
def test_everything_public_has_a_docstring(module):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.isclass(member) or inspect.isfunction(member):
            assert member.__doc__, name
