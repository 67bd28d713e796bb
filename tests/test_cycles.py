"""Periodic orbits, against DDE-BIFTOOL's figures, closed forms and plain integration."""

import cmath
import math

from command import ANALYSIS, SOURCE, Case

MATHIEU = SOURCE / "tests/data/integration/mathieu.dde"
# z' = (lam + i - |z|^2) z + k z(t - tau) has the waves r exp(i w t), w = 1 - k sin(w tau), r^2 = lam + k cos(w tau).
WAVES = """param lam = 1, k = 0.4, tau = 1
x' = (lam - x^2 - y^2)*x - y + k*x(t - tau)
y' = (lam - x^2 - y^2)*y + x + k*y(t - tau)
history x = 1, y = 0"""
# A spring whose stiffness switches between a + e and a - e (Meissner), with a little damping.
MEISSNER = """param a = 1, e = 0.3, duty = 0.5
x' = v
v' = -0.02*v - (a + if(mod(t, pi) < duty*pi, e, -e))*x
history x = 0.1, v = 0"""


def orbits_at(document, value):
    return [point for branch in document["branches"] for point in branch["points"] if point["value"] == value]


def kinds(document, kind):
    return [point for point in document["bifurcations"] if point["kind"] == kind]


def orbit_of(document, bifurcation):
    return document["branches"][bifurcation["branch"]]["points"][bifurcation["point"]]


def meissner_test(a, e, duty, side):
    """Zero where a multiplier is `side`."""
    (p, c, s), (q, d, r) = (
        (root, cmath.cos(root * time), cmath.sin(root * time))
        for root, time in ((cmath.sqrt(a + e - 1e-4), duty * math.pi), (cmath.sqrt(a - e - 1e-4), (1 - duty) * math.pi))
    )
    return (2 * c * d - (p / q + q / p) * s * r).real - side * 2 * math.cosh(0.01 * math.pi)


