"""The compiled sum over samples for a multivariate normal population."""

import numpy as np

from starpool.sampling.compiled import kernel

_RUN = 1024  # samples at a time, to stay in the processor's cache
_LN2 = np.log(2)


@kernel(error_model="numpy", fastmath=True)
def _sum_exp(logs: np.ndarray, top: float, bits: np.ndarray, powers: np.ndarray) -> float:
    """The sum of exp(logs - top), to 1e-12. Written out, because calls to exp keep the loop from being vectorised.

    `bits` and `powers` are the same memory, as integers and as floats.
    """
    for j in range(len(logs)):
        x = max(logs[j] - top, -700.0)
        whole = np.floor(x * (1 / _LN2) + 0.5)
        logs[j], bits[j] = x - whole * _LN2, (np.int64(whole) + 1023) << 52
    total = 0.0
    for j in range(len(logs)):
        r = logs[j]
        tail = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800)))))
        total += powers[j] * (1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * tail)))))
    return total


@kernel(error_model="numpy", fastmath=True)
def normal_log_sums(
    columns: np.ndarray,
    log_weights: np.ndarray,
    starts: np.ndarray,
    means: np.ndarray,
    whiten: np.ndarray,
    power: float,
) -> np.ndarray:
    """The log of the sum of (weight * exp(-|whiten (x - mean)|^2 / 2))^power, with the shape (object, point)."""
    top, total = np.full((len(starts) - 1, len(means)), -1e300), np.zeros((len(starts) - 1, len(means)))
    logs, z, powers = np.empty(_RUN), np.empty(_RUN), np.empty(_RUN)
    bits = powers.view(np.int64)
    for i in range(len(starts) - 1):
        for first in range(starts[i], starts[i + 1], _RUN):
            size = min(_RUN, starts[i + 1] - first)
            weights = log_weights[first : first + size]
            for g in range(len(means)):
                for j in range(size):
                    logs[j] = power * weights[j]
                for a in range(len(columns)):
                    z[:size] = 0.0
                    for b in range(a + 1):
                        x, factor, mean = columns[b, first : first + size], whiten[g, a, b], means[g, b]
                        for j in range(size):
                            z[j] += factor * (x[j] - mean)
                    for j in range(size):
                        logs[j] -= 0.5 * power * z[j] * z[j]
                highest = top[i, g]
                for j in range(size):
                    highest = max(highest, logs[j])
                total[i, g] = total[i, g] * np.exp(top[i, g] - highest) + _sum_exp(logs[:size], highest, bits, powers)
                top[i, g] = highest
    return top + np.log(total)
