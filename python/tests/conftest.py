"""These tests run on the installed package. TAUSCAN_SOURCE names the checkout, for its headers, docs and examples."""

import os
from pathlib import Path

import pytest

import tauscan


@pytest.fixture
def source():
    return Path(os.environ.get("TAUSCAN_SOURCE", Path(__file__).parents[2]))


@pytest.fixture
def hutchinson():
    """x' = r x (1 - x(t - tau)), whose onset is at pi/(2r), with omega = r."""
    return tauscan.load("hutchinson")


@pytest.fixture
def decay():
    return tauscan.Model("param k = 1, a = 1\nx' = -k*x\nhistory x = a")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
