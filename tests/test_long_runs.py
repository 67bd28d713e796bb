"""Interrupted sweeps, and sweeps shared among MPI ranks, give the bytes of one unbroken run."""

import json
import resource
import shutil
import signal
import subprocess
import time
import unittest

from command import BUILD, TAUSCAN, Case

SWEEP = "sweep hutchinson --vary tau=1:2:60000 --members 3 --spread 0.1 --dt 0.05 --t-end 100 --backend cpu"


class Resume(Case):
    def interrupt(self, name, number):
        with subprocess.Popen(
            [TAUSCAN, *SWEEP.split(), "-o", name, "--threads", "1", "--quiet"], cwd=self.folder
        ) as process:
            while not (self.folder / f"{name}.checkpoint").exists() and process.poll() is None:
                time.sleep(0.002)
            process.send_signal(number)
            self.assertEqual(process.wait(60), -number)
        self.assertNotIn(name, self.files())

    def assert_resumes(self, name):
        self.tauscan(f"{SWEEP} -o {name} --resume")
        resumed = (self.folder / name).read_bytes()
        self.tauscan(f"{SWEEP} -o {name}")
        self.assertTrue(resumed == (self.folder / name).read_bytes())
        self.assertEqual(self.files(), [name])
        (self.folder / name).unlink()

    def test_after_a_signal(self):
        for name, number in [("a.csv", signal.SIGINT), ("a.json", signal.SIGTERM), ("a.npy", signal.SIGKILL)]:
            self.interrupt(name, number)
            self.assert_resumes(name)

    def test_after_a_full_disk(self):
        def fill():
            resource.setrlimit(resource.RLIMIT_FSIZE, (20 << 20, 20 << 20))

        self.assertIn("--resume", self.tauscan(f"{SWEEP} -o a.csv", 3, preexec_fn=fill).stderr)
        self.assert_resumes("a.csv")

    def test_another_run_or_a_damaged_checkpoint_is_refused_and_nothing_is_lost(self):
        self.interrupt("a.csv", signal.SIGTERM)
        for other in ("--seed 1", "--set r=1.1", "--precision f32", "--t-end 101"):
            self.assertIn("another model", self.tauscan(f"{SWEEP} {other} -o a.csv --resume", 2).stderr)
        path = self.folder / "a.csv.checkpoint"
        sound = path.read_text()
        for change, words in [({"format": 2}, "version 2"), ({"done": 3}, "damaged"), ({"bytes": 10**9}, "cut short")]:
            path.write_text(json.dumps({**json.loads(sound), **change}))
            self.assertIn(words, self.tauscan(f"{SWEEP} -o a.csv --resume", 2).stderr)
        path.write_text(sound)
        self.assert_resumes("a.csv")


@unittest.skipUnless(shutil.which("mpirun") and (BUILD / "tauscan_mpi.so").exists(), "built without MPI")
class Ranks(Case):
    def test_two_and_three_ranks_give_the_bytes_of_one(self):
        env = {
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "OMPI_MCA_btl": "self,vader",
        }
        for command in (
            "sweep hutchinson --vary tau=1:2:700 --members 3 --spread 0.1 --t-end 100 --summary --backend cpu",
            "diagram hutchinson --vary tau=1:2:900 --dt 0.05 --t-end 300 --backend cpu",
        ):
            expected = self.tauscan(command).stdout
            for ranks in (2, 3):
                self.call(f"mpirun -n {ranks} {TAUSCAN} {command} --threads 1 -o shared.csv", env=env)
                self.assertTrue((self.folder / "shared.csv").read_text() == expected)
        self.call(f"mpirun -n 2 {TAUSCAN} sweep hutchinson --vary tau=1,2 -o no/folder.csv", 2, env=env)
