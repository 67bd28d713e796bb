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


class SlowPassage(Case):
    """The slow variable s takes a resting solution through a bifurcation. An implicit step must not hold it there."""

    HOPF = (
        "param eps = 1\nlet u = x - s\nx' = u*(s - u^2 - y^2) - 3*y\ny' = y*(s - u^2 - y^2) + 3*u\n"
        "s' = eps*(0.1 - s)\nhistory x = 0, y = 0, s = -0.5"
    )

    def test_a_cycle_grows_beyond_a_hopf_point(self):
        (row,) = self.rows(f"sweep {self.model(self.HOPF)} --vary eps=0.002 --method stiff")
        self.assertEqual(row["regime"], "periodic")
        self.assert_close(float(row["y_max"]), math.sqrt(0.1), 1e-4)
        self.assert_close(float(row["period"]), 2 * math.pi / 3, 1e-6)

    def test_the_same_where_the_drift_makes_auto_take_the_stiff_method(self):
        end = self.last(f"{self.model(self.HOPF)} --set eps=5e-5 --t-end 1e5 --tol 1e-6")
        self.assert_close((end["x"] - end["s"]) ** 2 + end["y"] ** 2, 0.1 - 0.6 * math.exp(-5), 1e-3)

    def test_a_delay_that_is_far_shorter_than_the_step_still_brings_its_cycle(self):
        """In the end it is Hutchinson's equation with a delay of 2, and x multiplied by 1.25."""
        model = self.model(
            "x' = s*x*(1 + s/6.4 - y(t - 1))\ny' = 1e7*(x - y)\ns' = 1e-4*(1.6 - s)\nhistory x = 0.5, y = 0.5, s = 0.3"
        )
        (row,) = self.rows(f"sweep {model}")
        (orbit,) = self.document("cycles hutchinson --vary tau=1.5:2")["branches"]
        self.assert_close(float(row["x_max"]), 1.25 * orbit["points"][-1]["max"]["x"], 2e-3)

    def test_a_real_root_is_followed_too(self):
        model = self.model(
            "x' = 1e6*(s*(x - s) - (x - s)^3) + (1 - s)/1000\ns' = (1 - s)/1000\nhistory x = -0.9, s = -1"
        )
        (row,) = self.rows(f"sweep {model} --method stiff")
        self.assertAlmostEqual(abs(float(row["x_final"]) - 1), 1, 5)

    def test_fast_oscillations_that_die_away_cost_no_steps(self):
        """With steps that followed them, the budget would end the run long before s had come to rest."""
        model = self.model(
            "x' = -100*x - 1e4*y + s\ny' = 1e4*x - 100*y\nu' = -100*u - 1e4*v + s\nv' = 1e4*u - 100*v\n"
            "s' = (1 - s)/1000\nhistory x = 0, y = 0, u = 0, v = 0, s = 0"
        )
        (row,) = self.rows(f"sweep {model}")
        self.assertEqual(row["regime"], "equilibrium")
        self.assert_close(float(row["v_final"]), 1e4 / (1e8 + 1e4), 1e-6)

    def test_an_absent_species_costs_no_steps_however_fast_it_could_invade(self):
        model = self.model(
            "x' = (1 - x)/1000 - y\ny' = 1e5*y*(x - 0.5 - y)\nz' = 1e6*(x - z)\nhistory x = 0.1, y = 0, z = 0"
        )
        (row,) = self.rows(f"sweep {model} --method stiff")
        self.assertEqual((row["regime"], float(row["y_max"])), ("equilibrium", 0))
        self.assertAlmostEqual(float(row["z_final"]), 1, 5)

    def test_a_given_step_gets_a_warning(self):
        command = f"simulate {self.model(self.HOPF)} --set eps=1e-4 --method stiff --dt 100 --t-end"
        self.assertIn("should have left", self.tauscan(f"{command} 1e5").stderr)
        self.assertNotIn("warning", self.tauscan(f"{command} 1e4").stderr)
