"""The settings of Nason and Ridolfi, hep-ph/0606275, section 6. Energies are in GeV."""

import math

M_Z = 91.2
SIN2_THETA_W = 0.23113
ALPHA_EM = 1 / 128
#: The measured total width. It enters the branching ratios only.
GAMMA_Z = 2.4952
#: No emission is generated below this transverse momentum.
KT_MIN = 0.8

CF, TF = 4 / 3, 1 / 2
#: (ħc)² in pb GeV².
PB = 0.3893793721e9


def chiral_couplings(pid: int) -> tuple[float, float]:
    """gV + gA and gV − gA: the Z couplings of a fermion's left- and right-handed parts.

    For an antifermion the two change places.
    """
    isospin = -0.5 if abs(pid) % 2 else 0.5
    charge = isospin + (1 / 6 if abs(pid) < 10 else -1 / 2)
    g = math.sqrt(4 * math.pi * ALPHA_EM / (SIN2_THETA_W * (1 - SIN2_THETA_W)))
    left, right = g * (isospin - charge * SIN2_THETA_W), -g * charge * SIN2_THETA_W
    return (left, right) if pid > 0 else (right, left)
