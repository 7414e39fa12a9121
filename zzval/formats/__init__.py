"""Other programs' files, in and out: LHE, HepMC, YODA, HEPData, ROOT and CSV."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zzval.formats.exporting import export
    from zzval.formats.loading import analyze, load
    from zzval.formats.summary import info

__all__ = ["analyze", "export", "info", "load"]

_HOMES = {"analyze": "loading", "export": "exporting", "info": "summary", "load": "loading"}


def __getattr__(name: str) -> Any:
    # On first use, so that a worker that only writes events imports none of the readers.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
