"""Run a script's function as a Snakemake job: threads, log, atomic outputs and the commit that it ran at."""

import json
import os
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numba

from stbcore.io.files import atomic_path
from workflows.lib.locks import join_run
from workflows.lib.watch import RUN_VARIABLE

STAMP = "job: "


class CheckFailed(Exception):
    """Our own code failed a check. A discrepancy in the paper never raises this."""


def commit() -> str:
    try:
        command = ["git", "describe", "--always", "--dirty", "--abbrev=10"]
        found = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
    return found.stdout.strip()


def progress(message: str) -> None:
    """Write to the job's log and to the terminal."""
    print(message, flush=True)
    if sys.stdout is not sys.__stdout__:
        print(message, file=sys.__stderr__, flush=True)


def run_job(job: Any, function: Callable[..., object]) -> None:
    """Call `function` with the rule's inputs, parameters and outputs as keyword arguments."""
    threads = min(job.threads, numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    numba.set_num_threads(threads)
    arguments = {
        name: Path(item) if isinstance(item, str) else list(map(Path, item)) for name, item in job.input.items()
    }
    arguments |= {name: value for name, value in job.params.items() if name != "code"}
    join_run(Path(*Path(job.log[0]).parts[:2]))
    with open(job.log[0], "w", encoding="utf-8") as log, redirect_stdout(log), redirect_stderr(log):
        try:
            with ExitStack() as stack:
                function(
                    **arguments, **{name: stack.enter_context(atomic_path(path)) for name, path in job.output.items()}
                )
        except Exception as error:
            traceback.print_exc()
            raise SystemExit(f"{job.rule} failed: {error} (see {job.log[0]})") from None
        # Snakemake times the job, but samples its processor time only every 30 s.
        stamp = {"rule": job.rule, "threads": threads, "commit": commit(), "cpu_seconds": time.process_time()}
        print(STAMP + json.dumps(stamp | {"run": os.getenv(RUN_VARIABLE, "")}))
