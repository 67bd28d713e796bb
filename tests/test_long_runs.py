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
    def interrupt(self, name, number, command=SWEEP):
        with subprocess.Popen(
            [TAUSCAN, *command.split(), "-o", name, "--threads", "1", "--quiet"], cwd=self.folder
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

    def test_diagrams_and_plots_come_out_whole(self):
        diagram = "diagram distributed_delay --vary tau=1.4:1.73:3000 --backend cpu"
        chart = "diagram harvesting --vary tau1=0:2:60 --vary tau2=0:2:60 --backend cpu --plot a.svg"
        for command in (diagram, f"{diagram} --plot a.svg", chart):
            self.interrupt("a.csv", signal.SIGKILL, command)
            results = []
            for option in ("--resume", ""):
                notes = self.tauscan(f"{command} -o a.csv {option}").stderr
                self.assertNotIn("no checkpoint", notes)
                doublings = [line for line in notes.splitlines() if "period doubling" in line]
                results.append(([(name, (self.folder / name).read_bytes()) for name in self.files()], doublings))
                for name in self.files():
                    (self.folder / name).unlink()
            self.assertTrue(results[0] == results[1], command)
            self.assertEqual(len(results[0][1]), 0 if command == chart else 2)

    def test_a_validation_goes_on_from_its_finished_points(self):
        command = "verify hutchinson --vary tau=0:3 --along r=0.4:2:100 --claim amplitude_exponent=0.5 --backend cpu"
        for name in ("a.csv", "a.txt"):
            self.interrupt(name, signal.SIGKILL, command)
            self.assertIn("another model", self.tauscan(f"{command} --members 5 -o {name} --resume", 2).stderr)
            self.assertNotIn("no checkpoint", self.tauscan(f"{command} -o {name} --resume --plot a.svg", 1).stderr)
            self.tauscan(f"{command} -o b{name[1:]} --plot b.svg", 1)
            for resumed in (name, "a.svg"):
                self.assertTrue((self.folder / resumed).read_bytes() == (self.folder / f"b{resumed[1:]}").read_bytes())
        self.assertEqual(self.files(), ["a.csv", "a.svg", "a.txt", "b.csv", "b.svg", "b.txt"])

    def test_a_plot_needs_the_rows_to_have_been_kept(self):
        for command in ("sweep", "diagram"):
            command += " hutchinson --vary tau=1:2:5000 --backend cpu"
            self.interrupt("a.csv", signal.SIGTERM, command)
            self.assertIn("without --plot", self.tauscan(f"{command} -o a.csv --resume --plot a.svg", 2).stderr)
            self.interrupt("b.csv", signal.SIGTERM, f"{command} --plot b.svg")
            with open(self.folder / "b.csv.held", "r+b") as held:
                held.seek(40)
                held.write(b"damage")
            self.assertIn("b.csv.held is damaged", self.tauscan(f"{command} -o b.csv --resume --plot b.svg", 2).stderr)
            self.tauscan(f"{command} -o a.csv --resume")
            for name in self.files():
                (self.folder / name).unlink()

    def test_a_slow_map_saves_long_before_it_ends(self):
        """A first checkpoint with most of the map undone shows that chunks follow the clock, not the memory."""
        self.interrupt("a.csv", signal.SIGTERM, "diagram harvesting --vary tau1=1:3:200 --vary tau2=0:3:200 --lyapunov")
        self.assertLess(json.loads((self.folder / "a.csv.checkpoint").read_text())["done"], 4000)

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
            "verify hutchinson --vary tau=0:3 --along r=0.4:2:30 --backend cpu --csv",
        ):
            expected = self.tauscan(command).stdout
            for ranks in (2, 3):
                self.call(f"mpirun -n {ranks} {TAUSCAN} {command} --threads 1 -o shared.csv", env=env)
                self.assertTrue((self.folder / "shared.csv").read_text() == expected)
        self.call(f"mpirun -n 2 {TAUSCAN} sweep hutchinson --vary tau=1,2 -o no/folder.csv", 2, env=env)
