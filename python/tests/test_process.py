"""The package as a guest in someone's process: threads, signals, pickles and forks."""

import math
import multiprocessing
import os
import pickle
import signal
import threading
from pathlib import Path

import numpy
import pytest
from pytest import approx

import tauscan

ENDLESS = {"t_end": 1e9, "dt": 0.1, "observe": "final"}


def onset(model, rate):
    return model.verify(vary={"tau": (0, 3)}, set={"r": rate})


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_run(hutchinson):
    begun = threading.Event()
    interrupter = threading.Thread(target=lambda: begun.wait() and os.kill(os.getpid(), signal.SIGINT))
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        hutchinson.sweep(**ENDLESS, progress=lambda done: done > 0 and begun.set())
    interrupter.join()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupted_sweep_resumes(hutchinson):
    def stop_after_a_checkpoint(_done):
        if Path("rows.csv.checkpoint").exists():
            raise TimeoutError

    sweep = {"vary": {"tau": (1, 2, 40000)}, "t_end": 20, "dt": 0.1, "observe": "final", "threads": 1}
    with pytest.raises(TimeoutError):
        hutchinson.sweep(**sweep, output="rows.csv", progress=stop_after_a_checkpoint)
    resumed = hutchinson.sweep(**sweep, output="rows.csv", resume=True)
    assert resumed["x_final"].tolist() == hutchinson.sweep(**sweep)["x_final"].tolist()
    assert sorted(os.listdir()) == ["rows.csv"]


def test_a_model_pickles_with_its_settings_history_and_data():
    Path("rate.csv").write_text("2\n")
    Path("m.dde").write_text('param a = 1\ndata k = "rate.csv"\nx\' = a*k[1]*x(t - 1)\nhistory x = 0')
    pickled = pickle.dumps(tauscan.load("m.dde").replace(set={"a": 3}, history={"t": [-1, 0], "x": [1, 1]}))
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    assert pickle.loads(pickled).simulate(t_end=1)["x"][-1] == approx(7)


def test_results_pickle_and_still_draw(hutchinson):
    for result in (hutchinson.sweep(vary={"tau": [1, 2]}), hutchinson.hopf(vary={"tau": (0, 3)})):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result)
        assert copy.plot().data == result.plot().data
    assert pickle.loads(pickle.dumps(tauscan.Error("no", "over-limit"))).status == "over-limit"


def test_forked_workers(hutchinson):
    hutchinson.sweep(vary={"tau": numpy.linspace(1, 2, 100)})  # so that the parent has had threads
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.starmap(onset, [(hutchinson, 1), (hutchinson, 2)])
    assert [result.checks[0].measured for result in results] == approx([math.pi / 2, math.pi / 4])
