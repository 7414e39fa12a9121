"""A user's Python file with observables and cuts. Its text travels with the analysis to the workers."""

import dataclasses
import sys
import traceback
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Any

from zzanalyses.analysis import Cut, Observable
from zzanalyses.definitions import AnalysisError
from zzanalyses.objects import Objects


@dataclass(frozen=True)
class Script:
    path: str
    code: str = dataclasses.field(repr=False)

    def failure(self, error: BaseException) -> AnalysisError:
        """The error as one line that names this file, the place in it and the cause."""
        frames = traceback.walk_tb(error.__traceback__)
        lines: list[int | None] = [line for frame, line in frames if frame.f_code.co_filename == self.path]
        cause = str(error) if isinstance(error, AnalysisError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and not lines:
            lines, cause = [error.lineno], f"{type(error).__name__}: {error.msg}"
        if isinstance(error, ModuleNotFoundError):
            cause += "; the file travels alone to the workers, so it can import installed packages only"
        if isinstance(error, ValueError) and "truth value of an array" in cause:
            cause = "the function gets many events at once: write &, | and numpy.where for and, or and if"
        return AnalysisError(f"{self.path}{f', line {lines[-1]}' if lines and lines[-1] else ''}: {cause}")

    def definitions(self) -> list[Observable | Cut]:
        """The file's observables and cuts, in a form that can be pickled."""
        portable: list[Observable | Cut] = []
        for place, item in enumerate(_run(self)):
            parts: dict[str, Any] = {
                part: _Function(self, place, part)
                for part in ("function", "where")
                if getattr(item, part, None) is not None
            }
            portable.append(dataclasses.replace(item, **parts))
        return portable


@cache
def _run(script: Script) -> list[Observable | Cut]:
    """Run the file, once in each process, and collect what it defines by name or in lists."""
    module = ModuleType(f"_zzanalyses_script_{hash(script) % 2**64:x}")
    module.__file__ = script.path
    sys.modules[module.__name__] = module
    try:
        exec(compile(script.code, script.path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise script.failure(error) from None
    found = {
        id(item): item
        for value in vars(module).values()
        for item in (value if isinstance(value, list | tuple) else [value])
        if isinstance(item, Observable | Cut)
    }
    if not found:
        raise AnalysisError(f"{script.path}: no function is marked with @observable(bins=...) or @cut")
    return list(found.values())


@dataclass(frozen=True)
class _Function:
    script: Script
    place: int
    part: str

    @property
    def origin(self) -> str:
        name = _run(self.script)[self.place].name
        return f"{self.script.path}: {'the condition of ' if self.part == 'where' else ''}{name}"

    def __call__(self, objects: Objects) -> Any:
        function = getattr(_run(self.script)[self.place], self.part)
        try:
            return function(objects)
        except (Exception, SystemExit) as error:
            raise self.script.failure(error) from None
