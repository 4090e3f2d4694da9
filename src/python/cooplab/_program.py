"""The command with a user's own schemes and policies: executing it, and starting it elsewhere."""

import pickle
import secrets
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from . import _console, _native
from ._agent import Agent
from ._code import Entry, Incidents, as_entry, code_of, name_of
from ._fingerprint import Walk
from ._native import Error
from ._shared import ClassState

_TICK_MS = 50
# A cancelled run ends within milliseconds, unless code in Python does not return, or a large
# input file is still being read.
_GRACE_MS = 500
_DIFFERS = 1
# These commands save runs, and so must tell when the code has changed.
_STUDIES = ("sweep", "tune", "tournament", "reproduce")


class WorkerTraceback(Exception):
    """Stands for an exception in another process, and has its traceback as text."""


@dataclass
class Launcher:
    """Starts the command in another process, which gets the entries as they are in memory."""

    entries: list[Entry]
    fingerprints: list[int]
    own_modules: set[ModuleType]
    relayed: list[str] = field(default_factory=list)

    def command(self, file: str) -> list[str]:
        if not self.entries:
            return [sys.executable, "-P", "-m", "cooplab"]
        Path(file).write_bytes(pickle.dumps((sys.path, self._pickled(), self.fingerprints)))
        return [sys.executable, "-P", "-m", "cooplab._worker", file]

    def relay(self, stderr: str) -> None:
        if stderr.strip() and stderr not in self.relayed:
            self.relayed.append(stderr)

    def _pickled(self) -> bytes:
        from ._pickling import pickled

        try:
            return pickled(self.entries, self.own_modules)
        except Exception as error:
            names = ", ".join(map(name_of, self.entries))
            raise Error(f"{names} cannot be handed to another process: {error}") from error


@dataclass(frozen=True)
class Result:
    output: str
    notes: list[tuple[str, str]]


def _in_order(own: Iterable[object]) -> list[Entry]:
    """Each entry once, and an agent after the scheme that it serves."""
    entries: list[Entry] = []
    for entry in map(as_entry, own):
        base = [entry.base] if isinstance(entry, Agent) and not isinstance(entry.base, str) else []
        entries += [it for it in [*base, entry] if it not in entries]
    return sorted(entries, key=lambda entry: isinstance(entry, Agent))


def _fingerprint(entry: Entry, own_modules: set[ModuleType]) -> int:
    walk = Walk()
    walk.own_modules = own_modules
    try:
        walk.add(entry)
    except Exception as error:
        _console.warn(
            f"no saved run of {name_of(entry)} is reused, and shards cannot share its runs, "
            f"as there is no telling whether it has changed: {error}"
        )
        return secrets.randbits(128)
    return walk.fingerprint()


class Program:
    """The built-in schemes and models, and `own`, for one `command`."""

    def __init__(
        self, own: Iterable[object] = (), command: str = "", fingerprints: Sequence[int] = ()
    ) -> None:
        self.entries = _in_order(own)
        own_modules: set[ModuleType] = set()
        hashes = list(fingerprints) or [
            _fingerprint(entry, own_modules) if command in _STUDIES else 0 for entry in self.entries
        ]
        self.incidents = Incidents()
        self.launcher = Launcher(self.entries, hashes, own_modules)
        codes = [code_of(*pair, self.incidents) for pair in zip(self.entries, hashes, strict=True)]
        # A worker gets its fingerprints from a process that has warned already.
        if not fingerprints:
            for doubt in (doubt for code in codes for doubt in code.doubts()):
                _console.warn(doubt)
        self.native = _native.Program(codes, self.launcher)

    def take_cause(self) -> BaseException | None:
        """The first exception of the user's code, here or in a worker."""
        relayed = self.launcher.relayed
        remote = next((text for text in relayed if "Traceback (most" in text), None)
        exception = self.incidents.take_exception()
        if exception is None and remote is not None:
            relayed.clear()
            return WorkerTraceback(f"\n{remote.rstrip()}")
        return exception

    def fail(self, message: str) -> NoReturn:
        """Raises the command's error, with the user's own exception as its cause."""
        cause = self.take_cause()
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise Error(message) from cause

    def pass_on_stderr(self) -> None:
        sys.stderr.writelines(self.launcher.relayed)

    def execute(self, arguments: Sequence[str], progress: bool | None = None) -> Result:
        """Executes a command without the interpreter's lock, and gives what it has printed."""
        bar = _console.Progress(progress)
        notes: list[tuple[str, str]] = []
        states = [ClassState(entry) for entry in self.entries if isinstance(entry, type)]
        command = self.native.start(arguments)
        status = None
        try:
            while status is None:
                status = command.wait(_TICK_MS)
                if news := command.take_notes():
                    bar.clear()
                    notes += news
                    _console.tell(note for note in news if note[0] not in ("error", "failed"))
                if status is None and (reached := command.progress()):
                    bar.show(*reached)
        except BaseException:
            self._stop(command)
            raise
        finally:
            bar.clear()
        if status > _DIFFERS:
            problems = [message for label, message in notes if label in ("error", "failed")]
            self.fail("\n".join(problems) or "a fault in cooplab itself")
        self.pass_on_stderr()
        for change in (change for state in states for change in state.changes()):
            _console.warn(change)
        return Result(command.output(), notes)

    def _stop(self, command: _native.Command) -> None:
        command.cancel()
        if command.wait(_GRACE_MS) is not None:
            return
        import ctypes

        for thread in list(self.incidents.threads):
            interrupt = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), interrupt)
        command.wait(2 * _GRACE_MS)
