"""`sweep`, and its folder."""

import base64
import html
import json
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ._arguments import Arguments, Schemes, StrPath, operand
from ._code import Entry
from ._native import Error
from ._program import Program

if TYPE_CHECKING:
    import pyarrow

_TABLES = ("runs", "summary", "differences", "wins", "effects")
_TEXT_COLUMNS = ("scheme", "against", "metric", "digest")
_COUNT_COLUMNS = ("point", "n")
# A notebook shows no more plots than this.
_MAX_SHOWN = 24


class Sweep:
    """The results of a sweep, in its folder. A notebook shows its plots."""

    def __init__(self, folder: StrPath) -> None:
        """Opens the folder of a sweep that has ended."""
        self.folder = Path(folder)
        try:
            study = json.loads((self.folder / "sweep.json").read_bytes())["study"]
            self.title: str = study["title"]
            self.schemes: list[str] = study["schemes"]
            self.keys: list[str] = [axis["key"] for axis in study["axes"]]
            """The keys that were varied."""
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise Error(f"{self.folder} is no sweep that has ended: {error}") from error

    def table(
        self, name: Literal["runs", "summary", "differences", "wins", "effects"] = "summary"
    ) -> "pyarrow.Table":
        """One of its CSV files, as Arrow.

        `runs` has a row for each run, `summary` the means with their 95% intervals, and
        `differences` the paired intervals of each scheme against each earlier one. A sample also
        has `wins` and `effects`.
        """
        import pyarrow
        import pyarrow.csv

        path = self.folder / f"{name}.csv"
        if name not in _TABLES or not path.exists():
            tables = ", ".join(it for it in _TABLES if (self.folder / f"{it}.csv").exists())
            raise Error(f"this sweep has no table `{name}`; it has {tables}")
        types = dict.fromkeys(_TEXT_COLUMNS, pyarrow.string())
        types |= dict.fromkeys(_COUNT_COLUMNS, pyarrow.int64())
        types |= {"seed": pyarrow.uint64(), "steady": pyarrow.bool_()}
        options = pyarrow.csv.ConvertOptions(column_types=types, null_values=[""])
        try:
            table = pyarrow.csv.read_csv(path, convert_options=options)
        except (OSError, pyarrow.ArrowException) as error:
            raise Error(f"cannot read {path}: {error}") from error
        # A metric is a float even where all its values happen to be whole, or are missing.
        fields = [
            field.with_type(pyarrow.float64())
            if field.name not in (*types, *self.keys)
            and field.type in (pyarrow.int64(), pyarrow.null())
            else field
            for field in table.schema
        ]
        return table.cast(pyarrow.schema(fields), safe=False)

    def plots(self) -> list[Path]:
        """Its SVG files: the panels of each metric, and their paired changes."""
        return sorted((self.folder / "plots").glob("*.svg"))

    def __repr__(self) -> str:
        return f"cooplab.Sweep({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        plots = self.plots()
        images = "".join(
            f'<img alt="{html.escape(plot.stem)}" width="480" style="background:#fff" '
            f'src="data:image/svg+xml;base64,{base64.b64encode(plot.read_bytes()).decode()}">'
            for plot in plots[:_MAX_SHOWN]
        )
        more = "<p>The other plots are in its report.html.</p>" if len(plots) > _MAX_SHOWN else ""
        return f"<p><b>{html.escape(self.title)}</b></p><div>{images}</div>{more}"


class _Unfinished(Sweep):
    """A sweep whose results wait for other shards, or for Slurm."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.title, self.schemes, self.keys = "The sweep has not ended", [], []

    def table(self, name: str = "summary") -> "pyarrow.Table":
        raise Error(f"the sweep in {self.folder} has not ended; the same call finishes it")

    def plots(self) -> list[Path]:
        return []

    def __bool__(self) -> bool:
        return False


def sweep(
    scenario: StrPath,
    schemes: Schemes | None = None,
    *,
    vary: Mapping[str, object] | None = None,
    seeds: int | str | Iterable[int] | None = None,
    set: Mapping[str, object] | None = None,
    metrics: str | Iterable[str] | None = None,
    out: StrPath | None = None,
    seed: int | None = None,
    precision: str | float | None = None,
    max_seeds: int | None = None,
    sample: int | None = None,
    range: Mapping[str, object] | None = None,
    title: str | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    log: Literal["x", "y", "xy", "none", "auto"] | None = None,
    jobs: int | None = None,
    shard: str | None = None,
    slurm: bool | Sequence[str] = False,
    tasks: int | None = None,
    wait: bool = True,
    own: Iterable[Entry] = (),
    progress: bool | None = None,
) -> Sweep:
    """Runs a grid or a sample of settings, schemes and seeds on all cores, as `cooplab sweep` does.

    The arguments are those of `run`, and the command's flags. The runs that `out` already has are
    not done again, unless your scheme or something that it refers to has changed.

    Args:
        vary: For each key a list of values, or a text like `"10..80 items:x2"`.
        seeds: How many seeds, or which.
        out: The folder for the results. Without it, they last as long as the `Sweep`.
        range: For each key of a `sample` its ends, like `"10..200 items"`, or a list of choices.
        shard: Do only this part, like `"2/8"`.
        slurm: Submit the runs to Slurm; a list has the options for `sbatch`.
        wait: Whether to wait for Slurm. The same call collects the runs later.

    Returns:
        The results. They count as false while other shards or Slurm still owe runs.

    Raises:
        Error: The input is bad, or runs have failed. The others are saved.
    """
    if out is None and (shard is not None or slurm is not False):
        raise Error("shards and Slurm need a folder to share; give it as out")
    folder = Path(tempfile.mkdtemp(prefix="cooplab-") if out is None else operand(out))
    try:
        arguments = Arguments(folder / "inputs", own)
        arguments.scenario(schemes, seed, set)
        arguments.lists("vary", vary)
        arguments.lists("range", range)
        options = {"out": folder, "seeds": _seeds(seeds), "metrics": metrics, "sample": sample}
        options |= {"precision": precision, "max-seeds": max_seeds}
        options |= {"title": title, "x-label": x_label, "y-label": y_label, "log": log}
        for name, value in (options | {"jobs": jobs, "shard": shard, "tasks": tasks}).items():
            arguments.option(name, value)
        arguments.flag("slurm", slurm is not False)
        arguments.flag("no-wait", not wait)
        if not isinstance(slurm, bool):
            arguments.words += ["--", *([slurm] if isinstance(slurm, str) else slurm)]
        program = Program(arguments.own, "sweep")
        result = program.execute(["sweep", operand(scenario), *arguments.words], progress)
    except BaseException:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if all(label != "report" for label, _ in result.notes):
        return _Unfinished(folder)
    results = Sweep(folder)
    if out is None:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def _seeds(seeds: int | str | Iterable[int] | None) -> object:
    """One number alone is a count, so a list of one seed is written as a range."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return seeds
    listed = list(seeds)
    return f"{listed[0]}..{listed[0]}" if len(listed) == 1 else listed
