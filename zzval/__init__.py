"""Generate, shower, histogram and validate Z-pair events.

The names below are the public interface. They load on first use, so that ``zzval --help`` imports
nothing heavy.
"""

from importlib import import_module
from typing import Any

from zzval._version import __version__

_HOMES = {
    "InputError": "zzval.errors",
    "Result": "zzval.result",
    "RunCard": "zzval.card",
    "RunError": "zzval.errors",
    "ZzvalError": "zzval.errors",
}

__all__ = [*_HOMES, "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zzval' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
