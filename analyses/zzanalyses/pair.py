"""The ten standard histograms of the Z pair."""

import numpy as np

from zzanalyses import vectors
from zzanalyses.analysis import Analysis, Observable
from zzanalyses.batch import Batch, Floats


def m_zz(batch: Batch) -> Floats:
    return vectors.mass(batch.bosons[:, 0] + batch.bosons[:, 1])


def pt_zz(batch: Batch) -> Floats:
    return vectors.pt(batch.bosons[:, 0] + batch.bosons[:, 1])


def y_zz(batch: Batch) -> Floats:
    return vectors.rapidity(batch.bosons[:, 0] + batch.bosons[:, 1])


def pt_z(batch: Batch) -> Floats:
    return vectors.pt(batch.bosons)


def y_z(batch: Batch) -> Floats:
    return vectors.rapidity(batch.bosons)


def dy(batch: Batch) -> Floats:
    y = y_z(batch)
    return np.abs(y[:, 0] - y[:, 1])


def deta(batch: Batch) -> Floats:
    eta = vectors.eta(batch.bosons)
    return np.abs(eta[:, 0] - eta[:, 1])


def dphi(batch: Batch) -> Floats:
    return vectors.delta_phi(batch.bosons[:, 0], batch.bosons[:, 1])


def dr(batch: Batch) -> Floats:
    return np.sqrt(dphi(batch) ** 2 + deta(batch) ** 2)


def _even(low: float, high: float, bins: int) -> list[float]:
    return np.linspace(low, high, bins + 1).round(12).tolist()


def standard() -> Analysis:
    """The histograms that every run fills by default."""
    return Analysis((
        Observable("m_zz", m_zz, [*range(180, 301, 20), 330, 360, 400, 450, 500, 600, 700, 800, 1000]),
        Observable(
            "pt_zz", pt_zz, [0, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 130, 160, 200, 250, 300, 400, 500]
        ),
        Observable("pt_zz_low", pt_zz, _even(0, 40, 20)),
        Observable("y_zz", y_zz, _even(-4, 4, 20)),
        Observable("pt_z", pt_z, [*range(0, 101, 10), 120, 140, 170, 200, 250, 300, 400, 500], share=0.5),
        Observable("y_z", y_z, _even(-4, 4, 20), share=0.5),
        Observable("dy", dy, _even(0, 4, 16)),
        Observable("deta", deta, _even(0, 8, 16)),
        Observable("dphi", dphi, np.linspace(0, np.pi, 21).tolist(), closed=True),
        Observable("dr", dr, [0, 0.5, 1, 1.5, 2, 2.4, 2.7, 3, 3.3, 3.6, 4, 4.5, 5, 6, 7, 8]),
    ))  # fmt: skip
