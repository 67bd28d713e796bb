"""The stiff method, and the choice of it."""

import math

from command import LANGUAGE, Case

# As k grows, this is Hutchinson's equation with a delay that is longer by 1/k.
FAST = "param k = 1e7, tau = 2\nx' = x*(1 - y(t - tau))\ny' = k*(x - y)\nhistory x = 0.5, y = 0.5"


class Stiff(Case):
    def test_robertsons_kinetics(self):
        for method in ("auto", "stiff"):
            end = self.last(f"{LANGUAGE}/robertson.dde --t-end 4 --method {method}")
            for name, value in [("x", 0.9055498046), ("y", 2.24011739e-5), ("z", 0.0944277942)]:
                self.assert_close(end[name], value, 1e-8)

    def test_a_fast_rate_with_a_neutral_term_keeps_to_its_solution(self):
        model = self.model("x' = -1e7*(x - cos(t)) + x'(t - 1)/2 - sin(t) + sin(t - 1)/2\nhistory x = cos(t)")
        self.assertAlmostEqual(self.last(f"{model} --t-end 10")["x"], math.cos(10), 8)

    def test_only_the_trajectories_that_need_it_take_it(self):
        model = self.model(FAST)
        slow, fast = self.rows(f"sweep {model} --vary k=10,1e7")
        self.assertEqual([slow], self.rows(f"sweep {model} --vary k=10 --method rk6"))
        (orbit,) = self.document("cycles hutchinson --vary tau=1.5:2.0000001")["branches"]
        self.assert_close(float(fast["period"]), orbit["points"][-1]["period"], 1e-6)
        self.assert_close(float(fast["x_max"]), orbit["points"][-1]["max"]["x"], 1e-6)

    def test_the_equilibrium_of_a_stiff_model_is_chosen_and_verified(self):
        document = self.document(f"verify {self.model(FAST)} --vary tau=1:2")
        self.assertEqual((document["verdict"], document["run"]["method"]), ("confirmed", "stiff"))
        self.assertAlmostEqual(document["checks"][0]["measured"], math.pi / 2 - 1e-7, 8)

    def test_van_der_pols_period(self):
        """Dorodnitsyn's expansion."""
        model = self.model("param mu = 1\nx'' = mu*(1 - x^2)*x' - x\nhistory x = 2, x' = 0")
        (row,) = self.rows(f"sweep {model} --vary mu=1e5")
        self.assert_close(float(row["period"]), (3 - 2 * math.log(2)) * 1e5 + 3 * 2.33810741 / 1e5 ** (1 / 3), 1e-7)

    def test_a_stiff_model_with_events_is_recognised(self):
        model = self.model("x' = 2 - y\ny' = 1e7*(x - y)\nwhen y > 1: x = 0\nhistory x = 0, y = 0")
        self.assert_close(float(self.rows(f"sweep {model}")[0]["period"]), math.log(2), 1e-6)
