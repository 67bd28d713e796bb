"""Each method, against closed forms."""

import json
import math
import re
from pathlib import Path

import numpy
import pandas
import pytest
from pytest import approx
from scipy.special import lambertw

import tauscan


def test_the_analysis(hutchinson):
    points = hutchinson.hopf(vary={"tau": (0, "2*pi")}, set={"r": 2})
    assert [point.value for point in points] == approx([math.pi / 4, 5 * math.pi / 4])
    assert points[0].dlambda == approx(4 / (1 + 0.5j * math.pi))
    assert points.table["omega"] == approx([2, 2])
    assert "supercritical" in repr(points)
    assert hutchinson.roots(set={"tau": 1}, count=2)[0] == approx(lambertw(-1))
    assert sorted(found.state.x for found in hutchinson.equilibria()) == approx([0, 1])
    (curve,) = hutchinson.hopf(vary={"tau": (0, 3)}, along={"r": (1, 2)})
    assert [point.value * point.along for point in curve] == approx([math.pi / 2] * len(curve))
    (branch,) = hutchinson.cycles(vary={"tau": (1, 2)}, at=[1.5708])
    assert next(orbit.period for orbit in branch.points if orbit.value == 1.5708) == approx(2 * math.pi, rel=1e-4)


def test_verify_is_true_only_if_all_is_confirmed(hutchinson):
    result = hutchinson.verify(vary={"tau": (0, 3)})
    assert result and result.verdict == "confirmed"
    assert result.checks[0].measured == approx(math.pi / 2, abs=1e-8)
    assert not hutchinson.verify(vary={"tau": (0, 3)}, claim={"onset": 1.6})
    papers = pandas.DataFrame({"paper": ["Böhm", "Ames"], "r": [1, 2], "claim_onset": [math.nan, 0.8]})
    rows = hutchinson.verify(vary={"tau": (0, 3)}, table=papers, output="rows.json")
    assert [(row.label, row.verdict) for row in rows] == [("Böhm", "confirmed"), ("Ames", "refuted")]
    assert json.loads(Path("rows.json").read_text())["verdict"] == "refuted"


def test_a_sweep_is_a_table_that_reshapes_to_its_axes(decay):
    rates, starts = numpy.geomspace(0.1, 2, 5), [1, 3]
    rows = decay.sweep(vary={"k": rates, "a": starts}, t_end=1, observe="final")
    assert rows.grid("x_final") == approx(numpy.outer(numpy.exp(-rates), starts), rel=1e-6)
    assert rows.axes["k"].tolist() == rates.tolist()
    frame = pandas.DataFrame(rows)
    assert frame.shape == (10, len(rows)) and set(frame["status"]) == {"ok"}
    members = decay.sweep(table={"a": starts}, vary={"k": (1, 2, 3)}, members=4, spread=0.1, t_end=1, observe="final")
    assert members.shape == (2, 3, 4)
    assert members.grid("k")[1, :, 3].tolist() == [1, 1.5, 2]


def test_runs_from_several_starts_and_a_history_from_arrays(decay):
    runs = decay.simulate(vary={"x": [1, 2, 3]}, t_end=2, every=1)
    assert runs.grid("x") == approx(numpy.outer([1, 2, 3], numpy.exp([0, -1, -2])))
    past = numpy.linspace(-1, 0, 11)
    model = tauscan.Model("x' = x(t - 1)\nhistory x = 0")
    assert model.simulate(history={"t": past, "x": past + 1}, t_end=1)["x"][-1] == approx(1.5)
    assert model.simulate(t_end=1)["x"][-1] == 0


def test_a_diagram_and_a_map(hutchinson):
    diagram = hutchinson.diagram(vary={"tau": [1, 2]})
    assert diagram["kind"].tolist() == ["equilibrium", "max", "min"]
    assert diagram.sweep["regime"].tolist() == ["equilibrium", "periodic"]
    regimes = hutchinson.diagram(vary={"tau": [1, 2], "r": [0.5, 1, 2]}).grid("regime")
    assert (regimes == "periodic").tolist() == [[False, False, True], [False, True, True]]


