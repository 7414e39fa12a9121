"""The card's ``[cluster]`` table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ClusterOptions:
    """Workers that the run starts through a batch system."""
