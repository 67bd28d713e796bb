"""The promises to each release in tests/released: its programs keep working, and its files still open."""

import json
import re
import shutil
import subprocess

import surface
from command import BUILD, SOURCE, TAUSCAN, Case

RELEASED = SOURCE / "tests/released"
RELEASES = sorted(path for path in RELEASED.iterdir() if path.is_dir())
RECORDS = [(release, json.loads((release / "surface.json").read_text())) for release in RELEASES]

ABIDIFF_FAILED = 0b11  # the bits of its exit status that mean an error, not a change
OPTIONS_GREW = (
    r"'struct tauscan_options' changed:\s+type size changed from .*"
    r"\s+\d+ data member insertions?:(\s+'.*', at offset .*)+"
)


class Library(Case):
    def breaks(self, recorded):
        """What abidiff finds, less the one change that is allowed: fields added to the end of the options.

        abidiff's own suppressions would also hide every type that the options point to.
        """
        options = ["--leaf-changes-only", "--no-added-syms", "--no-unreferenced-symbols", "--no-show-locs"]
        done = subprocess.run(
            ["abidiff", *options, recorded, BUILD / "libtauscan.so"],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode & ABIDIFF_FAILED, 0, done.stderr)
        changes = [part.strip() for part in done.stdout.split("\n\n")[1:] if part.strip()]
        return [change for change in changes if not re.fullmatch(OPTIONS_GREW, change)]

    def breaks_after(self, *replacements):
        text = (RELEASES[0] / "libtauscan.abi").read_text()
        for pattern, replacement in replacements:
            text, count = re.subn(pattern, replacement, text)
            self.assertGreater(count, 0, pattern)
        (self.folder / "edited.abi").write_text(text)
        return "\n".join(self.breaks("edited.abi"))

    def test_the_abi_is_that_of_each_release(self):
        for release in RELEASES:
            self.assertEqual(self.breaks(release / "libtauscan.abi"), [])

    def test_a_moved_field_or_a_lost_function_is_a_break_and_longer_options_are_not(self):
        for field in ("period_slope", "t_cap", "logarithmic", "axis_count", "keep_script", "claim_tol"):
            self.assertIn(field, self.breaks_after((rf"bits='(\d+'>\s*<var-decl name='{field}')", r"bits='1\1")))
        self.assertIn("tauscan_gone", self.breaks_after(("tauscan_find_roots", "tauscan_gone")))
        without_last_field = (r"<data-member [^>]*'1664'>\s*<var-decl name='context'[^>]*>\s*</data-member>", "")
        shorter = ("'tauscan_options' size-in-bits='1728'", "'tauscan_options' size-in-bits='1664'")
        self.assertEqual(self.breaks_after(without_last_field, shorter), "")

    def test_a_released_program_runs_with_its_own_headers_and_builds_with_todays(self):
        link = [f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-ltauscan", "-lm"]
        for release in RELEASES:
            for headers in (release / "include", SOURCE / "include"):
                self.call(["cc", "-Wall", "-Werror", f"-I{headers}", release / "program.c", "-o", "program", *link])
                self.call("./program")
                for figure in ("map.svg", "diagram.svg"):
                    self.assertIn("Hopf", (self.folder / figure).read_text())


class Command(Case):
    def test_flags_are_still_taken(self):
        today = surface.flags(TAUSCAN)
        for _, record in RECORDS:
            for command, flags in record["flags"].items():
                self.assertLessEqual(set(flags.split()), set(today[command]), command)

    def test_columns_keep_their_places_and_keys_their_types(self):
        for _, record in RECORDS:
            for command, then in record["outputs"].items():
                with self.subTest(command):
                    now = surface.output(TAUSCAN, command)
                    columns = then["columns"].split(",")
                    self.assertEqual(
                        (now["status"], now["columns"].split(",")[: len(columns)]), (then["status"], columns)
                    )
                    keys = now["keys"].split()
                    self.assertEqual(set(then["keys"].split()) - {*keys, *(key.split(":")[0] for key in keys)}, set())

    def test_models_keep_their_meaning(self):
        for release, record in RECORDS:
            files = {release / "models" / name: row for name, row in record["files"].items()}
            for model, then in {**record["bundled"], **files}.items():
                now = surface.meaning(TAUSCAN, model)
                self.assertEqual(list(now), list(then))
                for name, value in then.items():
                    self.assertAlmostEqual(now[name], value, delta=1e-7 * (1 + abs(value)), msg=f"{model}: {name}")


class Checkpoints(Case):
    """0.1.0 finished 64 of the 70 rows of each of these."""

    COMMANDS = {
        "sweep.csv": "sweep hutchinson --vary tau=1:2:70",
        "fixed.json": "sweep hutchinson --set r=1.1 --vary tau=1:2:70 --dt 0.05 --t-end 200",
        "map.npy": "diagram hutchinson --vary tau=1:2:10 --vary r=0.5:1.5:7",
    }

    def setUp(self):
        super().setUp()
        shutil.copytree(RELEASED / "0.1.0/checkpoints", self.folder, dirs_exist_ok=True)

    def test_they_resume_with_their_rows_kept(self):
        for name, command in self.COMMANDS.items():
            kept = (self.folder / f"{name}.partial").read_bytes()
            notes = self.tauscan(f"{command} --backend cpu -o {name} --resume").stderr
            self.assertRegex(notes, r"64 trajectories .* 0\.1\.0.* newer version")
            self.tauscan(f"{command} --backend cpu -o fresh-{name}")
            resumed, fresh = ((self.folder / each).read_bytes() for each in (name, f"fresh-{name}"))
            self.assertTrue(resumed.startswith(kept.replace(b" 0,), }", b"70,), }")), name)
            self.assertEqual(resumed[len(kept) :], fresh[len(kept) - len(resumed) :], name)
        self.assertEqual(len(json.loads((self.folder / "fixed.json").read_text())["rows"]), 70)
        self.assertEqual((self.folder / "sweep.csv").read_text().count("\n"), 71)
        self.assertEqual(len(self.files()), 6)

    def test_another_model_grid_or_option_is_refused(self):
        before = {name: (self.folder / name).read_bytes() for name in self.files()}
        for command in (
            "sweep mackey_glass --vary tau=1:2:70",
            "sweep hutchinson --vary tau=1:2:71",
            "sweep hutchinson --vary r=1:2:70",
            "sweep hutchinson --vary tau=1:2:70 --set r=1.01",
            "sweep hutchinson --vary tau=1:2:70 --dt 0.1",
            "sweep hutchinson --vary tau=1:2:70 --method rk4",
            "sweep hutchinson --vary tau=1:2:70 --tol 1e-7",
        ):
            self.assertIn("another model", self.tauscan(f"{command} --backend cpu -o sweep.csv --resume", 2).stderr)
        self.assertEqual({name: (self.folder / name).read_bytes() for name in self.files()}, before)