class Reference(Case):
    def check(self, orbit, value, period, variable, low, high, multipliers):
        self.assertAlmostEqual(orbit["value"], value, delta=1e-7)
        self.assertAlmostEqual(orbit["period"], period, delta=1e-7)
        self.assertAlmostEqual(orbit["min"][variable], low, delta=1e-6)
        self.assertAlmostEqual(orbit["max"][variable], high, delta=1e-6)
        for wanted in multipliers:
            self.assertLess(min(abs(complex(*found) - wanted) for found in orbit["multipliers"]), 1e-6, wanted)
        self.assertLess(orbit["error"], 1e-8)

    def test_a_cascade_of_doublings(self):
        found = self.document("cycles distributed_delay --vary tau=1:1.73 --at 1.4,1.6 --doublings 1")
        first, second = kinds(found, "doubling")
        self.assertEqual(
            [(b["start"], b["end"], b["parent"]) for b in found["branches"]],
            [("hopf", "range", None), ("doubling", "range", 0)],
        )
        single, doubled = orbits_at(found, 1.6)
        self.assertEqual([single["unstable"], doubled["unstable"]], [1, 0])
        self.check(
            *orbits_at(found, 1.4), 1.4, 9.3354213474, "N", 0.4493111371, 2.8084840688, [-0.313740663, -0.00174679286]
        )
        self.check(
            orbit_of(found, first), 1.51546024943, 9.7779128954, "N", 0.2842241233, 3.366350068, [-1, -0.00086131681]
        )
        self.check(single, 1.6, 10.1789870669, "N", 0.1960628065, 3.777728697, [-1.506240836])
        self.check(doubled, 1.6, 19.946174563, "N", 0.091712991, 3.964233872, [-0.638658824])
        self.check(orbit_of(found, second), 1.7198867763, 20.897501922, "N", 0.009783134, 4.535784070, [-1])
        self.assertAlmostEqual(max(single["profile"]["N"]), 3.777728697, delta=0.02)
        self.assertEqual(single["profile"]["t"][-1], single["period"])

    def test_a_doubled_branch_that_returns_to_its_parent_ends_there(self):
        blowflies = self.model("param d = 0.175\nN' = 8*N(t - 15)*exp(-N(t - 15)) - d*N\nhistory N = 3")
        found = self.document(f"cycles {blowflies} --vary d=0.1:0.6 --doublings 2")
        (bubble,) = [branch for branch in found["branches"] if branch["end"] == "doubling"]
        on_parent = [point["value"] for point in kinds(found, "doubling") if point["branch"] == bubble["parent"]]
        self.assertEqual([bubble["start_value"], bubble["end_value"]], on_parent)

    def test_a_multiplier_that_only_peeks_past_the_circle_is_seen(self):
        found = self.document("cycles distributed_delay --vary tau=1:1.75 --doublings 2")
        low, high = (point["value"] for point in kinds(found, "doubling")[2:])
        values = f"{low - 0.002},{(low + high) / 2},{high + 0.002}"
        self.assertEqual(
            [row["cycle"] for row in self.rows(f"sweep distributed_delay --vary tau={values}")], list("484")
        )

    def test_a_rotating_wave_with_a_constant_variable(self):
        found = self.document(f"cycles {ANALYSIS}/laser.dde --vary eta=0.00025:0.0003 --set eta=0.0003 --tol 1e-6")
        (branch,) = found["branches"]
        self.assertLess(len(branch["points"]), 60)
        for point in branch["points"]:  # the frequency of a mode of the external cavity
            omega = 2 * math.pi / point["period"]
            wanted = point["value"] * (4 * math.cos(100 * omega) - math.sin(100 * omega))
            self.assert_close(omega, wanted, 1e-5)

    def test_a_branch_that_has_no_hopf_point_in_the_range(self):
        found = self.document("cycles mackey_glass --vary tau=9:14 --at 10 --doublings 0")
        self.assertEqual([(b["start"], b["end"]) for b in found["branches"]], [("range", "range")])
        self.check(
            *orbits_at(found, 10),
            10,
            31.1654441288,
            "x",
            0.6720618013,
            1.2113720120,
            [-0.5342798429, -0.011544545 + 0.013623981j],
        )
        self.check(
            orbit_of(found, *found["bifurcations"]),
            13.249215258,
            39.19649608,
            "x",
            0.6075233570,
            1.2235733300,
            [-1, 0.051337054 + 0.045256816j],
        )

    def test_a_torus_point_on_an_unstable_orbit_and_a_sharp_fold(self):
        found = self.document("cycles duffing --vary tau=0.8:7.5 --at 5")
        (number,) = [i for i, branch in enumerate(found["branches"]) if abs(branch["start_value"] - 7.319520583) < 1e-8]
        torus, fold, *_ = [point for point in found["bifurcations"] if point["branch"] == number]
        self.assertEqual(
            [(p["kind"], p["unstable_before"], p["unstable_after"]) for p in (torus, fold)],
            [("torus", 3, 1), ("fold", 1, 0)],
        )
        self.check(
            orbit_of(found, torus),
            7.0515233633,
            4.6453416277,
            "x",
            -0.4222102814,
            0.4222102814,
            [1.218492096, -0.5817100262 + 0.8133962414j],
        )
        self.check(orbit_of(found, fold), 0.93432966338, 0.53862658, "x", -13.707480, 13.707480, [1])
        unstable = next(point for point in found["branches"][number]["points"] if point["value"] == 5)
        self.check(
            unstable, 5, 3.27752924796, "x", -1.6448727907, 1.6448727907, [2.480942887, -0.123458448 + 0.241917522j]
        )

    def test_a_homoclinic_end_has_no_false_bifurcations(self):
        found = self.document(f"cycles {ANALYSIS}/two_neurons.dde --vary a21=0:3 --at 2")
        (branch,) = found["branches"]
        self.check(*orbits_at(found, 2), 2, 16.825358266, "x1", -0.5867058327, 0.5867058327, [0.0718048384])
        self.assertEqual(
            [branch["end"], *(point["kind"] for point in found["bifurcations"])], ["infinite-period", "fold"]
        )
        self.assertAlmostEqual(branch["end_value"], 2.3459963, delta=1e-7)
        self.assertEqual((branch["points"][-1]["unstable"], branch["points"][-1]["multipliers"]), (None, []))

    def test_the_delayed_mathieu_equation(self):
        found = self.document(f"cycles {MATHIEU} --vary b0=-0.2:0.2 --at=-0.15")
        (orbit,) = orbits_at(found, -0.15)
        self.assertTrue(found["forced"])
        self.assertEqual(orbit["period"], 2 * math.pi)
        self.assertAlmostEqual(math.log(math.hypot(*orbit["multipliers"][0])) / (2 * math.pi), -0.10652695, delta=2e-8)


