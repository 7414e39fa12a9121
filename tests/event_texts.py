"""Small LHE and HepMC files, written by plain string formatting."""

import numpy as np

M_Z = 91.2


def on_shell(mass, px, py, pz):
    return np.array([np.sqrt(mass**2 + px**2 + py**2 + pz**2), px, py, pz])


def pair(index):
    """Two Z bosons that differ from one index to the next."""
    momenta = np.random.default_rng(index).normal(0, 60, (2, 3))
    return [on_shell(M_Z, *p) for p in momenta]


def decay(boson, direction=(0.6, 0.0, 0.8)):
    """Two massless momenta that add up to the boson's."""
    n = np.array(direction)
    first = M_Z**2 / (2 * (boson[0] - boson[1:] @ n)) * np.array([1, *n])
    return first, boson - first


def line(pid, status, mother, p):
    e, px, py, pz = map(float, p)
    return f"{pid} {status} {mother} {mother} 0 0 {px:.12e} {py:.12e} {pz:.12e} {e:.12e} 0.0e+00 0 9\n"


def event(index, weight=1.0, process=1, attributes="", extra="", particles=None, unit=1):
    """`particles` are (id, status, mother, momentum), after the two incoming ones."""
    particles = [(23, 1, 1, p) for p in pair(index)] if particles is None else particles
    incoming = [(2, -1, 0, [200 + index, 0, 0, 200 + index]), (-2, -1, 0, [200, 0, 0, -200])]
    rows = "".join(line(*row[:3], np.array(row[3]) * unit) for row in incoming + particles)
    head = f"{len(particles) + 2} {process} {weight} 20 0.0078 0.12\n"
    return f"<event{attributes}>\n{head}{rows}{extra}</event>\n"


def lhe(events, strategy=-4, processes=((10.0, 0.01, 1),), header="", energy=7000):
    """`events` are weights or ready text; `processes` are (cross section, error, id)."""
    body = "".join(item if isinstance(item, str) else event(i, item) for i, item in enumerate(events))
    lines = "".join(f"{xsec} {error} 1.0 {number}\n" for xsec, error, number in processes)
    init = f"2212 2212 {energy} {energy} 0 0 0 0 {strategy} {len(processes)}\n{lines}"
    return (
        f'<LesHouchesEvents version="3.0">\n<header>\n{header}</header>\n<init>\n{init}</init>\n'
        f"{body}</LesHouchesEvents>\n"
    )


def hepmc(weights, total=10.0, names=None, numbers=None, unit="GEV", particles=None):
    """Version 3. `weights` has a number or a list for each event, and `particles` are as in `event`."""
    text = "HepMC::Version 3.02.05\nHepMC::Asciiv3-START_EVENT_LISTING\n"
    text += "W " + "\\|".join(names) + "\n" if names else ""
    for index, values in enumerate(weights):
        rows = [(2212, 4, 0, [7000, 0, 0, 7000]), (2212, 4, 0, [7000, 0, 0, -7000])]
        rows += particles or [(23, 1, -1, p) for p in pair(index)]
        text += f"E {numbers[index] if numbers else index} 1 {len(rows)}\nU {unit} MM\n"
        text += "W " + " ".join(map(str, np.atleast_1d(values))) + "\n"
        if total is not None:
            running = total[index] if isinstance(total, list) else total
            text += f"A 0 GenCrossSection {running} 0.1 -1 -1\n"
        for place, (pid, status, mother, p) in enumerate(rows, start=1):
            e, px, py, pz = np.array(p) * (1e3 if unit == "MEV" else 1)
            text += (
                "V -1 0 [1,2]\n" * (place == 3) + f"P {place} {mother} {pid} {px} {py} {pz} {e} 0 {status}\n"
            )
    return text + "HepMC::Asciiv3-END_EVENT_LISTING\n"


def assert_same(a, b, rtol=1e-9):
    """Two results with the same total and histograms."""
    np.testing.assert_allclose(a.sigma_pb[0], b.sigma_pb[0], rtol=rtol)
    assert list(a.histograms) == list(b.histograms)
    for name, histogram in a.histograms.items():
        np.testing.assert_allclose(
            histogram.values(flow=True), b.histograms[name].values(flow=True), rtol=rtol
        )
