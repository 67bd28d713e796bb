"""XPPAUT's files, against closed forms and against XPPAUT itself."""

import math
import shutil
import unittest

from command import SOURCE, Case

FILES = SOURCE / "tests/data/xppaut"
TOGETHER = """\
table square % 11 0 1 t^2
table w w.tab
par a=1
x'=a
global 1 x-1 {a=-1;n=n+a+2}
global -1 x {a=2}
n'=0
f'=square(t-2)+w(t-2)
%[1..2]
u[j]'=-[j]*u[j]
init u[j]=1
%
d'=-del_shft(d,0,0.5)+shift(u1,1)
d(0)=1
init x=0.1
@ t0=2,total=2.2,dt=0.0005,delay=1
done
"""


class Xppaut(Case):
    def test_what_public_files_hold(self):
        for name, column, value, within in [
            ("bdry", "x", math.cos(1), 1e-8),
            ("function_of_t", "x", 1 - math.cos(2), 1e-8),
            ("long_chain", "v1", -0.38721257, 1e-7),
            ("percent_comment", "x", math.exp(-1), 1e-8),
            ("semicolon", "x", math.exp(-2), 1e-8),
            ("stiff", "b", 306.07, 0.01),
            ("stray_heading", "x", 0, 1e-12),
            ("sum", "s", 6 * (1 - math.exp(-1)), 1e-8),
        ]:
            with self.subTest(name):
                self.assertAlmostEqual(self.last(f"{FILES}/{name}.ode")[column], value, delta=within)

    def test_what_is_passed_over_gets_a_warning(self):
        for name in ("stray_heading", "semicolon"):
            self.assertRegex(self.tauscan(f"simulate {FILES}/{name}.ode").stderr, rf"{name}.ode:3:\d+: warning")

    def test_dtmax_is_not_dt(self):
        self.assertEqual(
            [float(row["t"]) for row in self.rows(f"simulate {FILES}/dtmax.ode")], [k / 2 for k in range(9)]
        )

    @unittest.skipUnless(shutil.which("xppaut"), "needs XPPAUT")
    def test_events_tables_blocks_shifts_and_a_later_start_mean_what_they_do_there(self):
        (self.folder / "w.tab").write_text("4\n0\n3\n1\n3\n2\n5\n")
        (self.folder / "m.ode").write_text(TOGETHER)
        self.call("xppaut m.ode -silent")
        theirs = (self.folder / "output.dat").read_text().splitlines()[-1].split()
        ours = self.last("m.ode")
        self.assertEqual(len(theirs), 7)
        for name, value in zip(("t", "x", "n", "f", "u1", "u2", "d"), theirs):
            self.assertAlmostEqual(ours[name], float(value), delta=1e-3 if name == "d" else 2e-6, msg=name)
