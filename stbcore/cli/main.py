"""The entry point. Bad input ends in one line and status 2, never in a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Sequence

from stbcore.cli import check, fit, krige, simulate, variogram
from stbcore.cli.console import as_notes, note
from stbcore.cli.options import build_parser
from stbcore.io.pictures import check_plot
from stbcore.runtime.checks import UnsupportedSetup

# A shell's status for a process that a signal ended is 128 plus the signal's number.
_INTERRUPTED = 130
_BROKEN_PIPE = 141
_COMMANDS = {
    "simulate": simulate.run,
    "krige": krige.run,
    "variogram": variogram.run,
    "fit": fit.run,
    "check": check.run,
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    arguments.words = list(sys.argv[1:] if argv is None else argv)
    if argv is None and threading.current_thread() is threading.main_thread():
        # So that a half-written file is removed.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    try:
        with as_notes():
            if arguments.plot:
                check_plot(arguments.plot)
            status = _COMMANDS[arguments.command](arguments)
            sys.stdout.flush()
            return status
    except BrokenPipeError:  # The reader, such as `head`, has all it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        note("interrupted")
        return _INTERRUPTED
    except OSError as error:
        note(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except (ValueError, TypeError, OverflowError, UnsupportedSetup) as error:
        note(f"error: {error}")
    except MemoryError:
        note("error: out of memory; use fewer points or realisations, or write to .npy")
    return 2
