"""Points of codimension 2, against DDE-BIFTOOL's figures and closed forms."""

import json
import math

from command import ANALYSIS, Case


def marked(curves, kind):
    return [point for curve in curves for point in curve if point["mark"] == kind]


class Charts(Case):
    def curves(self, command):
        done = self.tauscan(f"hopf {command} --json")
        self.assertEqual(done.stderr, "")
        return json.loads(done.stdout)["curves"]

    def marks(self, command, kind):
        return marked(self.curves(command), kind)

    def assert_at(self, point, value, along, delta):
        self.assertAlmostEqual(point["value"], value, delta=delta)
        self.assertAlmostEqual(point["along"], along, delta=delta)

    def test_duffing_has_the_bautin_and_hopf_hopf_points_of_the_reference(self):
        curves = self.curves("duffing --vary tau=8:16 --along b=0.01:0.6")
        (bautin,) = marked(curves, "bautin")
        self.assert_at(bautin, 14.834833679271, 0.036905974501, 1e-9)
        self.assert_close(bautin["l2"], -2.55665256, 1e-8)
        expected = {
            "g2100": -0.4895557 + 0.2700803j,
            "g1011": -0.6669662 + 0.3679549j,
            "g1110": 0.7419293 + 0.6598929j,
            "g0021": 0.2526994 + 0.2247580j,
        }
        points = marked(curves, "hopf-hopf")
        self.assertEqual(len(points), 2)  # one on each curve
        for point in points:
            self.assert_at(point, 8.728742693733, 0.354444804857, 1e-9)
            self.assert_close(point["omega1"], 0.708360089886, 1e-10)
            for name, coefficient in expected.items():
                self.assert_close(complex(*point[name]), coefficient, 3e-7)

    def test_l2_survives_a_quadratic_change_of_variables(self):
        """z' = z (p + 2i + (q + i) |z|^2 - 3 |z|^4) with z = x + iy, written for X = x + y^2. A unit eigenvector makes
        |z|^2 twice the normal form's, so Re c2 = -12."""
        model = self.model(
            "param p = 0, q = 0\nlet x = X - y^2\nlet r = x^2 + y^2\nlet g = p + q*r - 3*r^2\n"
            "let dy = g*y + (2 + r)*x\nX' = g*x - (2 + r)*y + 2*y*dy\ny' = dy\nhistory X = 0, y = 0"
        )
        (point,) = self.marks(f"{model} --vary p=-1:1 --along q=-1:1.3", "bautin")
        self.assert_close(point["l2"], -12 / 2, 1e-9)

    def test_the_cross_coefficients_take_in_quadratic_terms(self):
        """Two oscillators in normal form, with the first written for X = x + u v + x u."""
        model = self.model(
            "param p = 0, q = 0\nlet x = (X - u*v)/(1 + u)\nlet r = x^2 + y^2\nlet s = u^2 + v^2\n"
            "let g = p - r + 2*s\nlet h = q - 3*r - 4*s\nlet du = h*u - 2.6*v\nlet dv = h*v + 2.6*u\n"
            "X' = (g*x - y)*(1 + u) + (x + v)*du + u*dv\ny' = g*y + x\nu' = du\nv' = dv\n"
            "history X = 0, y = 0, u = 0, v = 0"
        )
        point = self.marks(f"{model} --vary p=-1:1.1 --along q=-1:1.3", "hopf-hopf")[0]
        for name, coefficient in (("g2100", -2), ("g1011", 4), ("g1110", -6), ("g0021", -8)):
            self.assert_close(complex(*point[name]), coefficient, 1e-9)

    def test_bogdanov_takens_points_end_their_curves(self):
        (point,) = self.marks(
            f"{ANALYSIS}/holling_tanner.dde --vary beta=0.4:0.6 --along delta=0.4:0.7 --near x=0.315,y=0.156",
            "bogdanov-takens",
        )
        self.assert_at(point, 0.5, 0.64, 1e-8)

    def test_a_chart_says_which_equilibrium_it_is_of(self):
        model = self.model("param tau = 0.3, k = 2\nx' = (k - x(t - tau))*(x + 1)\nhistory x = 0.1")
        result = self.document(f"hopf {model} --vary tau=0:1 --along k=1:3")
        self.assertRegex(result["analysed"]["summary"], "analysed is x = 2, at tau = 0.3 and k = 2.*Others.*x = -1")
        for point in result["curves"][0]:
            self.assert_close(point["value"], math.pi / 2 / (point["along"] + 1), 1e-10)

    def test_double_roots_do_not_stop_a_chart(self):
        command = f"{ANALYSIS}/two_neurons.dde --vary taus=0:10 --along a21=0:3"
        points = self.marks(command, "bogdanov-takens")
        self.assertEqual(len(points), 2)  # of the origin, and of the pair that branches from it
        for point in points:
            self.assert_at(point, 1.3, 2.25, 1e-8)

    def test_a_symmetric_network_has_the_curve_of_its_double_pair(self):
        """The waves round a triangle obey z + 1 = -k exp(-z tau)."""
        equations = [
            f"x{i}' = -x{i} + k*(tanh(x{(i + 1) % 3}(t - tau)) + tanh(x{(i + 2) % 3}(t - tau)))" for i in range(3)
        ]
        model = self.model("\n".join(["param k = 2, tau = 1", *equations, "history x0 = 0, x1 = 0, x2 = 0"]))
        curves = self.document(f"hopf {model} --vary tau=0:2 --along k=1.5:3")["curves"]
        for point in min(curves, key=lambda curve: curve[0]["omega"]):  # the other has all three in step
            self.assert_close(point["value"], math.acos(-1 / point["along"]) / math.sqrt(point["along"] ** 2 - 1), 1e-9)
            self.assertIsNone(point["l1"])

    def test_a_curve_goes_on_through_a_zero_hopf_point(self):
        for third, along in (("q - 0.2 - z^2", 0.2), ("(q - 0.3)*z - z^3", 0.3)):  # a fold, and a pitchfork
            model = self.model(
                "param p = 0, q = 0.8\nlet g = p + z - x^2 - y^2\nx' = g*x - y\ny' = g*y + x\n"
                f"z' = {third}\nhistory x = 0, y = 0, z = 0"
            )
            curve = self.document(f"hopf {model} --vary p=-1:1 --along q=0:1")["curves"][0]
            (index,) = (i for i, point in enumerate(curve) if point["mark"] == "zero-hopf")
            self.assert_at(curve[index], 0, along, 1e-9)
            self.assertEqual({curve[index - 1]["unstable"], curve[index + 1]["unstable"]}, {0, 1})
