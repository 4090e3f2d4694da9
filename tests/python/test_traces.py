"""Traces as tables, as frames, and against each other."""

import io
import json
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
import pyarrow as pa
import pytest

import cooplab
from kit import PROJECT, compiled

PULL = PROJECT / "traces/pull"
TABLES = ["queries", "messages", "caches", "positions", "events"]


def exported(*words):
    lines = compiled("cooplab", "export", *words, "--format=jsonl").stdout
    return [json.loads(line) for line in io.StringIO(lines)]


def as_in_arrow(rows, schema):
    """JSON writes a host's number bare, even in a column that may also have `station`."""
    texts = [field.name for field in schema if field.type == pa.string()]
    return [row | {name: str(row[name]) for name in texts if row[name] is not None} for row in rows]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_has_the_rows_of_export(name):
    table = cooplab.open(PULL / "coca.ctrace").table(name, at="60%")
    table.validate(full=True)
    assert len(table) > 0
    rows = exported(PULL / "coca.ctrace", name, "--at=60%")
    assert table.to_pylist() == as_in_arrow(rows, table.schema)


def test_a_folder_gives_one_table_with_the_scheme_first():
    table = cooplab.table(PULL, "queries")
    assert table.column_names[0] == "scheme"
    assert table.to_pylist() == as_in_arrow(exported(PULL, "queries"), table.schema)
    twice = cooplab.table([PULL / "coca.ctrace", cooplab.open(PULL / "coca.ctrace")], "caches")
    assert twice.column_names[-1] == "trace"


def test_a_table_of_many_batches_is_whole_and_in_order():
    [row] = cooplab.run("single", set={"workload.queries": 90_000}, out="x")
    trace = cooplab.open("x/nocoop.ctrace")
    assert trace.summary == row
    queries = trace.table("queries")
    assert queries["number"].num_chunks > 1
    frame = queries.to_pandas()
    assert frame.number.tolist() == list(range(90_000))
    assert frame.latency_ms.mean() == pytest.approx(row["latency_ms"]["mean"])
    assert (frame.source == "local").mean() == pytest.approx(row["served"]["local"])
    half = trace.table("queries", at=trace.end / 2).to_pandas()
    assert half.equals(frame[frame.asked_s + frame.latency_ms / 1e3 <= trace.end / 2])
    messages = pl.DataFrame(trace.table("messages"))
    assert messages["id"].to_list() == list(range(2 * row["messages"]["total"]))
    assert messages.schema["sent_s"] == pl.Float64


def test_a_notebook_gets_a_frame_of_the_screen():
    trace = cooplab.open(PULL / "coca.ctrace")
    assert ElementTree.fromstring(trace._repr_svg_()).tag.endswith("svg")
    words = ["view", trace.path, PULL / "core.ctrace", "--print=100x30", "--at=20"]
    frame = trace.frame(PULL / "core.ctrace", at=20, size=(100, 30))
    assert frame == compiled("cooplab", *words).stdout


def test_diff_gives_the_commands_object():
    traces = [PULL / "coca.ctrace", PULL / "core.ctrace"]
    printed = compiled("cooplab", "diff", *traces, "--json", status=1).stdout
    assert cooplab.diff(*traces) == json.loads(printed)
    assert cooplab.diff(*traces, within={"mean": "90%"})["passes"]


def test_a_cut_trace_opens_with_a_warning_and_a_damaged_one_is_refused():
    whole = (PULL / "coca.ctrace").read_bytes()
    Path("cut.ctrace").write_bytes(whole[:-20])
    with pytest.warns(cooplab.InputWarning, match="only its intact part"):
        assert not cooplab.open("cut.ctrace").summary["complete"]
    middle = len(whole) // 2
    Path("bad.ctrace").write_bytes(whole[:middle] + b"\0" * 50 + whole[middle + 50 :])
    with pytest.raises(cooplab.Error, match="damaged"):
        cooplab.open("bad.ctrace").table("queries")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cooplab.open("none.ctrace"), "none.ctrace"),
        (lambda: cooplab.open(__file__), "trace"),
        (lambda: cooplab.open(PULL), "is a folder"),
        (lambda: cooplab.table(".", "queries"), "trace"),
        (lambda: cooplab.table(PULL, "querys"), "queries"),
        (lambda: cooplab.table(PULL, "caches", at="noon"), "noon"),
        (lambda: cooplab.Sweep(PULL), "no sweep"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(cooplab.Error, match=words):
        call()
