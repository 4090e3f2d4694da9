"""One task of a sweep, in a process of this machine or of a cluster.

`python -m cooplab._worker FILE sweep ...` takes the user's schemes from FILE, which the sweep that
started it has written.
"""

import os
import pickle
import signal
import sys
import threading
import traceback
from pathlib import Path

from ._native import Error
from ._program import Program


def _end_with_stdin() -> None:
    os.read(0, 1)
    os._exit(1)


def work(file: str, arguments: list[str]) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if os.environ.pop("COOPLAB_ENDS_WITH_STDIN", None):
        threading.Thread(target=_end_with_stdin, daemon=True).start()
    # Each core has a worker already.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.path[:], entries, fingerprints = pickle.loads(Path(file).read_bytes())
    try:
        program = Program(pickle.loads(entries), "sweep", fingerprints)
    except Exception as error:
        error.add_note("A worker cannot load your code. With one job, the sweep needs no worker.")
        raise
    try:
        program.execute(arguments, progress=False)
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    # A run that has failed is saved as such, and the sweep reports it.
    if (cause := program.take_cause()) is not None:
        traceback.print_exception(cause)
    return 0


if __name__ == "__main__":
    sys.exit(work(sys.argv[1], sys.argv[2:]))
