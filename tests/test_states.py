"""Which equilibrium is analysed, and the models whose equilibria need more than Newton's method."""

import cmath
import math

from command import ANALYSIS, Case

# Immunity lasts for tau. S + I + R is conserved, and so is R less the integral of g I over the last tau.
IMMUNITY = """param b = 0.6, g = 0.2, tau = 10
S' = -b*S*I + g*I(t - tau)
I' = b*S*I - g*I
R' = g*I - g*I(t - tau)
history S = 0.9, I = 0.05 + 0.01*sin(t), R = 0.05
positive S, I"""
# y S + I and an integral that is not linear, with a weight that is a parameter.
RECYCLING = """param tau = 6, y = 0.5
S' = -2*S*I + I(t - tau)/(1 + I(t - tau))/y
I' = 2*y*S*I - I/(1 + I)
history S = 3, I = 0.2
positive S, I"""
TRAFFIC = """param a = 3, tau = 0.1
let V(h) = 1 + tanh(h - 2)
h1' = v2 - v1
h2' = v3 - v2
h3' = v1 - v3
v1' = a*(V(h1(t - tau)) - v1)
v2' = a*(V(h2(t - tau)) - v2)
v3' = a*(V(h3(t - tau)) - v3)
history h1 = 2.2, h2 = 2.3, h3 = 2.4, v1 = 1, v2 = 1, v3 = 1"""
# The equilibria are p = x^3 - x/2, with folds at x^2 = 1/6.
BISTABLE = "param p = 0.3\nx' = x - x^3 - 0.5*x(t - 4) + p\nhistory x = 1"


class TheRightState(Case):
    def test_the_endemic_state_is_found_and_taken(self):
        cells = 0.5 * 3 / (2e-5 * math.exp(-0.1) * 1000)
        virus = (10 - 0.01 * cells) / (2e-5 * cells)
        text = (ANALYSIS / "endemic.dde").read_text()
        for model in (text, text.replace("V = 0.001", "V = 0")):  # the second never leaves the state without virus
            states = self.document(f"equilibria {self.model(model)}")["equilibria"]
            self.assertEqual(len(states), 2)
            self.assert_close(states[0]["state"]["V"], virus, 1e-12)
            analysed = self.document("hopf model.dde --vary tau=0:3")["analysed"]
            self.assert_close(analysed["state"]["T"], cells, 1e-12)
            self.assertEqual(analysed["others"], [{"T": 1000, "I": 0, "V": 0}])

    def test_the_state_that_the_trajectory_approaches_or_circles_is_preferred(self):
        command = f"{ANALYSIS}/negative_state.dde --vary tau=0:1"
        for tau, words in ((0.3, "approaches it"), (0.6, "circles it")):
            result = self.document(f"hopf {command} --set tau={tau}")
            self.assert_close(result["hopf"][0]["value"], math.pi / 6, 1e-12)
            self.assertIn(words, result["analysed"]["summary"])
        for report in (self.tauscan(f"verify {command}").stdout, self.tauscan(f"hopf {command} --csv").stderr):
            self.assertRegex(report, "analysed is x = 2.*Others.*x = -1")
        self.assertIn("goes elsewhere, to x = 2", self.tauscan(f"hopf {command} --near x=-1").stdout)

    def test_a_history_that_sits_on_an_equilibrium_keeps_it(self):
        model = self.model("param tau = 0.3\nx' = (2 - x(t - tau))*(x + 1)\nhistory x = -1")
        self.assertEqual(self.document(f"hopf {model} --vary tau=0:1")["analysed"]["state"], {"x": -1})

    def test_a_trajectory_that_goes_to_no_equilibrium_is_described(self):
        command = f"hopf {ANALYSIS}/laser.dde --vary eta=0:0.02"
        self.assertRegex(self.tauscan(command).stdout, "u = 0, v = 0, n = 0.1.*goes to no equilibrium")
        # Weak feedback leaves the intensity at about the pump. The file's own undamps its relaxation oscillation.
        self.assertIn("a cycle of constant I (about 0.1)", self.tauscan(f"{command} --set eta=0.0003").stdout)
        self.assertNotIn("constant I", self.tauscan(command).stdout)

    def test_folds_are_gone_round(self):
        """z = a - exp(-4 z)/2 with a = 1 - 3 x^2 has a root i w where a = cos(4 w)/2 and w = sin(4 w)/2."""
        omega = 0.5
        for _ in range(200):
            omega = (omega + math.sin(4 * omega) / 2) / 2
        state = math.sqrt((1 - math.cos(4 * omega) / 2) / 3)
        onset = state**3 - state / 2
        result = self.document(f"hopf {self.model(BISTABLE)} --vary p=-0.5:0.5")
        lower, upper = result["hopf"]
        self.assert_close(lower["value"], onset, 1e-10)
        self.assert_close(upper["equilibrium"]["x"], -state, 1e-10)
        self.assertEqual(
            [(point["unstable_before"], point["unstable_after"]) for point in (lower, upper)], [(2, 0), (0, 2)]
        )
        self.assertEqual(result["stable_intervals"], [[-0.5, upper["value"]], [lower["value"], 0.5]])
        for near, value in ((1, onset), (-1, -onset)):  # each on its own sheet, beside the other
            verified = self.document(f"verify model.dde --vary p=-0.5:0.5 --set p=0 --near x={near}")
            self.assert_close(verified["checks"][0]["measured"], value, 1e-7)

    def test_a_pitchfork_is_a_branch_point_and_no_fold(self):
        command = f"{ANALYSIS}/two_neurons.dde --vary a21=0:3"
        result = self.document(f"equilibria {command}")
        self.assertEqual((len(result["branches"]), result["folds"], len(result["branch_points"])), (2, [], 1))
        self.assert_close(result["branch_points"][0]["value"], 2.25, 1e-11)
        marked = [row for row in self.rows(f"equilibria {command} --csv") if row["branch_point"] == "1"]
        self.assertEqual({row["branch"] for row in marked}, {"1", "2"})
        # From a prong, hopf goes on along the handle.
        first, second = self.document(f"hopf {command} --near x1=0.3")["hopf"]
        self.assert_close(first["value"], 0.807123224968, 1e-11)
        self.assertGreater(second["equilibrium"]["x1"], 0.2)

    def test_a_fold_beside_a_branch_point_is_told_from_it(self):
        model = self.model("param p = 0\nx' = x*(p + 0.2*x - x(t - 0.1)^2)\nhistory x = 1")
        result = self.document(f"equilibria {model} --vary p=-1:1")
        self.assertEqual([round(point["value"], 9) for point in result["folds"] + result["branch_points"]], [-0.01, 0])


