"""Weighted events at leading and next-to-leading order."""

from collections.abc import Iterator, Mapping

from zzpowheg import FixedOrder
from zzpowheg.catalogue import cache_folder
from zzval.card import RunCard
from zzval.events import Events
from zzval.sources.hard_events import to_events
from zzval.sources.variations import nominal_process, variations
from zzval.stages import SOURCE_STREAM, Chunk, Findings

_BATCH = 2_500


class FixedOrderSource:
    normalisation_error = 0.0

    def __init__(self, card: RunCard) -> None:
        process = nominal_process(card)
        varied, self.bands = variations(card, process)
        self.weight_names = tuple(varied)
        self.generator = FixedOrder(
            process,
            nlo=card.generator == "nlo",
            decay=card.decay,
            variations=tuple(varied.values()),
            cache=cache_folder() / "setups",
        )

    def batches(self, chunk: Chunk, record: bool) -> Iterator[Events]:
        rng = chunk.rng(SOURCE_STREAM)
        for start in range(0, chunk.size, _BATCH):
            hard = self.generator.generate(min(_BATCH, chunk.size - start), rng)
            yield to_events(hard, chunk.first + start, self.weight_names, record)

    def findings(self, counts: Mapping[str, float]) -> Findings:
        return Findings()
