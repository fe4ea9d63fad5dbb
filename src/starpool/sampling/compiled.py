"""Numba's JIT compiler, with a disk cache that detects stale and corrupt entries.

Numba inlines imported constants and functions into a kernel, but checks only the kernel's own file before it reuses the
cached one. So a cached kernel is named here after the hash of all the code that its module imports.
"""

import inspect
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

from starpool.io.code import code_digest


class _Checksummed(CompileResultCacheImpl):
    """Corrupt machine code would crash the process, so it is stored with zlib's checksum."""

    def reduce(self, cres: Any) -> bytes:
        return zlib.compress(dumps(super().reduce(cres)), level=0)

    def rebuild(self, target_context: Any, payload: bytes) -> Any:
        return super().rebuild(target_context, pickle.loads(zlib.decompress(payload)))


class _RecoveringCache(FunctionCache):
    """Treats an unreadable entry as missing, so that the kernel is compiled again."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A corrupt pickle can raise any error.
            self.flush()
            return None


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function. `options` are those of `numba.njit`."""

    def compile_cached(function: Callable[..., Any]) -> Any:
        # Numba names its cache files after this.
        function.__qualname__ += f"_{code_digest(Path(inspect.getfile(function)))}"
        # A call that is not inlined reaches one build of the callee in the run that compiles it, and another from the
        # cache. With fast maths the two round differently, so that the same seed would give other draws.
        dispatcher: Any = numba.njit(**options, forceinline="fastmath" in options)(function)
        dispatcher._cache = _RecoveringCache(function)
        return dispatcher

    return compile_cached


# For kernels that must vectorise. Infinities and NaNs keep their meaning.
compiled = kernel(error_model="numpy", fastmath={"contract", "reassoc", "nsz", "arcp"})
