"""All files of a report."""

import json
import re
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from zzval.card import RunCard
from zzval.execution.backend import open_backend
from zzval.files import atomic
from zzval.progress import progress
from zzval.report import folder as names
from zzval.report import look, plots
from zzval.report.page import as_page
from zzval.report.records import as_json, as_junit
from zzval.report.text import as_markdown
from zzval.stages import Chunk
from zzval.verdict.comparison import Comparison

_SUFFIXES = (".png", ".pdf")


def write_report(comparison: Comparison, folder: Path, jobs: int | None = None) -> Path:
    """Write the report into `folder`, in place of an earlier one, and return its page."""
    names.check_folder(folder)
    figures = _named(comparison)
    earlier = _earlier_plots(folder)
    _draw_all(_Drawing(folder, list(figures.items())), jobs)
    files = [stem + suffix for stem in figures for suffix in _SUFFIXES]
    texts = {
        names.VERDICT: as_json(comparison, files),
        names.JUNIT: as_junit(comparison),
        names.SUMMARY: as_markdown(comparison),
        names.PAGE: as_page(comparison, figures),
    }
    for name, text in texts.items():
        with atomic(folder / name) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="replace")
    for stale in earlier - set(files):
        (folder / stale).unlink(missing_ok=True)
    return folder / names.PAGE


def _named(comparison: Comparison) -> dict[str, plots.Picture]:
    """The figures by their path within the report, without suffix."""
    figures: dict[str, plots.Picture] = {}
    for check in comparison.checks:
        for picture in plots.pictures(check):
            parts = [check.name] * (len(comparison.checks) > 1) + [picture.histogram]
            words = [re.sub(r"[^a-z0-9_]+", "-", part.lower()).strip("-")[:60] or "plot" for part in parts]
            stem = base = f"{names.PLOTS}/{'--'.join(words)}"
            while stem in figures:
                stem = f"{base}-{len(figures)}" if stem == base else f"{stem}x"
            figures[stem] = picture
    return figures


def _earlier_plots(folder: Path) -> set[str]:
    """The plots that an earlier report in this folder lists as its own."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        listed = json.loads((folder / names.VERDICT).read_bytes())["plots"]
        return {name for name in listed if re.fullmatch(rf"{names.PLOTS}/[a-z0-9_-]+\.(png|pdf)", name)}
    return set()


@dataclass(frozen=True)
class _Drawing:
    """The work of the pool: each chunk is one figure."""

    folder: Path
    figures: list[tuple[str, plots.Picture]]

    def __call__(self, chunk: Chunk) -> None:
        stem, picture = self.figures[chunk.number]
        with look.style():
            figure = plots.draw(picture)
            for suffix in _SUFFIXES:
                with atomic(self.folder / (stem + suffix)) as temporary:
                    figure.savefig(temporary, dpi=look.DPI)


def _draw_all(drawing: _Drawing, jobs: int | None) -> None:
    count = len(drawing.figures)
    waiting = [Chunk(0, number, number, 1) for number in range(count)]
    done = 0
    with (
        closing(open_backend(RunCard(jobs=jobs), count)) as backend,
        progress(count, "report", "plots") as bar,
    ):
        backend.start(drawing)
        while done < count:
            while waiting and count - len(waiting) - done < backend.capacity():
                backend.submit(waiting.pop())
            finished = len(backend.collect())
            done += finished
            if finished:
                bar.update(finished)
