"""Showers: each maps batches of events to batches of events."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zzval.card import RunCard
    from zzval.stages import Shower


def build_shower(card: "RunCard") -> "Shower | None":
    """The shower that a card asks for, checked and ready to be sent to workers.

    There is none for pure Pythia, whose source showers its own events.
    """
    if card.shower == "none" or card.generator == "pythia":
        return None
    if card.shower == "herwig":
        from zzval.showers.herwig import HerwigShower

        return HerwigShower(card)
    if card.shower == "command":
        from zzval.showers.command import CommandShower

        return CommandShower(card)
    from zzval.showers.pythia import PythiaShower

    return PythiaShower(card)
