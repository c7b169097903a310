"""One independent random stream for each realisation, reachable in constant time."""

import hashlib
from collections.abc import Iterator
from numbers import Integral

import numpy as np

Seed = int | np.random.SeedSequence | np.random.Generator | None


class Streams:
    """Stream `i` is NumPy's SFC64 generator started from a keyed hash of `i`.

    Spawning a `SeedSequence` and a generator for each realisation would cost a fifth of a small field.
    """

    def __init__(self, seed: Seed) -> None:
        if isinstance(seed, np.random.Generator):
            self._key = seed.bytes(32)
            return
        if not isinstance(seed, np.random.SeedSequence):
            if seed is not None and (isinstance(seed, bool) or not isinstance(seed, Integral)):
                raise TypeError(f"seed must be an int, a SeedSequence, a Generator or None, got {seed!r}")
            if seed is not None and seed < 0:
                raise ValueError(f"seed must be at least 0, got {seed}")
            seed = np.random.SeedSequence(seed)
        self._key = seed.generate_state(8).astype("<u4").tobytes()

    def each(self, start: int, stop: int) -> Iterator[np.random.Generator]:
        """Yield one generator, moved to the start of each stream in turn."""
        bits = np.random.SFC64(0)
        generator, state = np.random.Generator(bits), bits.state
        for index in range(start, stop):
            digest = hashlib.blake2b(index.to_bytes(8, "little"), key=self._key, digest_size=32).digest()
            state["state"]["state"] = np.frombuffer(digest, "<u8")
            bits.state = state
            yield generator

    def at(self, index: int) -> np.random.Generator:
        return next(self.each(index, index + 1))
