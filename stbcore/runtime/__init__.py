"""Plumbing shared by the package: compilation, threads, seeds and input checks."""

from stbcore.runtime.checks import (
    Array,
    Indices,
    Mask,
    as_points,
    finite,
    one_of,
    read_only,
    real,
    whole,
)
from stbcore.runtime.jit import Kernel, helper, kernel, scalar_helper
from stbcore.runtime.memory import require_memory
from stbcore.runtime.seeds import KernelStreams, Seed, StreamFamily, Streams, enter, leave
from stbcore.runtime.threads import for_each_block, thread_count
