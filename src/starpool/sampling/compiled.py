"""Numba's settings for kernels that must vectorise. Infinities and NaNs keep their meaning."""

from numba import njit

compiled = njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz", "arcp"})