class ClosedForms(Case):
    def test_near_a_hopf_point_the_branch_follows_the_normal_form(self):
        """Wright's equation: amplitude^2 = 40 (a - pi/2)/(3 pi - 2), and period = 4 + 16 (a - pi/2)/(pi (3 pi - 2))."""
        model = self.model("param a = 1\nx' = -a*x(t - 1)*(1 + x)\nhistory x = 0.1")
        distance = 1e-6
        (orbit,) = orbits_at(
            self.document(f"cycles {model} --vary a=1.5:1.6 --at {math.pi / 2 + distance!r}"), math.pi / 2 + distance
        )
        self.assert_close((orbit["max"]["x"] - orbit["min"]["x"]) ** 2 / 4, 40 * distance / (3 * math.pi - 2), 1e-4)
        self.assert_close(orbit["period"] - 4, 16 * distance / (math.pi * (3 * math.pi - 2)), 1e-3)

    def test_a_subcritical_cycle_folds_and_a_branch_joins_two_hopf_points(self):
        model = self.model(
            "param p = 0\nlet b = 0.5 - p^2\nlet r = x^2 + y^2\nx' = (b + r - r^2)*x - y\ny' = (b + r - r^2)*y + x\n"
            "history x = 0.1, y = 0"
        )
        found = self.document(f"cycles {model} --vary p=-1:1")
        (branch,) = found["branches"]
        self.assertEqual([branch["start"], branch["end"]], ["hopf", "hopf"])
        self.assertAlmostEqual(branch["end_value"], math.sqrt(0.5), delta=1e-10)
        self.assertEqual([point["kind"] for point in found["bifurcations"]], ["fold", "fold"])
        for fold in found["bifurcations"]:
            self.assertAlmostEqual(abs(fold["value"]), math.sqrt(0.75), delta=1e-9)
        for orbit in branch["points"]:
            r = orbit["max"]["x"] ** 2
            self.assertAlmostEqual(0.5 - orbit["value"] ** 2 + r - r * r, 0, delta=1e-7)
            self.assertAlmostEqual(orbit["multipliers"][0][0], math.exp(2 * math.pi * (2 * r - 4 * r * r)), delta=1e-6)

    def test_an_isola_closes(self):
        model = self.model(
            "param p = 0\nlet g = 0.1*(1 - p^2 - (x^2 + y^2 - 2)^2)\nx' = g*x - y\ny' = g*y + x\nhistory x = 2, y = 0"
        )
        found = self.document(f"cycles {model} --vary p=-2:2")
        self.assertEqual([branch["end"] for branch in found["branches"]], ["closed"])
        self.assertEqual(sorted(round(point["value"], 8) for point in kinds(found, "fold")), [-1, 1])

    def test_a_cycle_that_runs_into_a_fold_of_equilibria(self):
        model = self.model(
            "param a = 1.5\nx' = x*(1 - x^2 - y^2) - y*(a - x)\ny' = y*(1 - x^2 - y^2) + x*(a - x)\n"
            "history x = 1, y = 0"
        )
        (branch,) = self.document(f"cycles {model} --vary a=0.5:2")["branches"]
        self.assertEqual(branch["start"], "infinite-period")
        self.assertAlmostEqual(branch["start_value"], 1, delta=1e-5)
        for orbit in branch["points"]:
            self.assertAlmostEqual(orbit["value"], math.hypot(1, 2 * math.pi / orbit["period"]), delta=1e-8)

    def test_a_branch_point_and_multipliers_that_are_double(self):
        model = self.model(
            "param p = 0\nlet g = 1 - x^2 - y^2\nx' = g*x - y\ny' = g*y + x\n"
            "u' = (p - x^2)*u\nv' = (p - x^2)*v\nw' = (p - x^2)*w\n"
            "history x = 1, y = 0, u = 0, v = 0, w = 0"
        )
        (point,) = self.document(f"cycles {model} --vary p=0.1:0.8")["bifurcations"]
        self.assertEqual([point["kind"], point["unstable_before"], point["unstable_after"]], ["branch", 0, 3])
        self.assertAlmostEqual(point["value"], 0.5, delta=1e-8)

    def test_a_forced_response_with_terms_of_two_periods(self):
        model = self.model("param a = 0.5\nx' = -a*x(t - 1) + cos(2*t) + sin(3*t)\nhistory x = 0")
        found = self.document(f"cycles {model} --vary a=0.5:2 --at 1.8")
        (torus,) = found["bifurcations"]
        self.assertAlmostEqual(torus["value"], math.pi / 2, delta=1e-8)
        self.assertAlmostEqual(torus["angle"], 4 * math.pi - math.pi**2, delta=1e-7)  # of exp(2 pi i pi/2)
        (orbit,) = orbits_at(found, 1.8)
        self.assert_close(orbit["period"], 2 * math.pi, 1e-14)
        for time, value in zip(orbit["profile"]["t"], orbit["profile"]["x"], strict=True):
            two, three = (cmath.exp(1j * w * time) / (1j * w + 1.8 * cmath.exp(-1j * w)) for w in (2, 3))
            self.assertAlmostEqual(value, two.real + three.imag, delta=1e-7)

    def test_the_least_period_of_a_forcing_is_found(self):
        model = self.model("param a = 1\nx' = -a*x(t - 0.1) + sin(t)^4 + cos(t)^4\nhistory x = 0")
        self.assert_close(float(self.rows(f"cycles {model} --vary a=1:2 --csv")[0]["period"]), math.pi / 2, 1e-14)

    def test_a_tongue_of_instability_between_switches_that_move(self):
        found = self.document(f"cycles {self.model(MEISSNER)} --vary a=0.5:1.6 --along duty=0.2:0.8")
        self.assertEqual(
            [(curve["kind"], curve["start"], curve["end"]) for curve in found["curves"]],
            [("doubling", "range", "range")] * 2,
        )
        for point in (point for curve in found["curves"] for point in curve["points"]):
            self.assertAlmostEqual(meissner_test(point["value"], 0.3, point["along"], -1), 0, delta=1e-7)
            self.assertEqual(point["unstable"], 0)

    def test_a_curve_of_folds_goes_through_its_cusp(self):
        found = self.document(
            f"cycles {self.model(WAVES)} --vary tau=2:4 --along k=0.2:0.5 --set lam=3 --plot chart.svg"
        )
        (curve,) = found["curves"]
        self.assertEqual([curve["kind"], curve["points"][0]["along"], curve["points"][-1]["along"]], ["fold", 0.5, 0.5])
        self.assertAlmostEqual(min(point["along"] for point in curve["points"]), 1 / math.pi, delta=2e-3)
        for point in curve["points"]:
            k, tau, w = point["along"], point["value"], 2 * math.pi / point["period"]
            self.assertAlmostEqual(w, 1 - k * math.sin(w * tau), delta=1e-8)
            self.assertAlmostEqual(1 + k * tau * math.cos(w * tau), 0, delta=1e-6)
        self.assertIn("fold", (self.folder / "chart.svg").read_text())


