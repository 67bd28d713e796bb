"""No file of the user's is overwritten, none of ours is left cut short, and no input is dropped without a word."""

import resource
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from command import BUILD, SOURCE, TAUSCAN, Case

SIMULATE = "simulate hutchinson --backend cpu --dt 0.05 --t-end 20"
SWEEP = "sweep hutchinson --backend cpu --dt 0.05 --t-end 200"
PAST = "t,x\n-2,1\n0,0.5\n"


class Scripts(Case):
    def text(self, name):
        return (self.folder / name).read_text()

    def test_the_data_of_a_figure_replace_neither_an_input_nor_the_result(self):
        (self.folder / "f.dat").write_text(PAST)
        notes = self.tauscan(f"{SIMULATE} --history f.dat --plot f.png --keep-script").stderr
        self.assertIn("f-2.gp", notes)
        (self.folder / "f.png").unlink()
        self.call("gnuplot f-2.gp")
        self.assertEqual((self.text("f.dat"), self.files()), (PAST, ["f-2.dat", "f-2.gp", "f.dat", "f.png"]))
        for _ in range(2):
            self.tauscan(f"{SIMULATE} -o r.dat --plot r.png --keep-script")
            self.assertTrue(self.text("r.dat").startswith("t,x\n0,0.9\n"))
        self.assertNotIn("r-3.gp", self.files())

    def test_nor_do_they_without_gnuplot(self):
        notes = self.tauscan("roots hutchinson --csv -o r.dat --plot r.png", 3, env={"PATH": "."}).stderr
        self.assertIn("r-2.gp", notes)
        self.assertTrue(self.text("r.dat").startswith("re,im\n"))

    def test_a_rerun_replaces_its_own_script_but_not_an_edited_one(self):
        for count in (4, 6):
            self.tauscan(f"roots hutchinson --count {count} --plot f.svg --keep-script")
        self.assertEqual((self.files(), len(self.text("f.dat").split())), (["f.dat", "f.gp", "f.svg"], 12))
        edited = self.text("f.gp").replace("sans,10", "serif,12")
        (self.folder / "f.gp").write_text(edited)
        self.tauscan("roots hutchinson --plot f.svg --keep-script")
        self.assertEqual((self.text("f.gp"), len(self.text("f.dat").split())), (edited, 12))
        self.assertIn("f-2.gp", self.files())

    def test_two_names_of_one_file_are_seen(self):
        self.assertIn("same file", self.tauscan("roots hutchinson -o ./f.png --plot f.png", 2).stderr)
        (self.folder / "r.csv.partial").write_text("tau\n1\n")
        self.assertIn("inputs", self.tauscan(f"{SWEEP} --table r.csv.partial -o r.csv", 2).stderr)
        self.assertEqual(self.text("r.csv.partial"), "tau\n1\n")


class Writing(Case):
    def test_a_figure_that_does_not_fit_leaves_the_old_one(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

        for name in ("f.png", "f.svg", "f.pdf"):
            (self.folder / name).write_text("old")
            self.assertIn(name, self.tauscan(f"roots hutchinson --plot {name}", 3, preexec_fn=limit).stderr)
            self.assertEqual((self.folder / name).read_text(), "old")
        self.assertEqual(len(self.files()), 3)

    def test_a_figure_needs_no_room_in_the_temporary_folder(self):
        gnuplot = self.folder / "gnuplot"  # one that can write no more than 512 bytes to any file
        gnuplot.write_text(f'#!/bin/sh\nulimit -f 1\nexec {shutil.which("gnuplot")} "$@"\n')
        gnuplot.chmod(0o755)
        self.tauscan("roots hutchinson --plot f.svg", env={"PATH": str(self.folder)})
        self.assertTrue((self.folder / "f.svg").read_text().rstrip().endswith("</svg>"))

    def test_a_descriptor_of_the_shell_is_written_in_its_turn(self):
        expected = "before\n" + self.tauscan("models").stdout + "after\n"
        (self.folder / "link").symlink_to("/dev/stdout")
        for name in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/3", "link"):
            self.call(["sh", "-c", f"(echo before; {TAUSCAN} models -o {name}; echo after) >all 3>&1"])
            self.assertEqual((self.folder / "all").read_text(), expected, name)

    def test_a_fresh_run_sets_a_checkpoint_aside(self):
        shutil.copytree(SOURCE / "tests/released/0.1.0/checkpoints", self.folder, dirs_exist_ok=True)
        kept = (self.folder / "sweep.csv.partial").read_text()
        self.assertIn("-o sweep.earlier1.csv --resume", self.tauscan(f"{SWEEP} --vary tau=1,2 -o sweep.csv").stderr)
        self.assertEqual((self.folder / "sweep.csv").read_text().count("\n"), 3)
        self.tauscan("sweep hutchinson --vary tau=1:2:70 --backend cpu -o sweep.earlier1.csv --resume")
        self.assertTrue((self.folder / "sweep.earlier1.csv").read_text().startswith(kept))

    @unittest.skipUnless((BUILD / "tests/test_standin").exists(), "built without CUDA")
    def test_ctrl_c_stops_the_compiler(self):
        command = [TAUSCAN, *"compile harvesting --lyapunov=8 --method rk6 -o kernel.ptx".split()]
        with subprocess.Popen(command, cwd=self.folder) as process:
            while process.poll() is None and "nvrtc" not in Path(f"/proc/{process.pid}/maps").read_text():
                time.sleep(0.002)
            process.send_signal(signal.SIGINT)
            self.assertEqual((process.wait(60), self.files()), (-signal.SIGINT, []))


class Warnings(Case):
    def test_input_that_is_not_used_is_named(self):
        (self.folder / "m.ode").write_text("x'=-x\ninit x=1\n@ total=5, trans=9\n")
        for command, words in [
            ("hopf hutchinson --vary tau=0:0.1:20", "count 20"),
            ("hopf hutchinson --vary tau=0:0.1 --along r=1:2:7:log", "count 7"),
            (f"{SIMULATE} --variable y", "no variable 'y'"),
            (f"{SIMULATE} --variable x", "--variable x is ignored"),
            ("simulate m.ode --backend cpu --transient 6", "past the end"),
            ("simulate m.ode --backend cpu", "transient, 9"),
            (f"{SIMULATE} -o r.mat", "r.mat will hold CSV"),
            (f"{SWEEP} -o r.xlsx", "r.xlsx will hold CSV"),
            ("roots hutchinson -o r.png", "--plot draws"),
            ("roots hutchinson --json -o r.csv", "will hold JSON"),
            (f"{SIMULATE} --dt 0.1", "--dt 0.05 is ignored"),
            (f"{SIMULATE} --tol 1e-9", "--tol is ignored"),
            (f"{SIMULATE} --seed 4", "--seed is ignored"),
            (f"{SWEEP} --vary r=1,2 --set r=3", "'r' is varied"),
            (f"{SWEEP} --near x=1", "--near x=1 is ignored"),
            (f"{SWEEP} --observe final --transient 5", "--transient 5 is ignored"),
        ]:
            with self.subTest(command):
                self.assertRegex(self.tauscan(command).stderr, f"warning: .*{words}")

    def test_ordinary_calls_get_no_warning(self):
        for command in (
            f"{SIMULATE} -o r.csv",
            f"{SWEEP} -o run_0.5",
            "roots hutchinson -o r.txt",
            f"{SWEEP} -o r.npy",
        ):
            self.assertNotIn("warning", self.tauscan(command).stderr)
