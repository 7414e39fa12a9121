"""Noticing events that come twice, in a memory that does not grow with their number."""

import numpy as np

from zzval.formats.event_file import FileEvents

#: Up to this many events every one is remembered. Beyond it, those whose hash is smallest are.
KEPT = 1 << 16
_MIXERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0xD6E8FEB86659FD93], np.uint64
)


def _stir(values: np.ndarray) -> np.ndarray:
    values = (values ^ (values >> np.uint64(32))) * _MIXERS[3]
    return values ^ (values >> np.uint64(29))


class Repeats:
    """A copy has the hash of its original, so either both are remembered or neither is."""

    def __init__(self) -> None:
        self._hashes, self._files = np.empty(0, np.uint64), np.empty(0, np.int64)
        self._halvings = 0
        #: By the files of the original and of the copy: how many events, estimated if there are many.
        self.found: dict[tuple[int, int], int] = {}

    def add(self, events: FileEvents, file: int) -> None:
        graph = events.graph
        # Adding zero gives -0.0 and 0.0 the same bits.
        rows = _stir((graph.momenta + 0.0).view(np.uint64) @ _MIXERS)
        sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(rows)])[graph.offsets]
        hashes = _stir(np.diff(sums) + (events.weights[:, 0] + 0.0).view(np.uint64))
        # Counter-events may share their momenta, and events of no weight may have none.
        first = np.diff(events.numbers, prepend=events.numbers[0] - 1) > 0
        hashes = hashes[first & (events.weights[:, 0] != 0) & (hashes <= self._bound)]
        hashes, files = np.append(self._hashes, hashes), np.append(self._files, np.full(len(hashes), file))
        order = np.argsort(hashes, kind="stable")
        hashes, files = hashes[order], files[order]
        new = np.ones(len(hashes), bool)
        new[1:] = hashes[1:] != hashes[:-1]
        self._hashes, self._files = hashes[new], files[new]
        originals, counts = np.unique(self._files[np.cumsum(new)[~new] - 1], return_counts=True)
        for original, count in zip(originals.tolist(), counts.tolist(), strict=True):
            self.found[original, file] = self.found.get((original, file), 0) + (count << self._halvings)
        while len(self._hashes) > KEPT:
            self._halvings += 1
            kept = self._hashes <= self._bound
            self._hashes, self._files = self._hashes[kept], self._files[kept]

    @property
    def _bound(self) -> np.uint64:
        return np.uint64((2**64 - 1) >> self._halvings)

    @property
    def exact(self) -> bool:
        return self._halvings == 0
