"""Writes DataFrames as input files, so that the command's own readers check and read them."""

import hashlib
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ._console import warn
from ._native import Error

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"


@dataclass(frozen=True)
class Topology:
    """A fixed network from DataFrames, as a value of `network.file`.

    The other columns of either table are the attributes that a GraphML file would have, such as
    `delay_ms` for a link, and `role` and `cache_size` for a node.
    """

    links: Any
    """A row for each link, with its ends in the columns `source` and `target`, or `a` and `b`."""
    nodes: Any = None
    """A row for each node, with its name in the column `id`, `node` or `name`."""


def _is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def is_lazy(value: object) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(value, polars.LazyFrame)


def is_frame(value: object) -> bool:
    return isinstance(value, Topology) or _is_pandas(value) or hasattr(value, "__arrow_c_stream__")


def _with_index(frame: Any, key: str) -> Any:
    """An index counts as a column if it has a name, or holds the times."""
    index = frame.index
    holds_times = index.dtype.kind in "mM" or isinstance(index, sys.modules["pandas"].PeriodIndex)
    if holds_times and index.name is None:
        names = [str(name).lower() for name in frame.columns]
        has_times = any(kind.kind in "mM" for kind in frame.dtypes) or any(
            name in ("t", "ts") or "time" in name or "start" in name for name in names
        )
        if has_times:
            warn(f"{key}: the times in the index are ignored; give it a name to make it a column")
        else:
            frame = frame.rename_axis("time")
    for level in reversed(frame.index.names):
        if level is not None and level not in frame.columns:
            frame = frame.reset_index(level)
    return frame


def _from_pandas(frame: Any, key: str) -> Any:
    import pyarrow

    pandas = sys.modules["pandas"]
    names, arrays = [], []
    for name, column in _with_index(frame, key).items():
        if isinstance(column.dtype, pandas.CategoricalDtype):
            categories = column.dtype.categories
            if isinstance(categories, pandas.PeriodIndex):
                column = column.astype(categories.dtype)
        # Arrow would keep only the number of a period, which would be taken for seconds.
        if isinstance(column.dtype, pandas.PeriodDtype):
            column = column.dt.start_time
        try:
            array = pyarrow.array(column, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):
            # Numbers mixed with texts are read as they would be from a CSV file.
            array = pyarrow.array(column.map(str, na_action="ignore"), from_pandas=True)
        if str(name) in names:
            raise Error(f"{key}: two columns are named `{name}`")
        names.append(str(name))
        arrays.append(array)
    return pyarrow.table(arrays, names=names)


def _plain(column: Any) -> Any:
    """Parquet's writer cannot take the categories of polars."""
    import pyarrow

    of = column.type
    if not pyarrow.types.is_dictionary(of) or not pyarrow.types.is_string_view(of.value_type):
        return column
    text = pyarrow.large_string()
    chunks = [chunk.dictionary.cast(text).take(chunk.indices) for chunk in column.chunks]
    return pyarrow.chunked_array(chunks, text)


def _arrow(frame: Any, key: str) -> Any:
    import pyarrow

    try:
        table = _from_pandas(frame, key) if _is_pandas(frame) else pyarrow.table(frame)
        return pyarrow.table([_plain(column) for column in table.columns], names=table.column_names)
    except (pyarrow.ArrowException, AttributeError, TypeError, ValueError) as error:
        raise Error(f"{key}: this is no table of plain columns: {error}") from error


def _parquet(frame: Any, key: str) -> bytes:
    import pyarrow
    import pyarrow.parquet

    sink = pyarrow.BufferOutputStream()
    try:
        pyarrow.parquet.write_table(_arrow(frame, key), sink)
    except pyarrow.ArrowException as error:
        raise Error(f"{key}: this is no table of plain columns: {error}") from error
    return bytes(sink.getvalue())


def _identifying(table: Any, choices: list[tuple[str, ...]], what: str) -> tuple[str, ...]:
    for names in choices:
        if all(name in table.column_names for name in names):
            if any(table[name].null_count for name in names):
                raise Error(f"{what} has a row without its {' or '.join(names)}")
            return names
    wanted = ", or ".join(" and ".join(names) for names in choices)
    raise Error(f"{what} needs the columns {wanted}; it has {', '.join(table.column_names)}")


def _text(value: object) -> str:
    """pandas turns a column of whole numbers into floats once it has a gap."""
    is_whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if is_whole else str(value)


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _graphml(topology: Topology, key: str) -> bytes:
    links = _arrow(topology.links, key)
    ends = _identifying(links, [("source", "target"), ("a", "b")], f"{key}: the table of links")
    if topology.nodes is None:
        names = (_text(row[end]) for row in links.to_pylist() for end in ends)
        nodes = _arrow({"id": list(dict.fromkeys(names))}, key)
    else:
        nodes = _arrow(topology.nodes, key)
    name = _identifying(nodes, [("id",), ("node",), ("name",)], f"{key}: the table of nodes")

    root = ElementTree.Element("graphml", xmlns=_GRAPHML)
    graph = ElementTree.Element("graph", edgedefault="undirected")
    for tag, table, identity in (
        ("node", nodes, dict(zip(["id"], name, strict=True))),
        ("edge", links, dict(zip(["source", "target"], ends, strict=True))),
    ):
        others = [column for column in table.column_names if column not in identity.values()]
        for column in others:
            declared = {"id": f"{tag}_{column}", "for": tag, "attr.name": column}
            ElementTree.SubElement(root, "key", {**declared, "attr.type": "string"})
        for row in table.to_pylist():
            attributes = {attribute: _text(row[column]) for attribute, column in identity.items()}
            element = ElementTree.SubElement(graph, tag, attributes)
            for column in others:
                if not _is_missing(row[column]):
                    data = ElementTree.SubElement(element, "data", key=f"{tag}_{column}")
                    data.text = _text(row[column])
    root.append(graph)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def write(frame: Any, key: str, folder: Path) -> Path:
    """Writes `frame` into `folder`. The name follows from the content, so no input is replaced."""
    is_graph = isinstance(frame, Topology)
    content = _graphml(frame, key) if is_graph else _parquet(frame, key)
    digest = hashlib.blake2b(content, digest_size=6).hexdigest()
    path = folder / f"{key.removesuffix('.file')}-{digest}.{'graphml' if is_graph else 'parquet'}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            # Another shard may be writing the same file.
            partial = path.with_suffix(f".{os.getpid()}.tmp")
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        raise Error(f"{key}: cannot write {path}: {error.strerror}") from error
    return path
