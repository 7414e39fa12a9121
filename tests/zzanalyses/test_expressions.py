import builtins

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toy_pairs import batch_of, towards
from zzanalyses import Analysis, AnalysisError, Observable, standard
from zzanalyses.expression import Expression
from zzanalyses.objects import NAMES

BOSONS = np.array([[towards(30, 0, 0, 90), towards(40, 0, np.pi / 2, 90)]] * 2)
BATCH = batch_of([[(21, towards(70, 1, 0)), (1, towards(35, -3, 2))], []], BOSONS)

pytest.importorskip("fastjet")


def evaluate(text):
    with np.errstate(all="ignore"):
        return Expression(text)(standard().objects(BATCH))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("z1.pt - 2 * z2.pt / 4 + -1", [24, 24]),
        ("(z1 + z2).pt ** 2 - pt_zz * zz.pt", [0, 0]),
        ("delta_phi(z1, z2) / pi", [0.5, 0.5]),
        ("max(z1.pt, 45, n_jets * 30)", [60, 45]),
        ("min(jets.pt)", [35, np.nan]),
        ("max(j1.pt, 1)", [70, np.nan]),
        ("sum(jets.pt)", [105, 0]),
        ("count(jets.pt > z1.pt and abs(jets.eta) < 2.4)", [1, 0]),
        ("jets[1].eta", [-3, np.nan]),
        ("jets[7].pt", [np.nan, np.nan]),
        ("min(delta_r(jets, z2))", [1, np.nan]),
        ("1 < n_jets <= 2", [True, False]),
        ("j1.pt != 5", [True, False]),
        ("not j1.pt > 50 or z1.pt < 0", [False, True]),
        ("3 * (n_jets > 0)", [3, 0]),
        ("  z1.pt\n − 1e1 ", [30, 30]),
        ("9**9**9**9 + z1.pt", [np.inf, np.inf]),
    ],
)
def test_expressions_mean_what_they_say(text, expected):
    assert np.allclose(evaluate(text), expected, equal_nan=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m_z z", "not an expression"),
        ("", "not an expression"),
        ("mzz > 200", "did you mean 'm_zz'"),
        ("z1.pT", "did you mean 'pt'"),
        ("pt(z1)", r"write z1\.pt"),
        ("z1 > 3", "z1 is a four-momentum, where a number"),
        ("z1 + 3", "3 is a number, where a four-momentum"),
        ("m_zz and dy > 1", "m_zz is a number, where a condition"),
        ("m_zz^2", r"write \*\*"),
        ("m_zz > 1 && dy > 1", "write and, or, not"),
        ("m_zz > 1 # and dy > 1", "no meaning"),
        ("sum(z1.pt)", "only a list"),
        ("z1[0]", "only a list"),
        ("abs(dy, 1)", "abs takes 1 argument"),
        ("z1.array", "unknown quantity"),
        ("z1.__class__", "unknown quantity"),
        ("particles", "unknown name"),
        ("open(1)", "unknown function"),
        ("[x for x in jets]", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("-" * 1900 + "1", "nested too deeply"),
        ("1+" * 2000 + "1", "longer than"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_expression_is_refused_with_its_cause(text, cause):
    with pytest.raises(AnalysisError, match=cause):
        evaluate(text)


def test_nothing_is_passed_to_eval_or_exec(monkeypatch):
    evaluate("n_jets + m_zz")
    with monkeypatch.context() as patch:
        for name in ("eval", "exec"):
            patch.setattr(builtins, name, None)
        found = evaluate("sqrt(n_jets + 2)")
    assert found[0] == 2


@pytest.mark.parametrize("name", NAMES)
def test_every_object_has_one_entry_per_event(name):
    value = evaluate(name)
    assert len(getattr(value, "array", value)) == 2


def _grow(parts):
    return st.one_of(
        st.builds(
            "({} {} {})".format, parts, st.sampled_from(["+", "*", "**", "<", "and", "%", "in"]), parts
        ),
        st.builds("{}({})".format, st.sampled_from(["abs", "sum", "count", "max", "not ", "-"]), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "delta_r"]), parts, parts),
        st.builds("({}){}".format, parts, st.sampled_from([".pt", ".y", "[0]", "[-1]"])),
    )


_LEAVES = st.sampled_from(["z1", "jets", "jets.pt", "pt_z", "dy", "fiducial", "2", "True", "1j", "9" * 400])


@settings(max_examples=400)
@given(st.recursive(_LEAVES, _grow, max_leaves=5) | st.text(max_size=12))
def test_any_text_fills_a_histogram_or_is_refused_by_name(text):
    analysis = Analysis((*standard().observables, Observable("own", Expression(text), [0, 1])))
    tally, refusal = analysis.tally(), "the expression"
    try:
        analysis.fill(tally, BATCH, np.ones((2, 1)), np.arange(2))
    except AnalysisError as error:
        refusal = str(error)
    else:
        assert tally.events == 2
    assert refusal.startswith("the expression")
