"""Runs the command under test, each test in a folder of its own."""

import csv
import io
import json
import math
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["TAUSCAN_BUILD"])
SOURCE = Path(__file__).resolve().parent.parent
TAUSCAN = str(BUILD / "tauscan")
ANALYSIS = SOURCE / "tests/data/analysis"
LANGUAGE = SOURCE / "tests/data/language"


def words(command):
    return command.split() if isinstance(command, str) else list(command)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, command, status=0, env=None, **more):
        done = subprocess.run(
            words(command),
            cwd=self.folder,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=600,
            check=False,
            **more,
        )
        self.assertEqual(done.returncode, status, f"{command}\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")
        return done

    def tauscan(self, command, status=0, **more):
        return self.call([TAUSCAN, *words(command)], status, **more)

    def rows(self, command):
        return list(csv.DictReader(io.StringIO(self.tauscan(command).stdout)))

    def last(self, command):
        """The last row of simulate, as numbers."""
        return {name: float(cell) for name, cell in self.rows(f"simulate {command}")[-1].items()}

    def observed_order(self, command, name, exact, step):
        """From the errors at a step and at a quarter of it. The tolerance is so loose that no step is split for it."""
        coarse, fine = (abs(self.last(f"{command} --tol 0.1 --dt {h}")[name] - exact) for h in (step, step / 4))
        return math.log(coarse / fine, 4)

    def document(self, command, status=0):
        document = json.loads(self.tauscan([*words(command), "--json"], status).stdout)
        self.assertEqual(document["format"], 1)
        self.assertLessEqual({"version", "backend", "step", "seed"}, set(document["run"]))
        return document

    def model(self, text):
        """Writes a model, and returns its name."""
        (self.folder / "model.dde").write_text(text + "\n")
        return "model.dde"

    def committed_copy(self):
        """The checkout as it stands, as a repository of its own."""
        ignored = shutil.ignore_patterns(".git", "build*", "out", "dist", "__pycache__")
        shutil.copytree(SOURCE, self.folder / "origin", ignore=ignored)
        for step in ("init -q -b main", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm all"):
            self.call(f"git -C origin {step}")
        return self.folder / "origin"

    def assert_close(self, value, expected, relative):
        self.assertAlmostEqual(value, expected, delta=relative * abs(expected))

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())
