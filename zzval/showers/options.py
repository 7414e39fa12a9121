"""The card's tables for the showers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PythiaOptions:
    """The ``[pythia]`` table."""


@dataclass(frozen=True)
class HerwigOptions:
    """The ``[herwig]`` table."""


@dataclass(frozen=True)
class CommandOptions:
    """The ``[command]`` table."""