class ConservedQuantities(Case):
    def test_a_constant_total_is_fixed_by_the_history(self):
        result = self.document(f"hopf {ANALYSIS}/conserved.dde --vary tau=0:44.3")
        self.assertAlmostEqual(result["hopf"][0]["value"], 28.5396, delta=5e-5)
        self.assert_close(sum(result["hopf"][0]["equilibrium"].values()), 1000, 1e-13)
        self.assertEqual(result["stable_intervals"], [[0, result["hopf"][0]["value"]]])
        self.assertIn("S + I + R", result["analysed"]["summary"])

    def test_an_integral_over_the_past_counts(self):
        recovering = 0.2 * (0.05 * 10 + 0.01 * (math.cos(10) - 1))
        state = self.document(f"roots {self.model(IMMUNITY)}")["equilibrium"]
        self.assert_close(state["I"], (0.95 + recovering - 1 / 3) / (1 + 0.2 * 10), 1e-11)
        self.assert_close(sum(state.values()), 1, 1e-12)

    def test_the_hidden_variables_of_erlang_count(self):
        model = self.model("x' = erlang(x, 2, 1) - x\nhistory x = 1 + exp(t)")  # keeps x + y/2, and y starts at 5/3
        self.assert_close(self.document(f"roots {model} --count 1")["equilibrium"]["x"], (2 + 5 / 6) / 1.5, 1e-11)

    def test_a_ring_of_headways_has_the_onset_of_its_first_wave(self):
        point = self.document(f"hopf {self.model(TRAFFIC)} --vary tau=0:1")["hopf"][0]
        root, slope = 1j * point["omega"], 1 - math.tanh(0.3) ** 2
        gain = root * (root + 3) / (3 * slope * cmath.exp(-root * point["value"]))
        self.assertAlmostEqual(gain, cmath.exp(2j * math.pi / 3) - 1, delta=1e-10)
        self.assertEqual(point["unstable_before"], 0)

    def test_ensembles_confirm_the_normal_form_and_the_decay(self):
        for model, vary in ((IMMUNITY, "tau=1:40"), (IMMUNITY, "tau=1:3"), (RECYCLING, "y=0.1:2")):
            self.assertEqual(self.document(f"verify {self.model(model)} --vary {vary}")["verdict"], "confirmed")

    def test_a_small_leak_is_not_conservation(self):
        model = self.model("x' = y - x + 1e-7*(3 - x)\ny' = x - y\nhistory x = 1, y = 1")
        self.assert_close(self.document(f"roots {model} --count 1")["equilibrium"]["x"], 3, 1e-8)

    def test_a_line_of_equilibria_with_no_such_quantity_is_refused(self):
        model = self.model("x' = tanh(x(t - 1) - x)\nhistory x = 1")
        self.assertIn("no isolated equilibrium", self.tauscan(f"roots {model}", 2).stderr)


