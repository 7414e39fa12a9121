"""Amplitudes from 4 × 4 Dirac matrices and traces, which share no code with the generator. mZ = 1."""

import itertools

import numpy as np

METRIC = np.array([1.0, -1, -1, -1])
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.diag([1, 1, -1, -1]), *(np.kron([[0, 1], [-1, 0]], sigma) for sigma in _PAULI)])
GAMMA5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]


def dot(p, q):
    return (METRIC * p) @ q


def slash(p):
    return np.tensordot(METRIC * p, GAMMA, 1)


def line(entering, emitted):
    """The matrix of a fermion line with one open index per emitted momentum, summed over their orders."""
    total = 0
    for order in itertools.permutations(range(len(emitted))):
        chain, momentum = np.eye(4), entering
        for position, leg in enumerate(order):
            if position:
                chain = slash(momentum) / dot(momentum, momentum) @ chain
            chain = np.einsum("mij,...jk->...mik", GAMMA, chain)
            momentum = momentum - emitted[leg]
        total = total + chain.transpose(*np.argsort(order), len(order), len(order) + 1)
    return total


def vertex_couplings(left, right):
    """The projectors onto the two chiralities, weighted."""
    return (left * (np.eye(4) - GAMMA5) + right * (np.eye(4) + GAMMA5)) / 2


def squared(start, end, chain, tensors, couplings=None):
    """Tr[end M start M̄], with each open index and its conjugate joined by one of `tensors`."""
    chain = chain if couplings is None else chain @ couplings
    bar = GAMMA[0] @ chain.conj().swapaxes(-1, -2) @ GAMMA[0]
    for axis, tensor in enumerate(tensors):
        bar = np.moveaxis(np.tensordot(tensor, bar, (1, axis)), 0, axis)
    return np.einsum("aii", (slash(end) @ chain @ slash(start) @ bar).reshape(-1, 4, 4)).sum().real


def polarisation_sum(k=None):
    """With lower indices: of a gluon, or of a Z with momentum k."""
    return -np.diag(METRIC) + (0 if k is None else np.outer(METRIC * k, METRIC * k))


def lepton_tensor(lepton, antilepton, left, right):
    """With lower indices, the first for the amplitude."""
    vertex = GAMMA * METRIC[:, None, None] @ vertex_couplings(left, right)
    return np.einsum("ij,mjk,kl,nli->mn", slash(lepton), vertex, slash(antilepton), vertex)


def process_line(momenta, channel):
    """The two ends and the matrix for rows (p1, p2, k1, k2, k), with a quark line that enters from beam 1."""
    p1, p2, k1, k2, k = momenta
    if channel < 0:
        return p1, p2, line(p1, [k1, k2])
    start, end, entering, gluon = [(p1, p2, p1, k), (p1, k, p1, -p2), (k, p2, -k, -p1)][channel]
    return start, end, line(entering, [k1, k2, gluon])
