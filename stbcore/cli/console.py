"""Notes and progress go to standard error, so that standard output holds only the table."""

import logging
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from stbcore.cli.naming import by_variable_name

# Seconds between reports of progress. Both are chosen.
_TERMINAL_INTERVAL = 3
_LOG_INTERVAL = 9
# Words of the library's advice, and the option that follows it.
_OPTIONS = {
    "known mean": "--mean",
    "more neighbours": "--neighbours",
    "a constant mean": "--trend, --covariates",
    "a trend": "--trend",
    "or covariates": "--covariates",
    "a small nugget": "--nugget",
    "a nugget": "--nugget",
    "normal-scores marginal": "--marginal",
    "skewed marginal": "--marginal",
    "vecchia": "--likelihood",
    "Hold ": "--fixed",
    "order of axes": "--coords",
}


def note(message: str) -> None:
    print("stbcore:", *message.split(), file=sys.stderr, flush=True)


def doubts(sentences: Iterable[str], variables: Sequence[str]) -> None:
    """Print the library's notes, with the command's options for the things that they advise."""
    for sentence in sentences:
        options = [option for words, option in _OPTIONS.items() if words in sentence]
        hint = f" (See {', '.join(dict.fromkeys(options))}.)" if options else ""
        note(f"note: {by_variable_name(sentence, variables)}{hint}")


@contextmanager
def as_notes() -> Iterator[None]:
    """Show the package's log and its warnings as notes."""
    logger = logging.getLogger("stbcore")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("stbcore: %(message)s"))
    shown: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        """One file can be read for several options."""
        message = record.getMessage()
        was_shown = message in shown
        shown.add(message)
        return not was_shown

    handler.addFilter(is_new)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: note(f"warning: {message}")  # type: ignore
            yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def working(task: str, total: int = 0, counting: str = "") -> Iterator[Callable[[float], None]]:
    """Report every few seconds for as long as the block runs. Short work stays silent.

    It yields a function that takes how many of the `total` are done. With no total, that
    number is shown as so many of what is `counting`.
    """
    finished = threading.Event()
    started = time.monotonic()
    done = deque([0.0], maxlen=1)

    def report() -> None:
        while not finished.wait(_TERMINAL_INTERVAL if sys.stderr.isatty() else _LOG_INTERVAL):
            share = f", {done[0]:,.0f} {counting}" if counting else ""
            if total:
                share = f", {done[0] / total:.0%} done"
            note(f"{task}: {time.monotonic() - started:.0f} s{share}")

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield done.append
    finally:
        finished.set()
        reporter.join()
