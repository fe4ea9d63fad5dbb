"""Random streams that depend on the root seed and a name alone, not on order, cores or batches."""

import hashlib

import numpy as np


def generator(seed: int, *names: object) -> np.random.Generator:
    key = "\0".join(str(part) for part in (seed, *names)).encode()
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest(), "big"))
