"""The yardstick of all speeds: Pythia's bare loop, ISR and FSR on the events of an LHE file, no analysis.

python benchmarks/bare_pythia.py EVENTS.lhe [N]
"""

import sys
import time
from collections.abc import Sequence
from os import PathLike

import pythia8mc

#: What the loop changes of Pythia's defaults. A shower that started above SCALUP would be slower.
SETTINGS = (
    "Print:quiet = on",
    "Beams:frameType = 4",
    "PartonLevel:MPI = off",
    "HadronLevel:all = off",
    "SpaceShower:pTmaxMatch = 1",
    "TimeShower:pTmaxMatch = 1",
    "23:mayDecay = off",
)
#: Further settings that leave the loop only the physics of zzval's default shower. It is then faster.
WITHOUT_QED = tuple(
    f"{name} = off"
    for name in (
        "SpaceShower:QEDshowerByQ", "SpaceShower:QEDshowerByL", "TimeShower:QEDshowerByQ",
        "TimeShower:QEDshowerByL", "TimeShower:QEDshowerByOther", "TimeShower:QEDshowerByGamma",
    )
)  # fmt: skip


def bare_loop(path: str | PathLike[str], events: int = 5000, settings: Sequence[str] = ()) -> float:
    """Events per second of CPU time, over the first `events` of a file. Initialisation is not timed."""
    pythia = pythia8mc.Pythia("", False)
    for line in (*SETTINGS, *settings):
        if not pythia.readString(line):
            raise ValueError(f"Pythia rejects {line!r}")
    pythia.settings.word("Beams:LHEF", str(path))
    if not pythia.init():
        raise ValueError(f"Pythia cannot read {path}")
    advance = pythia.next
    start = time.process_time()
    done = sum(advance() for _ in range(events))
    seconds = time.process_time() - start
    if done < 0.99 * events:
        raise ValueError(f"Pythia showered only {done} of {events} events of {path}")
    return done / seconds


if __name__ == "__main__":
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
    print(f"bare loop     {bare_loop(sys.argv[1], count):7.0f} events/s")
    print(f"without QED   {bare_loop(sys.argv[1], count, WITHOUT_QED):7.0f} events/s")