class BesideTrajectories(Case):
    def compare(self, model, name, low, high, value, variable, within=1e-5):
        (orbit,) = [
            o
            for o in orbits_at(self.document(f"cycles {model} --vary {name}={low}:{high} --at {value}"), value)
            if o["unstable"] == 0
        ]
        (row,) = self.rows(f"sweep {model} --vary {name}={value} --tol 1e-10")
        self.assert_close(orbit["period"], float(row["period"]), 1e-6)
        for end in ("min", "max"):
            self.assert_close(orbit[end][variable], float(row[f"{variable}_{end}"]), within)
        return orbit

    def test_a_population_that_crashes(self):
        self.assertLess(self.compare("hutchinson", "tau", 1, 5, 5, "x")["min"]["x"], 1e-50)

    def test_a_delay_that_depends_on_the_state(self):
        # A modulation dies away slowly here, and the trajectory must outlast it.
        self.compare(ANALYSIS / "humphries.dde", "kappa1", 4, 5, 5, "u", within=1e-6)

    def test_equations_with_corners(self):
        model = self.model("param b = 2\nx' = -x - b*max(-1, min(1, x(t - 2))) + 0.1*abs(x - 0.3)\nhistory x = 0.1")
        self.assertLess(self.compare(model, "b", 2, 3, 2.5, "x")["multiplier_error"], 1e-6)

    def test_a_conserved_total(self):
        model = self.model("param tau = 6\nS' = -4*S*I + I(t - tau)\nI' = 4*S*I - I\nhistory S = 0.6, I = 0.05")
        self.assertLess(math.hypot(*self.compare(model, "tau", 4, 8, 8, "I")["multipliers"][0]), 0.9)

    def test_a_torus_point_is_measured_and_a_claim_refuted(self):
        result = self.document("verify duffing --vary tau=6.5:7.5 --bifurcation torus --claim torus=7.07", 1)
        onset, _, angle = result["checks"]
        self.assertEqual([result["prediction_verdict"], result["claims"][0]["verdict"]], ["confirmed", "refuted"])
        self.assertAlmostEqual(onset["measured"], 7.0515233633, delta=3 * onset["uncertainty"])
        self.assertAlmostEqual(angle["measured"], cmath.phase(-0.5817100262 + 0.8133962414j), delta=1e-4)

    def test_a_forced_doubling_is_measured_at_several_points(self):
        command = f"verify {self.model(MEISSNER)} --vary a=0.5:1 --along e=0.2,0.3"
        command += " --bifurcation doubling --csv --plot along.png"
        rows = self.rows(command)
        self.assertEqual([row["verdict"] for row in rows], ["confirmed"] * 2)
        for row in rows:
            self.assertAlmostEqual(meissner_test(float(row["onset_measured"]), float(row["e"]), 0.5, -1), 0, delta=1e-6)