class DelaysThatDependOnTheState(Case):
    def test_the_hopf_points_are_those_of_the_reference(self):
        points = self.document(f"hopf {ANALYSIS}/humphries.dde --vary kappa1=0:13")["hopf"]
        expected = [(4.273669662352, -0.611506266), (5.954985884402, -1.230591105), (11.908234942963, -2.710325228)]
        for point, (value, l1) in zip(points, expected, strict=True):
            self.assert_close(point["value"], value, 1e-11)
            self.assert_close(point["l1"], l1, 1e-8)
            self.assert_close(point["hassard"]["c1"][0], point["c1"][0], 1e-9)

    def test_an_ensemble_confirms_a_delay_within_a_delay_that_moves_with_the_parameter(self):
        model = self.model(
            "param p = 1\nx' = p - x(t - 0.5*x - 0.3*x(t - 0.4 - 0.1*x)^2) - 0.1*x^2\nmaxdelay 8\nhistory x = 1"
        )
        self.assertEqual(self.document(f"verify {model} --vary p=0.5:2.5")["verdict"], "confirmed")

    def test_the_exponent_of_a_cycle_is_zero(self):
        """Without the change of the delay in the tangent equations it is not."""
        model = self.model("param a = 1\nx' = -a*x(t - 1 - 0.5*x) - 0.2*x^3\nmaxdelay 3\nhistory x = 0.1")
        row = self.rows(f"sweep {model} --vary a=1.7 --lyapunov --t-end 12000")[0]
        self.assertEqual(row["regime"], "periodic")
        self.assertLess(abs(float(row["lyapunov"])), 1e-4)

    def test_the_exponent_with_a_delay_that_depends_on_time_is_the_rate_of_decay(self):
        """x = exp(-t/2) solves it, whatever the delay, and is positive, so nothing decays more slowly."""
        model = self.model(
            "param a = 1\nlet d = 1 + 0.5*sin(t)\nx' = -1.5*x + a*exp(-d/2)*x(t - d)\nmaxdelay 2\nhistory x = 1"
        )
        row = self.rows(f"sweep {model} --vary a=1 --lyapunov --t-end 300")[0]
        self.assert_close(float(row["lyapunov"]), -0.5, 1e-4)


class Reports(Case):
    def test_hopf_opens_with_a_sentence_and_a_table(self):
        text = self.tauscan("hopf hutchinson --vary tau=0:15").stdout
        self.assertTrue(text.startswith("3 Hopf points for tau in [0, 15]. The equilibrium is stable"))
        rows = [line.split() for line in text.splitlines() if line.endswith(("lost", "unchanged"))]
        self.assertEqual([row[-1] for row in rows], ["lost", "unchanged", "unchanged"])
        self.assert_close(float(rows[2][0]), 4.5 * math.pi, 1e-9)
        self.assertEqual(text.count("Hopf point at"), 1)

    def test_a_period_slope_near_zero_is_confirmed_and_a_wrong_one_refuted(self):
        command = f"verify {ANALYSIS}/flat_period.dde --vary be=0.2:1.76"
        checks = {check["name"]: check for check in self.document(command)["checks"]}
        self.assert_close(checks["onset"]["measured"], 1.0120208215, 1e-8)
        self.assert_close(checks["period_slope"]["predicted"], 3.861374e-6, 1e-6)
        self.assertEqual(self.document(f"{command} --claim period_slope=0.001", 1)["verdict"], "refuted")

    def test_a_period_slope_of_zero_is_confirmed(self):
        """r' = r (p - r^2 + k r^4), with a frequency that changes only at the fourth order."""
        for turning in (0, 3):
            model = self.model(
                f"param p = 0\nlet r = x^2 + y^2\nlet g = p - r + r^2\nlet w = 1 + {turning}*r^2\n"
                "x' = g*x - w*y\ny' = g*y + w*x\nhistory x = 0.1, y = 0"
            )
            self.assertEqual(self.document(f"verify {model} --vary p=-0.2:0.2")["verdict"], "confirmed")

    def test_a_cycle_that_settles_slowly_is_closed_in_on(self):
        result = self.document(f"verify {ANALYSIS}/slow_verify.dde --vary al=0.3:78.3")
        self.assertLess(result["run"]["t_end"], 100 * result["point"]["period"])
