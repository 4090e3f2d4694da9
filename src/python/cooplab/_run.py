"""`run`, and the whole command."""

import json
import signal
import sys
import threading
import traceback
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NoReturn

from ._arguments import Arguments, Schemes, StrPath, operand
from ._code import Entry
from ._native import Error
from ._program import Program

_BAD_INPUT = 2


def run(
    scenario: StrPath,
    schemes: Schemes | None = None,
    *,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    out: StrPath | None = None,
    jobs: int | None = None,
    own: Iterable[Entry] = (),
    progress: bool | None = None,
) -> list[dict[str, Any]]:
    """Simulates a scenario under each scheme, and gives the objects of `cooplab run --json`.

    Args:
        scenario: A preset's name, a TOML file, or a trace whose scenario to run again.
        schemes: Names, subclasses of `Scheme` and agents, instead of the scenario's own.
        seed: The seed of every random draw.
        set: Changes by key. A file may be a DataFrame, and `cache.policy` a subclass of `Policy`.
        out: The folder for the traces. Without it, none is written.
        jobs: How many schemes to simulate at once.
        own: Further schemes and policies of yours, which the scenario names.
        progress: Whether to show a bar. By default a terminal or a notebook gets one.

    Raises:
        Error: The input is bad, or a run has stopped. An exception of yours is its `__cause__`.
    """
    folder = None if out is None else Path(operand(out))
    with closing(Arguments(folder, own)) as arguments:
        arguments.scenario(schemes, seed, set)
        arguments.option("out", folder)
        arguments.flag("no-trace", out is None)
        program = Program(arguments.own)
        # Runs in Python would only take turns, and might disturb each other's state.
        takes_turns = len(program.entries) > 1 or program.entries != arguments.own_schemes
        arguments.option("jobs", 1 if takes_turns and jobs is None else jobs)
        result = program.execute(["run", operand(scenario), "--json", *arguments.words], progress)
    summaries: list[dict[str, Any]] = json.loads(result.output)
    return summaries


def main(own: Iterable[Entry] = (), argv: Sequence[str] | None = None) -> NoReturn:
    """Runs the `cooplab` command with your `own` schemes, policies and agents, and exits.

    Every command knows them. `argv` takes the place of this process's arguments.
    """
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        program = Program(own, arguments[0] if arguments else "")
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    sys.stdout.flush()
    # Ctrl-C ends the process at once, as it does the compiled command.
    is_ours = threading.current_thread() is threading.main_thread() and (
        signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        status = program.native.main(arguments)
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if (cause := program.take_cause()) is not None:
        traceback.print_exception(cause)
    program.pass_on_stderr()
    sys.exit(status)
