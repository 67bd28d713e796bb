"""Integrals over a window of the past, and neutral equations."""

import math

from command import LANGUAGE, Case

AVERAGE = LANGUAGE / "moving_average.dde"
NEUTRAL = LANGUAGE / "neutral.dde"


class Integrals(Case):
    def test_a_moving_average_has_its_closed_form_onset(self):
        document = self.document(f"verify {AVERAGE} --vary tau=1:8")
        self.assertEqual(document["verdict"], "confirmed")
        for check, value in zip(document["checks"], (math.pi**2 / 2, 2 / math.pi)):
            self.assertAlmostEqual(check["predicted"], value, 9)
            self.assertAlmostEqual(check["measured"], value, 7)

    def test_its_orbits_have_twice_the_window_as_their_period(self):
        """log x(t) + log x(t - tau) is constant on them."""
        (branch,) = self.document(f"cycles {AVERAGE} --vary tau=4:7")["branches"]
        self.assertGreater(branch["points"][-1]["max"]["x"], 3)
        for point in branch["points"]:
            self.assert_close(point["period"], 2 * point["value"], 1e-7)
        self.assert_close(float(self.rows(f"sweep {AVERAGE} --vary tau=6")[0]["period"]), 12, 1e-6)

    def test_a_kernel_with_a_corner_in_the_analysis(self):
        model = self.model("param a = 1\nx' = -a*integral((1 - abs(s - 2))*sin(x(t - s)), s, 1, 3)\nhistory x = 0.1")
        (point,) = self.document(f"hopf {model} --vary a=0.1:2")["hopf"]
        omega = math.pi / 4
        self.assertAlmostEqual(point["value"], omega**3 / (2 - 2 * math.cos(omega)), 9)

    def test_singular_and_narrow_kernels(self):
        model = self.model(
            "param w = 0.001\nx' = -integral(x(t - s)/sqrt(s), s, 0, 1)\n"
            "y' = -integral(exp(-(s - 0.4)^2/(2*w^2))*y(t - s), s, 0, 2)/(w*sqrt(2*pi))\nhistory x = 1, y = 1"
        )
        end = self.last(f"{model} --t-end 0.7")
        series = sum((-math.sqrt(math.pi)) ** k * 0.7 ** (1 + 1.5 * k) / math.gamma(2 + 1.5 * k) for k in range(40))
        self.assertAlmostEqual(end["x"], 1 - 2 * series, delta=1e-8)
        self.assertAlmostEqual(end["y"], 0.3 + (0.3**2 + 0.001**2) / 2, delta=1e-8)

    def test_the_order_holds_across_the_edge_of_a_window(self):
        """x = 1 - sin t until t = 1. From there x'' + x = 1 - sin(t - 1)."""
        model = self.model("x' = -integral(x(t - s), s, 0, 1)\nhistory x = 1")
        u = 0.7
        exact = 1 - math.sin(1) * math.cos(u) - (math.cos(1) + 0.5) * math.sin(u) + u * math.cos(u) / 2
        for method, order in [("rk4", 4), ("rk6", 6)]:
            self.assertGreater(
                self.observed_order(f"{model} --t-end 1.7 --method {method}", "x", exact, 0.25), order - 0.5
            )


class Neutral(Case):
    def test_the_onset_is_that_of_the_characteristic_equation(self):
        document = self.document(f"verify {NEUTRAL} --vary r=1:2")
        self.assertEqual(document["verdict"], "confirmed")
        for check, value in zip(document["checks"], (1.81940936, 2.01392727)):
            self.assertAlmostEqual(check["predicted"], value, 7)
            self.assertAlmostEqual(check["measured"], value, 6)

    def test_the_order_holds_across_kinks_that_never_smooth(self):
        """Solved by the method of steps. The derivative of an interpolant has one order fewer than its values."""
        model = self.model("x' = x + x'(t - 1)\nhistory x = 1")
        t = 2.6
        exact = math.exp(t) + (t - 1) * math.exp(t - 1) + t * (t - 2) * math.exp(t - 2) / 2
        self.assert_close(self.last(f"{model} --t-end {t}")["x"], exact, 1e-8)
        for method, order in [("rk4", 3), ("rk6", 5)]:
            self.assertGreater(
                self.observed_order(f"{model} --t-end {t} --method {method}", "x", exact, 0.25), order - 0.5
            )

    def test_an_unstable_neutral_part_is_named(self):
        model = self.model("x' = -x + 1.2*x'(t - 1)\nhistory x = cos(t)")
        told = self.tauscan(f"roots {model}", 2).stderr
        self.assertIn("the neutral part alone is unstable", told)
        self.assertIn(f"{math.log(1.2):g}", told)
        self.assertIn("neutral", self.tauscan(f"cycles {NEUTRAL} --vary r=1:2", 2).stderr)
