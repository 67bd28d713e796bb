"""The command as users and their programs see it: columns, keys, exit statuses, files and figures."""

import ast
import os
import pty
import re
import shutil
import struct
import subprocess
import unittest

from command import SOURCE, TAUSCAN, Case

COMMANDS = ["simulate", "equilibria", "roots", "hopf", "verify", "sweep", "diagram", "compile", "devices", "models"]
QUICK = "--backend cpu --dt 0.05 --t-end 200"


class Interface(Case):
    def test_help_has_examples_and_the_manual_and_completion_know_every_option(self):
        self.assertRegex(self.tauscan("--version").stdout, r"^tauscan \d+\.\d+\.\d+\n$")
        manual = (SOURCE / "packaging/tauscan.1").read_text().replace("\\-", "-")
        reference = (SOURCE / "docs/commands.md").read_text()
        for command in COMMANDS:
            text = self.tauscan(f"{command} --help").stdout
            self.assertIn(f"Example:\n  tauscan {command}", text)
            for option in re.findall(r"^  (--[a-z-]+)", text, re.M):
                self.assertIn(option, manual)
                self.assertIn(option, reference)
        script = f"source {SOURCE}/packaging/tauscan.bash; COMP_WORDS=({TAUSCAN} verify x --cl); COMP_CWORD=3; _tauscan"
        self.assertEqual(self.call(["bash", "-c", script + "; echo ${COMPREPLY[*]}"]).stdout, "--claim --claim-tol\n")

    def test_sweep_has_its_columns_in_grid_order(self):
        rows = self.rows(f"sweep hutchinson --vary r=1,0.5 --vary tau=0.1:10:3:log --members 2 --spread 0.1 {QUICK}")
        self.assertEqual(
            ",".join(rows[0]),
            "r,tau,member,status,t_stop,regime,period,cycle,lyapunov,"
            "x_min,x_max,x_mean,x_variance,x_amplitude,x_final,attractor",
        )
        expected = [(r, tau, member) for r in ("1", "0.5") for tau in ("0.1", "1", "10") for member in "01"]
        self.assertEqual([(row["r"], row["tau"], row["member"]) for row in rows], expected)
        self.assertEqual((rows[0]["status"], rows[0]["regime"], rows[0]["period"]), ("ok", "equilibrium", ""))
        self.assertEqual(
            list(self.rows(f"diagram hutchinson --vary tau=1,2 {QUICK}")[0]),
            ["tau", "member", "variable", "kind", "value"],
        )

    def test_json_has_its_keys(self):
        point = self.document("hopf harvesting --vary tau1=0:3 --set tau2=1.5 --near x=0.4,y=0.5")["hopf"][0]
        self.assertAlmostEqual(point["amplitude2_slope"]["y"], 0.18020188120621394, 10)
        self.assertAlmostEqual(point["hassard_scaled"]["c1"][1], -15.430, 3)
        self.assertEqual(len(self.document("equilibria harvesting")["equilibria"]), 4)
        self.assertAlmostEqual(self.document("roots hutchinson --set tau=pi/2")["roots"][0][1], 1, 12)
        self.assertEqual(self.document(f"simulate hutchinson --every 100 {QUICK}")["rows"][0], {"t": 0, "x": 0.9})
        result = self.document("verify hutchinson --vary tau=0:3 --claim onset=1.6", 1)
        self.assertEqual(list(result["claims"][0]), ["name", "predicted", "measured", "uncertainty", "verdict"])
        self.assertEqual([check["verdict"] for check in result["checks"]], ["confirmed"] * 5)

    def test_npy_has_named_fields(self):
        self.tauscan(f"sweep hutchinson --vary tau=1,2 {QUICK} -o rows.npy")
        data = (self.folder / "rows.npy").read_bytes()
        start = 10 + struct.unpack("<H", data[8:10])[0]
        header = ast.literal_eval(data[10:start].decode())
        self.assertEqual((data[:8], start % 64, header["shape"]), (b"\x93NUMPY\x01\x00", 0, (2,)))
        codes = [{"f": "d", "i": "q", "U": f"{4 * int(kind[2:])}s"}[kind[1]] for _, kind in header["descr"]]
        row = dict(
            zip((name for name, _ in header["descr"]), list(struct.iter_unpack("<" + "".join(codes), data[start:]))[1])
        )
        self.assertEqual(row["regime"].decode("utf-32-le").rstrip("\0"), "periodic")
        self.assertEqual(row["x_final"], float(self.rows(f"sweep hutchinson --vary tau=1,2 {QUICK}")[1]["x_final"]))

    def test_bad_input_and_missing_tools_have_their_statuses_and_leave_no_file(self):
        (self.folder / "bad.dde").write_text("x' = -x(t - tua)\nparam tau = 1\n")
        self.assertRegex(self.tauscan("simulate bad.dde --t-end 1 -o out.csv", 2).stderr, "^bad.dde:1:13: .*'tau'")
        for command, words in [
            ("simulate hutchinson", "--t-end"),
            ("simulate hutchinsen --t-end 1", "did you mean 'hutchinson'"),
            ("sweep hutchinson --vary tau=1:2", "LO:HI:N"),
            ("sweep hutchinson --vary tau=1,2 --dt -1", "--dt"),
            ("sweep hutchinson --vary tau=1,2 --member 2", "did you mean --members"),
            ("hopf hutchinson --vary tau=2:1", "lower"),
            ("verify hutchinson --vary tau=0:3 --claim onsett=1", "did you mean 'onset'"),
            ("roots hutchinson --plot roots.gif", ".png"),
        ]:
            self.assertIn(words, self.tauscan(command + " -o out.csv", 2).stderr)
        self.tauscan(f"simulate hutchinson {QUICK} -o out.csv", 3, env={"TAUSCAN_CC": "no-such-compiler"})
        self.tauscan("simulate hutchinson --t-end 1 --backend cuda -o out.csv", 3, env={"CUDA_VISIBLE_DEVICES": ""})
        self.tauscan(f"simulate hutchinson {QUICK} -o /dev/full", 3)
        self.assertEqual(self.files(), ["bad.dde"])

    def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops_the_run(self):
        main, side = pty.openpty()
        command = [TAUSCAN, *"sweep hutchinson --vary tau=1:2:9 --dt 0.01 --t-end 1e8 --backend cpu -o out.csv".split()]
        with subprocess.Popen(command, cwd=self.folder, stderr=side) as process:
            os.close(side)
            seen = b""
            while b"left" not in seen:
                seen += os.read(main, 1000)
            process.send_signal(2)
            self.assertEqual(process.wait(60), -2)
        os.close(main)
        self.assertRegex(seen.decode(), r"\[[# ]+\] +\d+% +\d+:\d\d left")
        self.assertEqual(self.files(), [])

    def test_the_cpu_matches_the_scalar_reference_at_each_vector_width(self):
        self.assertEqual(len(self.document("devices --check --backend cpu")["devices"][0]["checks"]), 8)
        if os.uname().machine != "x86_64":
            return
        command = "sweep mackey_glass --set n=9.65 --vary tau=0:8:40 " + QUICK
        expected = [float(row["x_max"]) for row in self.rows(command)]
        for flags in ("-mno-avx512f", "-mno-avx"):
            lines = self.tauscan(command, env={"TAUSCAN_CFLAGS": flags}).stdout.splitlines()[1:]
            self.assertEqual(len(lines), 40)
            for line, value in zip(lines, expected):
                self.assertAlmostEqual(float(line.split(",")[9]), value, 10)

    @unittest.skipUnless(shutil.which("xppaut"), "xppaut is not installed")
    def test_ode_files_run_as_in_xppaut(self):
        for path in sorted((SOURCE / "tests/data").glob("*.ode")):
            shutil.copy(path, self.folder)
            self.call(["xppaut", path.name, "-silent"])
            theirs = [line.split() for line in (self.folder / "output.dat").read_text().splitlines()]
            ours = self.rows(["simulate", path.name, "--backend", "cpu"])
            self.assertEqual(len(ours), len(theirs), path.name)
            for row, line in zip(ours, theirs):
                for value, other in zip(row.values(), line, strict=True):
                    self.assertAlmostEqual(float(value), float(other), delta=1e-3, msg=f"{path.name}: {row}")


