"""Results or files against one reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zzval.errors import InputError
from zzval.files import PathLike
from zzval.formats.streams import expand
from zzval.report.folder import check_folder
from zzval.result import Result
from zzval.verdict.checks import judge, read
from zzval.verdict.comparison import Comparison
from zzval.verdict.criteria import Criteria, checked_rate

Source = Result | PathLike | Sequence[PathLike]


def compare(
    *results: Source,
    shape: bool = False,
    only: str | Sequence[str] | None = None,
    tolerance: float = 0.0,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    false_alarm_rate: float = 0.01,
    report: PathLike | None = None,
    **reading: Any,
) -> Comparison:
    """Compare results with the last one, the reference. Each is a `Result` or what `zzval.load` reads.

    `shape` scales each histogram to the reference's sum. `only` names the histograms, with ``sigma_pb`` for
    the total, and `ranges` the lowest and highest edge of some. `tolerance` is the fraction by which each
    bin may truly differ. Results that agree fail with a chance of `false_alarm_rate` at most. `report` is
    a folder to write. `reading` are options of `zzval.load`.
    """
    if len(results) < 2:
        raise InputError("a comparison needs at least two results; the last is the reference")
    names = [name for name in only.split(",") if name.strip()] if isinstance(only, str) else only
    if names is not None and not names:
        raise InputError("'only' names no histogram")
    criteria = Criteria(tuple(names or ()), dict(ranges or {}), tolerance, shape)
    rate = checked_rate(false_alarm_rate)
    files = [[] if isinstance(source, Result) else expand(source) for source in results]
    if report is not None:
        check_folder(Path(report), [path for paths in files for path in paths])
    *others, reference = _named([read(source, **reading) for source in results], files)
    title = (
        f"{', '.join(result.label or 'result' for result in others)} against {reference.label or 'reference'}"
    )
    comparison = Comparison(title, [judge(title, others, reference, criteria, rate)], rate)
    if report is not None:
        comparison.write_report(report)
    return comparison


def _named(results: list[Result], files: list[list[str]]) -> list[Result]:
    """The results, with their file's name where their own label does not tell them apart."""
    labels = [result.label for result in results]
    names = [Path(paths[0]).name if paths else "" for paths in files]
    named = []
    for result, paths, name in zip(results, files, names, strict=True):
        if paths and (not result.label or labels.count(result.label) > 1):
            where = name if names.count(name) == 1 else paths[0]
            result = replace(
                result, label=where if result.label in ("", name) else f"{result.label} ({where})"
            )
        named.append(result)
    return named
