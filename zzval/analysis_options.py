"""The card's ``[analysis]`` table."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class AnalysisOptions:
    """Which histograms a run fills."""

    def relative_to(self, folder: Path) -> "AnalysisOptions":
        """These options, with relative paths taken from `folder`."""
        return self
