"""A result: a cross section, its histograms with their errors, and how they were made."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import boost_histogram as bh
import numpy as np

from zzval._version import __version__
from zzval.events import Floats
from zzval.files import PathLike

if TYPE_CHECKING:
    from zzanalyses import Tally


@dataclass
class Variation:
    """What one named weight gives."""

    sigma_pb: float
    values: dict[str, Floats]  #: by histogram, (bins + 2,) pb per bin with the flow bins


@dataclass
class Result:
    """Histograms in pb per bin. Arrays over bins have the underflow first and the overflow last."""

    #: Value and whole error of the total; None if a foreign file gives none.
    sigma_pb: tuple[float, float] | None
    #: Weighted storage. A variance is the sum over events of their squared weight in the bin.
    histograms: dict[str, bh.Histogram]
    #: By histogram, (bins + 3, bins + 3): statistical covariance of the bins and, last, of the total.
    #: It leaves out `normalisation_error`. Foreign histograms have none.
    covariances: dict[str, Floats] = field(default_factory=dict)
    #: By histogram, (blocks, bins + 3): the parts of the bins and of the total that come from the events
    #: whose number is k modulo blocks. They give the errors of a difference of results that share events.
    replicas: dict[str, Floats] = field(default_factory=dict)
    #: Relative error common to the total and all bins.
    normalisation_error: float = 0.0
    #: Independent events or phase-space points behind the histograms, if known.
    events: int | None = None
    #: By the weight's name.
    variations: dict[str, Variation] = field(default_factory=dict)
    #: By the band's name, ``{"combine": rule, "weights": [names]}``. The rule is ``envelope``, ``hessian``,
    #: ``symmhessian`` or ``replicas``. For the last three the first weight is the set's central member,
    #: and ``confidence`` gives the set's level in per cent.
    bands: dict[str, dict[str, Any]] = field(default_factory=dict)
    label: str = ""
    #: The whole run card, or what a foreign file says of its settings.
    card: dict[str, Any] = field(default_factory=dict)
    #: The seeds of the runs behind the result: one, unless it was merged or read from a foreign file.
    seeds: tuple[int, ...] = ()
    versions: dict[str, str] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    #: What could bias the result.
    warnings: list[str] = field(default_factory=list)
    #: Checks that the run itself failed, such as the veto audit.
    failures: list[str] = field(default_factory=list)
    #: Where a stored result comes from: date, command, input files.
    provenance: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_tally(
        cls,
        tally: "Tally",
        *,
        scale: float | None = None,
        fixed_total: bool = False,
        normalisation_error: float = 0.0,
        **fields: Any,
    ) -> "Result":
        """Normalise sums of weights to pb.

        `scale` turns a sum of weights into pb; by default the weights average to the cross section.
        `fixed_total` says that `scale` was itself set by the sum of weights, which then cannot fluctuate.
        """
        scale = 1.0 / tally.events if scale is None else scale
        sigma = float(tally.totals[0]) * scale
        variance = 0.0 if fixed_total else tally.total_variance() * scale**2
        error = float(np.sqrt(variance + (sigma * normalisation_error) ** 2))
        fields["versions"] = {"zzval": __version__, **fields.get("versions", {})}
        return cls(
            sigma_pb=(sigma, error),
            histograms={name: sums.histogram(scale) for name, sums in tally.sums.items()},
            covariances={
                name: sums.covariance(tally.events, fixed_total) * scale**2
                for name, sums in tally.sums.items()
            },
            replicas={name: sums.blocks * scale for name, sums in tally.sums.items()},
            normalisation_error=normalisation_error,
            events=tally.events,
            variations={
                weight: Variation(
                    float(tally.totals[column]) * scale,
                    {name: sums.values[:-1, column] * scale for name, sums in tally.sums.items()},
                )
                for column, weight in enumerate(tally.weight_names, start=1)
            },
            **fields,
        )

    def save(self, path: PathLike) -> None:
        """Write the result file, atomically."""
        from zzval.result_file import write_result

        write_result(self, Path(path))

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a result file."""
        from zzval.result_file import read_result

        return read_result(Path(path))
