"""Generate, shower, histogram and validate Z-pair events.

The names below are the public interface. They load on first use, so that ``zzval --help`` imports
nothing heavy.
"""

from importlib import import_module
from typing import Any

from zzval._version import __version__

_HOMES = {
    "Comparison": "zzval.verdict.comparison",
    "InputError": "zzval.errors",
    "Result": "zzval.result",
    "RunCard": "zzval.card",
    "RunError": "zzval.errors",
    "ZzvalError": "zzval.errors",
    "analyze": "zzval.formats",
    "audit": "zzval.auditing",
    "compare": "zzval.verdict.comparing",
    "draw_paper": "zzval.paper.report",
    "export": "zzval.formats",
    "generate": "zzval.generation",
    "info": "zzval.formats",
    "install_pdf": "zzval.pdf_sets",
    "jet_veto_efficiency": "zzval.analysis",
    "list_pdfs": "zzval.pdf_sets",
    "list_references": "zzval.verdict.references",
    "load": "zzval.formats",
    "merge": "zzval.merging",
    "run": "zzval.runner",
    "shower": "zzval.showering",
    "update_references": "zzval.verdict.references",
    "validate": "zzval.verdict.validation",
}

__all__ = [*_HOMES, "__version__"]


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("zzval.testing")
    if name not in _HOMES:
        raise AttributeError(f"module 'zzval' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