class Cache(Case):
    def test_a_damaged_shared_or_unusable_cache_changes_nothing(self):
        command = [TAUSCAN, *f"simulate hutchinson --every 50 {QUICK}".split()]
        env = {"XDG_CACHE_HOME": str(self.folder / "cache")}
        both = [subprocess.Popen(command, env={**os.environ, **env}, stdout=subprocess.PIPE, text=True) for _ in "ab"]
        first, second = (process.communicate()[0] for process in both)
        self.assertTrue(first == second and first.count("\n") == 6)
        (entry,) = (self.folder / "cache/tauscan").iterdir()
        sound = entry.read_bytes()
        for damaged in (sound[: len(sound) // 2], sound[:5000] + bytes(4000) + sound[9000:], b""):
            entry.write_bytes(damaged)
            self.assertEqual(self.call(command, env=env).stdout, first)
            self.assertEqual(entry.read_bytes(), sound)
        self.assertEqual(self.call(command, env={"XDG_CACHE_HOME": str(entry)}).stdout, first)


class Figures(Case):
    def test_every_kind_is_drawn(self):
        for number, command in enumerate(
            [
                f"simulate hutchinson {QUICK} --phase x,x(t-0.5)",
                f"simulate hutchinson {QUICK} --members 9 --spread 0.1",
                f"sweep hutchinson --vary tau=1:2:9 {QUICK}",
                f"diagram hutchinson --vary tau=1:2:400 {QUICK} --lyapunov",
                f"diagram hutchinson --vary tau=1,2 {QUICK}",
                f"diagram hutchinson --vary tau=1:2:9 --vary r=1:2:9 {QUICK}",
                f"diagram hutchinson --vary tau=1:2:5:log --vary r=1,2 {QUICK} --color period",
                "equilibria harvesting --vary h=0.01:0.3",
                "roots hutchinson",
                "hopf duffing --vary tau=0:10",
                "hopf hutchinson --vary tau=0:3 --along r=0.3:2",
                "verify hutchinson --vary tau=0:3",
            ]
        ):
            ending, mark = [("png", b"\x89PNG"), ("svg", b"<?xm"), ("pdf", b"%PDF")][number % 3]
            self.tauscan(f"{command} --plot figure.{ending}")
            drawn = (self.folder / f"figure.{ending}").read_bytes()
            self.assertTrue(drawn.startswith(mark) and len(drawn) > 5000, command)

    def test_names_stay_text(self):
        name = "a\\' `touch run` \"$(touch run)\" ;system('touch run') @x\n!touch run"
        (self.folder / f"{name}.dde").write_text("x' = -x(t - 1)\nhistory x = 1")
        self.tauscan(["simulate", f"{name}.dde", *QUICK.split(), "--plot", f"{name}.svg", "--keep-script"])
        self.assertIn("touch run", (self.folder / f"{name}.svg").read_text())
        (self.folder / f"{name}.svg").unlink()
        self.call(["gnuplot", f"{name}.gp"])
        self.assertEqual(self.files(), [f"{name}.{ending}" for ending in ("dat", "dde", "gp", "svg")])

    def test_without_gnuplot_the_data_are_still_written(self):
        self.assertIn(
            "gnuplot", self.tauscan("roots hutchinson -o roots.csv --plot roots.png", 3, env={"PATH": "."}).stderr
        )
        self.assertEqual(self.files(), ["roots.csv", "roots.dat", "roots.gp"])