class Messages(Case):
    def test_what_cannot_be_followed_is_named(self):
        for equation, status, words in [
            ("x' = -a*x(t - 1) + sin(t) + sin(sqrt(2)*t)", 2, "no common period"),
            ("x' = -a*x(t - 1) + sin(t) + heaviside(t - 50)", 2, "not in a way that repeats"),
            ("x' = -x - a*sign(x(t - 1))", 0, "a rate jumps where the orbit meets 'sign'"),
        ]:
            model = self.model(f"param a = 1\n{equation}\nhistory x = 0.1")
            self.assertIn(words, self.tauscan(f"cycles {model} --vary a=1:2", status).stderr)
        self.assertIn("outside the range", self.tauscan("cycles hutchinson --vary tau=1:2 --at 3", 2).stderr)
        self.assertIn("No periodic orbit was found", self.tauscan("cycles hutchinson --vary tau=0:1").stdout)
        self.assertIn(
            "No period doubling", self.tauscan("verify hutchinson --vary tau=1:2 --bifurcation doubling", 1).stdout
        )
        self.assertIn(
            "check called 'doubling'", self.tauscan("verify hutchinson --vary tau=1:2 --claim doubling=1", 2).stderr
        )

    def test_a_branch_that_is_lost_is_kept_so_far_and_the_diagram_too(self):
        model = self.model("param a = 1\nx' = -a*tanh(x(t - 1)) + 0.01*x^3*sqrt(1 - x^2)\nhistory x = 0.1")
        done = self.tauscan(f"cycles {model} --vary a=1:2.5 --plot cycles.svg")
        self.assertRegex(done.stderr, "warning: branch 0 stops at a = 1.9.* not finite")
        self.assertIn("stable cycle", (self.folder / "cycles.svg").read_text())
        done = self.tauscan(f"diagram {model} --vary a=1:2.5:8 -o diagram.csv --plot diagram.svg")
        self.assertIn("cycles only in part", done.stderr)
        self.assertIn("stable cycle", (self.folder / "diagram.svg").read_text())
