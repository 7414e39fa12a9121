"""From the card's ``[analysis]`` table and batches of events to filled histograms."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from zzanalyses import (
    Analysis,
    AnalysisError,
    Batch,
    Cut,
    JetDefinition,
    LeptonCuts,
    Observable,
    Particles,
    Tally,
)
from zzanalyses.channels import channels
from zzanalyses.definitions import unknown
from zzanalyses.expression import Expression
from zzanalyses.jets import veto_efficiency
from zzanalyses.probe import probe
from zzanalyses.script import Script
from zzanalyses.sets import SELECTED, histogram_sets, standard
from zzval.analysis_options import AnalysisOptions, refusing
from zzval.errors import InputError, RunError
from zzval.events import Events, Floats

if TYPE_CHECKING:
    import pandas as pd

    from zzval.result import Result

#: The decays that can fill each set of lepton histograms.
_DECAYS = {"spin": ("2e2mu", "4l"), "four_lepton": ("2e2mu", "4e", "4mu", "4l"), "two_lepton": ("2l2nu",)}
_COUNTERS = {
    "selected": "cross section after cuts",
    "fiducial_4l": "fiducial four-lepton cross section",
    "fiducial_2l": "fiducial two-lepton cross section",
}


def _batch(events: Events, particles: bool) -> Batch:
    record = events.record
    if not particles or record is None:
        return Batch(events.bosons)
    everything = Particles(
        np.asarray(record.offsets, dtype=np.int64),
        np.asarray(record.pid, dtype=np.int64),
        np.asarray(record.momenta, dtype=float),
        record.prompt,
    )
    return Batch(events.bosons, everything.select(record.status == 1))


def _set_names(options: AnalysisOptions, decay: str | None, sample: Events | None) -> list[str]:
    if options.sets is None:
        decays = {decay} if decay is not None or sample is None else channels(_batch(sample, True))
        suited = [name for name, fitting in _DECAYS.items() if decays.intersection(fitting)]
        return ["pair", *suited, *(["jets"] if options.jets else [])]
    for name in options.sets:
        # Four leptons can look like two, so only a run without decays rules that set out.
        fitting = _DECAYS.get(name, ())
        if (
            decay is not None
            and fitting
            and decay not in fitting
            and (name != "two_lepton" or decay == "none")
        ):
            raise AnalysisError(f"the set {name!r} needs decay {' or '.join(fitting)}, not {decay!r}")
    return list(dict.fromkeys(options.sets))


def _own_definitions(options: AnalysisOptions) -> list[Observable | Cut]:
    own: list[Observable | Cut] = [
        Cut(text, Expression(text, "analysis.cuts")) for text in options.cuts or ()
    ]
    for name, item in (options.observables or {}).items():
        key = f"analysis.observables.{name}"
        where = None if item.where is None else Expression(item.where, f"{key}.where")
        own.append(Observable(name, Expression(item.value, f"{key}.value"), item.bins, where=where))
    for file in options.files:
        own += Script(str(file.path), file.code()).definitions()
    return own


def _assemble(options: AnalysisOptions, names: list[str]) -> Analysis:
    jets = options.jets or JetDefinition()
    sets = histogram_sets(jets)
    own = _own_definitions(options)
    cuts = tuple(item for item in own if isinstance(item, Cut))
    chosen = {item.name: item for name in names for item in sets[name]}
    if cuts:
        chosen[SELECTED.name] = SELECTED
    built_in = {item.name: item for items in sets.values() for item in items}
    for item in own:
        if isinstance(item, Observable):
            origin = getattr(item.function, "origin", item.name)
            if item.name in chosen:
                raise AnalysisError(
                    f"{origin}: there is a histogram {item.name!r} already; choose another name"
                )
            if item.name in (*_COUNTERS, "pt_jet1"):
                raise AnalysisError(f"{origin}: the name {item.name!r} is reserved; choose another")
            chosen[item.name] = item
    if not chosen:
        raise AnalysisError("analysis.sets is empty and no observable is defined, which leaves no histogram")
    for name, edges in (options.bins or {}).items():
        if name in _COUNTERS:
            raise AnalysisError(f"analysis.bins.{name}: a cross section has one bin")
        if name not in chosen and name in built_in:
            raise AnalysisError(
                f"analysis.bins.{name}: that histogram is in none of the sets {', '.join(names)}"
            )
        if name not in chosen:
            raise AnalysisError(f"analysis.bins: {unknown('histogram', name, chosen)}")
        if name == "pt_jet1" and edges[0] < jets.pt:
            raise AnalysisError(f"analysis.bins.pt_jet1 starts below analysis.jets.pt, {jets.pt:g} GeV")
        chosen[name] = dataclasses.replace(chosen[name], edges=edges)
    leptons = options.leptons or LeptonCuts()
    return Analysis(tuple(chosen.values()), cuts=cuts, leptons=leptons, jets=jets, quantities=built_in)


def build_analysis(
    options: AnalysisOptions, decay: str | None = None, *, sample: Events | None = None
) -> Analysis:
    """The analysis that a card asks for, tried on a few events so that its errors show at once.

    `decay` is the card's. For a foreign file it is None, and `sample`, the first batch with its particles,
    tells which lepton histograms suit the file.
    """
    with refusing(options.origin):
        names = _set_names(options, decay, sample)
        if names == ["pair"] and options == AnalysisOptions():
            return standard()
        analysis = _assemble(options, names)
        used = probe(analysis)
        if "decays" in used and decay == "none":
            raise AnalysisError("the analysis reads leptons or neutrinos, so the run needs a decay")
    return dataclasses.replace(analysis, needs_particles="particles" in used)


def fill(analysis: Analysis, events: Events, tally: Tally | None = None) -> Tally:
    """Add a batch to `tally`, or to a new one."""
    tally = analysis.tally(events.weight_names) if tally is None else tally
    try:
        analysis.fill(tally, _batch(events, analysis.needs_particles), events.weights, events.numbers)
    except AnalysisError as error:
        raise RunError(str(error)) from None
    return tally


def _covariance(result: "Result", name: str) -> Floats:
    """Of the bins, with the flow bins. A foreign histogram has only its variances."""
    if name in result.covariances:
        return result.covariances[name][:-1, :-1]
    return np.diag(np.asarray(result.histograms[name].variances(flow=True)))


def _can_veto(result: "Result") -> bool:
    return "pt_jet1" in result.histograms and result.histograms["pt_jet1"].values(flow=True).sum() > 0


def jet_veto_efficiency(result: "Result") -> "pd.DataFrame":
    """The share of the selected events with no jet above each ``pt_veto`` in GeV.

    The columns are ``efficiency``, its statistical ``error``, and the efficiency for each named weight.
    """
    import pandas as pd

    if not _can_veto(result):
        raise InputError("the result has no filled histogram pt_jet1: add 'jets' to the sets of its analysis")
    histogram, covariance = result.histograms["pt_jet1"], _covariance(result, "pt_jet1")
    efficiency, error = veto_efficiency(histogram.values(flow=True), covariance)
    varied = {
        name: veto_efficiency(variation.values["pt_jet1"], covariance)[0]
        for name, variation in result.variations.items()
    }
    index = pd.Index(histogram.axes[0].edges, name="pt_veto")
    return pd.DataFrame({"efficiency": efficiency, "error": error, **varied}, index=index)


def summary(result: "Result") -> list[str]:
    """Lines with the cross sections after cuts and the jet-veto efficiency, where the result has them."""
    lines = []
    for name, title in _COUNTERS.items():
        if name in result.histograms:
            value = result.histograms[name].values()[0]
            variance = max(_covariance(result, name)[1, 1], 0.0) + (result.normalisation_error * value) ** 2
            unit, factor = ("", 1.0) if result.sigma_pb is None else (" fb", 1e3)
            lines.append(f"{title}: {factor * value:.5g} ± {factor * np.sqrt(variance):.2g}{unit}")
    if _can_veto(result):
        histogram = result.histograms["pt_jet1"]
        efficiency, error = veto_efficiency(histogram.values(flow=True), _covariance(result, "pt_jet1"))
        threshold = histogram.axes[0].edges[0]
        lines.append(f"jet-veto efficiency at {threshold:g} GeV: {efficiency[0]:.4f} ± {error[0]:.4f}")
    return lines
