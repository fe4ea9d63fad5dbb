"""Random streams that depend on the root seed and a name alone, not on order, cores or batches."""

import hashlib

import numpy as np


def generator(seed: int, *names: object) -> np.random.Generator:
    """The random stream of this seed and these `names`. Names are compared as text, so 1 and 1.0 differ."""
    key = "\0".join(str(part) for part in (seed, *names)).encode()
    digest = hashlib.sha256(key).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))
