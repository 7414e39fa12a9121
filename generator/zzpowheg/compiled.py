"""How this package's functions are compiled, and the array types that they take."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Complexes = NDArray[np.complex128]

_FOLDER = Path(__file__).parent
#: Changes with any change to the package's source.
SOURCE_HASH = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_FOLDER.glob("*.py")))).hexdigest()

# Kernels allocate nothing, so they can do without reference counts, which would cost more than the
# arithmetic. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "reassoc"},
}


def formula(function: F) -> F:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    return cast(F, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a loop over a batch, and keep the machine code on disk."""
    return cast(F, numba.njit(cache=True, **_OPTIONS)(function))


def _drop_stale_kernels() -> None:
    """numba watches only the file of a kernel, not the files of the formulas inside it."""
    cache = _FOLDER / "__pycache__"
    stamp = cache / "kernels.sha256"
    with contextlib.suppress(OSError):  # A read-only installation does not change in place.
        if stamp.exists() and stamp.read_text() == SOURCE_HASH:
            return
        for path in cache.glob("*.nb[ic]"):
            path.unlink(missing_ok=True)
        cache.mkdir(exist_ok=True)
        stamp.write_text(SOURCE_HASH)


_drop_stale_kernels()
