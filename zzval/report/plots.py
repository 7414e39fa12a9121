"""One histogram of a check as a figure: the spectra, their ratios to the reference, and the pulls."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import mplhep
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from zzanalyses.labels import LABELS
from zzval.bands import Band
from zzval.events import Floats
from zzval.report import cells
from zzval.result import Result
from zzval.verdict.checks import Check
from zzval.verdict.criteria import TOTAL
from zzval.verdict.rows import Bins, Row
from zzval.verdict.wording import printable

# Okabe and Ito's colours, which the colour-blind can tell apart. Red is kept for faults.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5c00")
_REFERENCE, _FAULT = "#222222", "#d62728"
_HATCHES = ("", "////", "\\\\\\\\", "....", "xxxx")
_MAX_PULL = 8.0
SIZE_INCHES, DPI = (6.0, 6.6), 130
_STYLE = {
    "font.size": 11.5,
    "font.family": ["TeX Gyre Heros", "DejaVu Sans"],
    "mathtext.fontset": "dejavusans",
    "axes.labelsize": 12.5,
    "axes.linewidth": 1.0,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "xtick.major.size": 5,
    "ytick.major.size": 5,
    "ytick.minor.size": 2.5,
    "xtick.minor.visible": False,
    "ytick.minor.visible": False,
    "hatch.linewidth": 0.6,
    "savefig.bbox": "standard",
    "text.usetex": False,
}


class Picture(NamedTuple):
    """What one figure shows: a histogram of all results of a check."""

    check: Check
    histogram: str
    rows: list[Row]

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)


def pictures(check: Check) -> list[Picture]:
    """The figures of a check, those of failures first."""
    grouped: dict[str, list[Row]] = {}
    for row in check.rows:
        if row.bins is not None and row.histogram != TOTAL:
            grouped.setdefault(row.histogram, []).append(row)
    return sorted((Picture(check, *item) for item in grouped.items()), key=lambda picture: picture.passed)


@contextmanager
def style() -> Iterator[None]:
    """Draw and save figures inside this. It leaves the caller's own settings as they were."""
    with matplotlib.style.context(["default", mplhep.style.ROOT, _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A label may use any script.
        yield


def draw(picture: Picture) -> Figure:
    check, name, rows = picture
    assert check.reference is not None
    figure = Figure(figsize=SIZE_INCHES, dpi=DPI)
    top, ratio, pull = figure.subplots(3, 1, sharex=True, height_ratios=(3, 1.35, 0.95))
    figure.subplots_adjust(left=0.145, right=0.97, bottom=0.085, top=0.945, hspace=0.07)
    tables = [row.bins for row in rows if row.bins is not None]
    axis = _Axis(tables)
    finest = max(tables, key=lambda bins: len(bins.values))
    legend = _draw_reference(top, ratio, finest, axis, check)
    labels = [result.label for result in check.results]
    for row, bins in zip(rows, tables, strict=True):
        colour = _COLOURS[labels.index(row.label) % len(_COLOURS)]
        legend += _draw_result(top, ratio, bins, axis, colour, row.label)
        _draw_pulls(pull, bins, axis, colour, alone=len(rows) == 1)
    if _mark_faults((top, ratio, pull), tables, axis):
        legend.append((Patch(color=_FAULT, alpha=0.15, linewidth=0), "bins at fault"))
    _fit_spectra(top, tables, len(legend))
    _fit_ratios(ratio, tables, axis, check.criteria.tolerance)
    reach = 1.2 * min(_MAX_PULL, max(3.0, *(abs(bins.pulls).max() for bins in tables)))
    pull.set(ylim=(-reach, reach), yticks=np.array([-1, 0, 1]) * (2 if reach < 6 else 5))
    pull.axhspan(-2, 2, color="0.92", zorder=0, linewidth=0)
    axis.mark_flow(top, ratio, pull)
    _name_axes(top, pull, name)
    ratio.set_ylabel("ratio", loc="center")
    pull.set_ylabel("pull", loc="center")
    for axes in (top, ratio, pull):
        axes.yaxis.set_label_coords(-0.115, 1.0 if axes is top else 0.5)
    _add_legend(top, legend)
    _add_title(figure, picture)
    return figure


def draw_result(result: Result) -> Figure:
    """All histograms of a result, small."""
    table = result.to_pandas()
    names = list(result.histograms)
    figure = Figure(figsize=(11, 2.4 * -(-len(names) // 4)), dpi=80, layout="constrained")
    for number, name in enumerate(names, start=1):
        axes = figure.add_subplot(-(-len(names) // 4), 4, number)
        edges = result.histograms[name].axes[0].edges
        columns = table[table.histogram == name].drop(columns="histogram").div(np.diff(edges), axis=0)
        values, errors = (np.nan_to_num(columns[key].to_numpy()) for key in ("sigma_pb", "error_pb"))
        _steps(axes, edges, values, errors, _COLOURS[0])
        for index, band in enumerate(result._bands_of(name)):
            low, high = (columns[f"{band}_{side}_pb"].to_numpy() for side in ("low", "high"))
            _fill(axes, edges, Band(low, high), _band_style(_COLOURS[0], index))
        if _wants_logarithm(values):
            _make_logarithmic(axes)
        _name_axes(axes, axes, name)
    return figure


class _Axis:
    """The x axis. A flow bin that holds anything gets a narrow place beside the bins."""

    def __init__(self, tables: list[Bins]) -> None:
        finite = np.concatenate([bins.edges[np.isfinite(bins.edges)] for bins in tables])
        self.low, self.high = finite.min(), finite.max()
        margin = 0.05 * (self.high - self.low)
        under, over = (
            any(np.isinf(b.edges[end]) and (b.values[end] or b.reference[end]) for b in tables)
            for end in (0, -1)
        )
        self.limits = (self.low - margin * under, self.high + margin * over)

    def edges(self, bins: Bins) -> Floats:
        return bins.edges.clip(*self.limits)

    def mark_flow(self, top: Axes, *panels: Axes) -> None:
        top.set_xlim(self.limits)
        ticks = MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(self.low, self.high)
        slack = 1e-9 * (self.high - self.low)
        top.set_xticks([tick for tick in ticks if self.low - slack <= tick <= self.high + slack])
        for edge, limit, word in zip((self.low, self.high), self.limits, ("under", "over"), strict=True):
            if edge != limit:
                for axes in (top, *panels):
                    axes.axvline(edge, color="0.5", linewidth=0.7, linestyle=":")
                where = {"transform": top.get_xaxis_transform(), "rotation": 90, "ha": "center"}
                top.text((edge + limit) / 2, 0.04, f"{word}flow", color="0.4", fontsize=9, **where)


def _densities(bins: Bins, *columns: Floats) -> tuple[Floats, ...]:
    """The finite edges, and each column over the widths of those bins."""
    widths = np.diff(bins.edges)
    inner = np.isfinite(widths)
    return bins.edges[np.isfinite(bins.edges)], *(column[inner] / widths[inner] for column in columns)


def _over_reference(bins: Bins, values: Floats) -> Floats:
    return np.divide(values, bins.reference, out=np.full(len(values), np.nan), where=bins.reference != 0)


def _steps(axes: Axes, edges: Floats, values: Floats, errors: Floats | None, colour: str) -> None:
    mplhep.histplot(values, edges, yerr=False, ax=axes, color=colour, linewidth=1.4, edges=False, flow="none")
    if errors is not None:
        centres = (edges[:-1] + edges[1:]) / 2
        axes.vlines(centres, values - abs(errors), values + abs(errors), color=colour, linewidth=1.1)


def _fill(axes: Axes, edges: Floats, band: Band, look: dict[str, Any]) -> None:
    axes.fill_between(np.repeat(edges, 2)[1:-1], np.repeat(band.low, 2), np.repeat(band.high, 2), **look)


def _band_style(colour: str, number: int) -> dict[str, Any]:
    hatch = _HATCHES[number % len(_HATCHES)]
    if not hatch:
        return {"facecolor": colour, "alpha": 0.22, "linewidth": 0}
    return {"facecolor": "none", "edgecolor": colour, "hatch": hatch, "alpha": 0.7, "linewidth": 0}


def _draw_bands(
    top: Axes, ratio: Axes, bins: Bins, axis: _Axis, bands: dict[str, Band], colour: str, first: int
) -> list[tuple[Any, str]]:
    legend = []
    for number, (name, band) in enumerate(bands.items(), start=first):
        look = _band_style(colour, number)
        edges, low, high = _densities(bins, *band)
        _fill(top, edges, Band(low, high), look)
        _fill(ratio, axis.edges(bins), Band(*(_over_reference(bins, edge) for edge in band)), look)
        legend.append((Patch(**look), f"band: {name}"))
    return legend


def _draw_reference(top: Axes, ratio: Axes, bins: Bins, axis: _Axis, check: Check) -> list[tuple[Any, str]]:
    assert check.reference is not None
    edges, values, errors = _densities(bins, bins.reference, bins.reference_errors)
    grey = {"facecolor": "0.8", "linewidth": 0, "zorder": 0.5}
    if check.reference.covariances:
        _fill(top, edges, Band(values - errors, values + errors), grey)
        _steps(top, edges, values, None, _REFERENCE)
        handle = Line2D([], [], color=_REFERENCE, linewidth=1.4)
    else:
        look: dict[str, Any] = {"color": _REFERENCE, "marker": "o", "markersize": 3.5, "linestyle": "none"}
        top.errorbar((edges[:-1] + edges[1:]) / 2, values, errors, np.diff(edges) / 2, elinewidth=0.9, **look)
        handle = Line2D([], [], **look)
    spread = abs(_over_reference(bins, bins.reference_errors))
    _fill(ratio, axis.edges(bins), Band(1 - spread, 1 + spread), grey)
    ratio.axhline(1, color=_REFERENCE, linewidth=0.8)
    # The first style of band is a plain fill, which would pass for the reference's error.
    bands = _draw_bands(top, ratio, bins, axis, bins.reference_bands, _REFERENCE, first=1)
    legend: list[tuple[Any, str]] = [((Patch(**grey), handle), check.reference.label), *bands]
    if tolerance := check.criteria.tolerance:
        dashed: dict[str, Any] = {"color": "0.35", "linewidth": 0.9, "linestyle": "--"}
        ratio.hlines([1 - tolerance, 1 + tolerance], *axis.limits, **dashed)
        legend.append((Line2D([], [], **dashed), f"tolerance ±{100 * tolerance:g}%"))
    return legend


def _draw_result(
    top: Axes, ratio: Axes, bins: Bins, axis: _Axis, colour: str, label: str
) -> list[tuple[Any, str]]:
    edges, values, errors = _densities(bins, bins.values, bins.errors)
    _steps(top, edges, values, errors, colour)
    edges, ratios, spread = axis.edges(bins), *(_over_reference(bins, x) for x in (bins.values, bins.errors))
    ratio.stairs(ratios, edges, baseline=None, color=colour, linewidth=1.4)
    ratio.vlines((edges[:-1] + edges[1:]) / 2, ratios - spread, ratios + spread, color=colour, linewidth=1.1)
    bands = _draw_bands(top, ratio, bins, axis, bins.bands, colour, first=0)
    return [(Line2D([], [], color=colour, linewidth=1.4), label), *bands]


def _draw_pulls(axes: Axes, bins: Bins, axis: _Axis, colour: str, alone: bool) -> None:
    edges, pulls = axis.edges(bins), bins.pulls.clip(-_MAX_PULL, _MAX_PULL)
    centres = (edges[:-1] + edges[1:]) / 2
    if alone:
        for chosen, shade in ((~bins.at_fault, colour), (bins.at_fault, _FAULT)):
            axes.stairs(np.where(chosen, pulls, 0), edges, fill=True, color=shade, alpha=0.75, linewidth=0)
    else:
        axes.stairs(pulls, edges, baseline=None, color=colour, linewidth=1.2)
        axes.plot(centres[bins.at_fault], pulls[bins.at_fault], "o", color=_FAULT, markersize=3)
    for marker, beyond in (("^", bins.pulls > _MAX_PULL), ("v", bins.pulls < -_MAX_PULL)):
        axes.plot(centres[beyond], 1.08 * pulls[beyond], marker, color=colour, markersize=3.5)


def _mark_faults(panels: tuple[Axes, ...], tables: list[Bins], axis: _Axis) -> bool:
    for bins in tables:
        changes = np.flatnonzero(np.diff(bins.at_fault, prepend=False, append=False))
        for low, high in axis.edges(bins)[changes].reshape(-1, 2):
            for axes in panels:
                axes.axvspan(
                    low, high, color=_FAULT, alpha=0.12 / len(tables) ** 0.5, linewidth=0, zorder=0.2
                )
    return any(bins.at_fault.any() for bins in tables)


def _wants_logarithm(values: Floats) -> bool:
    positive = values[values > 0]
    return len(positive) > 2 and np.median(positive) < positive.max() / 7 and values.min() > -values.max() / 3


def _make_logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.yaxis.set_minor_locator(NullLocator())
    # Plain text: typesetting each tick as mathematics would take a third of the time.
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda y, _: "10" + str(round(np.log10(y))).translate(raised))
    )
    axes.tick_params(axis="y", labelfontfamily="DejaVu Sans", labelsize=10)


def _fit_spectra(axes: Axes, tables: list[Bins], legend_lines: int) -> None:
    """Limits that leave the top free for the legend."""
    values = np.concatenate([c for bins in tables for c in _densities(bins, bins.values, bins.reference)[1:]])
    tops = [_densities(bins, band.high)[1] for bins in tables for band in bins.bands.values()]
    highest = np.nanmax(np.concatenate([values, *tops]))
    room = 1 / (0.93 - 0.075 * min(-(-legend_lines // 2) if legend_lines > 3 else legend_lines, 6))
    if _wants_logarithm(values):
        low = max(values[values > 0].min() / 2, highest * 1e-8)
        _make_logarithmic(axes)
        axes.set_ylim(low, low * max(highest / low, 30) ** room)
    else:
        low = min(0.0, 1.15 * values.min())
        axes.set_ylim(low, low + (max(highest, 0.0) - low) * room)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="lower"))
        axes.ticklabel_format(axis="y", scilimits=(-9, 9))


def _fit_ratios(axes: Axes, tables: list[Bins], axis: _Axis, tolerance: float) -> None:
    """Limits that suit the bins with fair errors, and an arrow for each bin that lies beyond them."""
    shown = [np.array([0.995 - 1.2 * tolerance, 1.005 + 1.2 * tolerance])]
    for bins in tables:
        ratios = _over_reference(bins, bins.values)
        spread = abs(_over_reference(bins, np.hypot(bins.errors, bins.reference_errors)))
        known = np.isfinite(ratios)
        if known.any():
            fair = known & ((spread <= 4 * np.median(spread[known])) | (abs(bins.pulls) > 3))
            bands = [*bins.bands.values(), *bins.reference_bands.values()]
            edges = [_over_reference(bins, edge) for band in bands for edge in band]
            shown += [column[fair] for column in (ratios - spread, ratios + spread, *edges)]
    everything = np.concatenate(shown)
    low, high = max(np.nanmin(everything), 0.0), min(np.nanmax(everything), 4.0)
    margin = 0.1 * (high - low)
    axes.set_ylim(low - margin, high + margin)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="y", useOffset=False)
    for bins in tables:
        edges, ratios = axis.edges(bins), _over_reference(bins, bins.values)
        centres = (edges[:-1] + edges[1:]) / 2
        for marker, y, beyond in (("^", high, ratios > high + margin), ("v", low, ratios < low - margin)):
            axes.plot(centres[beyond], np.full(beyond.sum(), y), marker, color="0.3", markersize=4)


def _name_axes(upper: Axes, lower: Axes, name: str) -> None:
    if name not in LABELS:
        lower.set_xlabel(_cut(name, 60), parse_math=False)
        upper.set_ylabel("dσ/dx [pb per unit]")
        return
    symbol, unit = LABELS[name]
    lower.set_xlabel(f"{symbol} [{unit}]" if unit else symbol)
    upper.set_ylabel(f"dσ/d{symbol} [pb/{unit}]" if unit else f"dσ/d{symbol} [pb]")


def _cut(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else f"{text[: length - 13]}…{text[-12:]}"


def _add_legend(axes: Axes, entries: list[tuple[Any, str]]) -> None:
    columns = 2 if len(entries) > 3 else 1
    # Matplotlib drops a label that starts with _ and typesets one with $, so the texts are set afterwards.
    legend = axes.legend(
        [handle for handle, _ in entries], ["x"] * len(entries), loc="upper right", ncols=columns,
        fontsize=10.5 if columns == 1 else 9.5, frameon=False, handlelength=1.5, labelspacing=0.3,
        columnspacing=1.0, borderaxespad=0.6,
    )  # fmt: skip
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=_cut(label, 58 if columns == 1 else 34), parse_math=False)


def _add_title(figure: Figure, picture: Picture) -> None:
    check = picture.check
    word = "fail" if not picture.passed else "shown" if check.criteria.expect == "show" else "pass"
    words = (
        [check.criteria.describe()] if word == "shown" else [cells.status(word), check.criteria.describe()]
    )
    collider = {str(r.card.get("collider", "")) for r in (*check.results, check.reference) if r} - {""}
    colour = _FAULT if word == "fail" else "0.25"
    figure.text(0.145, 0.957, _cut(", ".join(sorted(collider)), 24), parse_math=False, weight="bold")
    figure.text(0.97, 0.957, ": ".join(words), ha="right", color=colour, parse_math=False, fontsize=10.5)
