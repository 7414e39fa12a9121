"""From the card's ``[analysis]`` table and batches of events to filled histograms."""

from zzanalyses import Analysis, Batch, Particles, Tally, standard
from zzval.analysis_options import AnalysisOptions
from zzval.events import Events


def build_analysis(options: AnalysisOptions, decay: str | None = None) -> Analysis:
    """The analysis that a card asks for. `decay` is the card's, or None for a foreign file."""
    return standard()


def fill(analysis: Analysis, events: Events, tally: Tally | None = None) -> Tally:
    """Add a batch to `tally`, or to a new one."""
    particles = None
    if analysis.needs_particles and events.record is not None:
        record = events.record
        particles = Particles(record.offsets, record.pid, record.momenta).select(record.status == 1)
    tally = analysis.tally(events.weight_names) if tally is None else tally
    analysis.fill(tally, Batch(events.bosons, particles), events.weights, events.numbers)
    return tally
