"""Sources: each yields batches of events."""

from zzval.card import RunCard
from zzval.stages import Source


def build_source(card: RunCard) -> Source:
    """The source that a card asks for, set up and ready to be sent to workers."""
    if card.generator == "pythia":
        from zzval.sources.pythia import PythiaSource

        return PythiaSource(card)
    if card.fixed_order:
        from zzval.sources.fixed_order import FixedOrderSource

        return FixedOrderSource(card)
    from zzval.sources.powheg import PowhegSource

    return PowhegSource(card)