def test_a_run_that_ends_early_warns():
    model = tauscan.Model("x' = -1\nhistory x = 1\npositive x")
    with pytest.warns(tauscan.TauscanWarning, match="extinct at t = 1") as seen:
        assert model.simulate(t_end=2).status == "extinct"
    assert seen[0].filename == __file__


def test_the_catalogue_and_the_kernel(hutchinson):
    assert tauscan.models()["hutchinson"] == hutchinson.text
    assert hutchinson.replace(set={"r": "2*tau", "tau": 3}).parameters == {"r": 6, "tau": 3}
    assert tauscan.devices()[0].backend == "cpu"
    assert b"tauscan_begin" in hutchinson.compile(backend="cpu").data


def test_results_show_their_figures_and_are_saved(hutchinson):
    run = hutchinson.simulate(t_end=20, output="run.csv", plot="run.svg", title="Böhm’s flies", size="85mm")
    assert "Böhm’s flies" in Path("run.svg").read_text()
    assert numpy.genfromtxt("run.csv", delimiter=",", names=True)["x"].tolist() == run["x"].tolist()
    results = [
        run,
        hutchinson.sweep(vary={"tau": [1, 2]}),
        hutchinson.diagram(vary={"tau": [1, 2]}),
        hutchinson.roots(),
    ]
    for result in [*results, hutchinson.hopf(vary={"tau": (0, 3)}), hutchinson.equilibria(vary={"r": (1, 2)})]:
        assert result._repr_png_().startswith(b"\x89PNG")
        assert "<img" in result._repr_html_()
    assert hutchinson.equilibria()._repr_png_() is None
    assert run.plot("run.pdf", log="y").data.startswith(b"%PDF")


@pytest.mark.parametrize(
    ("method", "keywords", "words"),
    [
        ("simulate", {}, "needs `t_end`"),
        ("simulate", {"t_end": 1, "transient": 2}, "`transient` (2) must be shorter than `t_end`"),
        ("simulate", {"tend": 1}, "did you mean 't_end'"),
        ("simulate", {"t_end": math.nan}, "`t_end` takes a finite number"),
        ("simulate", {"t_end": 1, "set": {"tua": 1}}, "did you mean 'tau'"),
        ("simulate", {"t_end": 1, "set": {"tau": "1 +"}}, 'set["tau"]:1:'),
        ("simulate", {"t_end": 1, "method": "euler"}, "'rk4'"),
        ("simulate", {"t_end": 1, "history": {"t": [-2, 0], "x": [1]}}, "differ in length"),
        ("simulate", {"t_end": 1, "plot": "a.gif"}, ".png"),
        ("sweep", {"vary": {"tau": (1, 2)}}, "(low, high, count)"),
        ("sweep", {"vary": {"tau": [1, 2j]}}, "real numbers"),
        ("sweep", {"vary": {"tau": []}}, "at least one value"),
        ("sweep", {"table": {"tau": [1, math.nan]}}, "row 2"),
        ("sweep", {"members": 1.5}, "whole number"),
        ("sweep", {"lyapunov": True, "observe": "final"}, 'observe="final"'),
        ("hopf", {"vary": {"tau": [1, 2, 3]}}, 'vary={"tau": (0, 3)}'),
        ("hopf", {"vary": "tau=0:3"}, "takes a dict"),
    ],
)
def test_bad_input_is_refused_in_pythons_words(hutchinson, method, keywords, words):
    with pytest.raises(tauscan.Error, match=re.escape(words)) as refusal:
        getattr(hutchinson, method)(**keywords)
    assert "--" not in str(refusal.value)


def test_a_name_is_not_taken_for_a_models_text():
    with pytest.raises(tauscan.Error, match="tauscan.load"):
        tauscan.Model("mine.dde")


def test_an_input_is_not_overwritten(hutchinson):
    Path("mine.dde").write_text(hutchinson.text)
    with pytest.raises(tauscan.Error, match="one of the inputs"):
        tauscan.load("mine.dde").simulate(t_end=1, output="mine.dde")
    assert Path("mine.dde").read_text() == hutchinson.text


def test_results_too_large_to_hold_are_refused_in_pythons_words(hutchinson):
    with pytest.raises(tauscan.Error, match="The command streams them to a file"):
        hutchinson.simulate(t_end=1e6, every=2e-3)
