"""Reads traces: their summaries, their tables, their frames and their differences."""

import functools
import json
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _console, _native
from ._arguments import Arguments, StrPath, operand
from ._native import Error
from ._program import Program

if TYPE_CHECKING:
    import pyarrow

TableName: TypeAlias = Literal["queries", "messages", "caches", "positions", "events"]


def _open(paths: Iterable[StrPath]) -> _native.Traces:
    traces = _native.Traces([operand(path) for path in paths])
    for *_, warning in traces.facts():
        if warning is not None:
            _console.warn(warning)
    return traces


def _read(
    traces: _native.Traces, name: str, at: float | str, progress: bool | None, *, is_named: bool
) -> "pyarrow.Table":
    import pyarrow

    fields = [(column, pyarrow.type_for_alias(of)) for column, of in traces.columns(name)]
    paths, schemes, *_ = zip(*traces.facts(), strict=True)
    has_path = is_named and len(set(schemes)) < len(schemes)
    first = [("scheme", pyarrow.string())] if is_named else []
    last = [("trace", pyarrow.string())] if has_path else []
    schema = pyarrow.schema(first + fields + last)
    batches = []
    bar = _console.Progress(progress)

    def take(trace: int, rows: int, columns: list[list[bytes]], share: float) -> None:
        arrays = [
            pyarrow.Array.from_buffers(of, rows, [pyarrow.py_buffer(it) for it in buffers])
            for (_, of), buffers in zip(fields, columns, strict=True)
        ]
        before = [pyarrow.repeat(schemes[trace], rows) for _ in first]
        after = [pyarrow.repeat(str(paths[trace]), rows) for _ in last]
        batches.append(pyarrow.record_batch(before + arrays + after, schema=schema))
        bar.show(name, share)

    try:
        note = traces.read(name, str(at), take)
    finally:
        bar.clear()
    if note is not None:
        _console.warn(note)
    return pyarrow.Table.from_batches(batches, schema)


class Trace:
    """An open `.ctrace` file, of any scheme. A notebook shows it as a frame of the screen."""

    def __init__(self, path: StrPath) -> None:
        if os.path.isdir(operand(path)):
            raise Error(
                f"{path} is a folder; open one trace in it, read them all with cooplab.table, "
                "or open a sweep with cooplab.Sweep"
            )
        self._traces = _open([path])
        [(found, scheme, end, _)] = self._traces.facts()
        self.path = found
        self.scheme = scheme
        """The name of the scheme that ran."""
        self.end = end
        """The time of the last event, in seconds."""

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        """The results of the run: its object of `cooplab run --json`."""
        summary: dict[str, Any] = json.loads(self._traces.summaries())[0]
        return summary

    @property
    def scenario(self) -> dict[str, str]:
        """Every key of its scenario, with its value."""
        return self._traces.scenarios()[0]

    def table(
        self, name: TableName, *, at: float | str = "end", progress: bool | None = None
    ) -> "pyarrow.Table":
        """A table of `cooplab export`, as Arrow: use `.to_pandas()`, or `polars.DataFrame(...)`.

        `caches` and `positions` are as they stand `at` a time, and the others reach up to it. That
        is seconds, or a text like `"1:30"` or `"25%"`.
        """
        return _read(self._traces, name, at, progress, is_named=False)

    def frame(
        self,
        *others: StrPath,
        at: float | str = "end",
        tab: str | None = None,
        size: tuple[int, int] = (120, 35),
        svg: bool = False,
    ) -> str:
        """One frame of the screen as text or as SVG, with any `others` beside this trace."""
        arguments = Arguments(None)
        arguments.option("print", f"{size[0]}x{size[1]}")
        arguments.option("at", at)
        arguments.option("tab", tab)
        arguments.flag("svg", svg)
        return Program().execute(["view", *map(operand, (self, *others)), *arguments.words]).output

    def __fspath__(self) -> str:
        return str(self.path)

    def __reduce__(self) -> tuple[type["Trace"], tuple[StrPath]]:
        return Trace, (self.path,)

    def __repr__(self) -> str:
        return f"cooplab.open({str(self.path)!r})"

    def _repr_svg_(self) -> str:
        return self.frame(svg=True)


def open(path: StrPath) -> Trace:
    """Opens a trace, which takes no longer for a long run.

    One that was cut short opens up to its last whole chunk, with a warning.
    """
    return Trace(path)


def table(
    traces: StrPath | Iterable[StrPath],
    name: TableName,
    *,
    at: float | str = "end",
    progress: bool | None = None,
) -> "pyarrow.Table":
    """`Trace.table` of several traces, or of a folder of them. The first column is the scheme."""
    paths = [traces] if isinstance(traces, str | os.PathLike) else list(traces)
    if not paths:
        raise Error("name at least one trace")
    return _read(_open(paths), name, at, progress, is_named=True)


def diff(
    a: StrPath,
    b: StrPath,
    *,
    query: str | None = None,
    within: str | Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """Compares two traces, and gives the object of `cooplab diff --json`.

    `["pairing"]["losses"]` has the queries on which `b` lost most. With a `query`, like `"3:42"`,
    it gives that query's story in both. `within` is a tolerance like `"2%"`, or one by metric.
    """
    arguments = Arguments(None)
    arguments.option("query", query)
    if isinstance(within, Mapping):
        arguments.lists("within", within)
    else:
        arguments.option("within", within)
    result = Program().execute(["diff", operand(a), operand(b), "--json", *arguments.words])
    found: dict[str, Any] = json.loads(result.output)
    return found


def why(a: StrPath, b: StrPath, query: str) -> str:
    """Says in a few sentences why `query`, like `"3:42"`, went differently in `b` than in `a`."""
    return str(diff(a, b, query=query)["explanation"])
