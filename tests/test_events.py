"""Events and impulses, against closed forms and published figures."""

import math
import re

from command import LANGUAGE, Case

FIRING = "param I = 2\nv' = I - v\nwhen v > 1: v = 0\nhistory v = 0"
DOSES = "param P = 1\nx' = -x/2\nevery P: x = x + 1\nhistory x = 0"


class Events(Case):
    def test_the_suitcase_has_its_published_impacts(self):
        text = (LANGUAGE / "suitcase.dde").read_text().replace("0.913*x'", "0.913*x', last = t, before = last")
        model = self.model(text + "last' = 0\nbefore' = 0\nhistory last = 0, before = 0")
        (row,) = self.rows(f"sweep {model} --t-end 12 --tol 1e-10 --observe final")
        self.assertEqual(row["status"], "stopped")
        for column, time in [("before_final", 4.516757065), ("last_final", 9.751053145), ("t_stop", 11.670393497)]:
            self.assertAlmostEqual(float(row[column]), time, delta=2e-8)

    def test_a_row_at_an_event_shows_the_state_after_it_and_jumps_pass_through_delays(self):
        model = self.model("x' = -x(t - 1)\nat 0: x = x + 2\nat 0.3: x = x + 1\nhistory x = 0")
        rows = self.rows(f"simulate {model} --t-end 2.5 --every 0.1")
        for row, value in [(0, 2), (2, 2), (3, 3), (15, 1.8), (20, 0.3), (25, -0.93)]:
            self.assertAlmostEqual(float(rows[row]["x"]), value, 10)

    def test_doses_settle_on_their_closed_form(self):
        for row in self.rows(f"sweep {self.model(DOSES)} --vary P=0.3,1,7 --lyapunov"):
            period = float(row["P"])
            self.assertAlmostEqual(float(row["period"]), period, 8)
            self.assert_close(float(row["x_max"]), 1 / (1 - math.exp(-period / 2)), 1e-6)
            self.assert_close(float(row["x_mean"]), 2 / period, 1e-6)
            self.assertAlmostEqual(float(row["lyapunov"]), -0.5, 6)

    def test_a_neuron_fires_at_its_closed_form_rate_whatever_its_neighbours(self):
        model = self.model(FIRING)
        quiet, *firing = self.rows(f"sweep {model} --vary I=0.5,1.01,2,100")
        self.assertEqual(quiet["regime"], "equilibrium")
        for row in firing:
            self.assert_close(float(row["period"]), -math.log(1 - 1 / float(row["I"])), 1e-6)
        self.assertEqual(self.rows(f"sweep {model} --vary I=2"), [firing[1]])

    def test_a_delayed_relay_is_measured_over_one_period(self):
        model = self.model(
            "param tau = 1\nx' = u\nu' = 0\nwhen x(t - tau) > 0: u = -1\nwhen x(t - tau) < 0: u = 1\n"
            "history x = -1, u = 1"
        )
        for row in self.rows(f"sweep {model} --vary tau=0.01,3"):
            self.assert_close(float(row["period"]), 4 * float(row["tau"]), 1e-8)
            self.assert_close(float(row["x_min"]), -float(row["tau"]), 1e-8)

    def test_spikes_of_one_height_are_told_apart_by_their_times(self):
        """v gains 1 between spikes, and on average I in each period of its drive."""
        model = self.model("param I = 1\nv' = I*(1 + 0.3*sin(2*pi*t))\nwhen v > 1: v = 0\nhistory v = 0")
        locked, unlocked = self.rows(f"sweep {model} --vary I=1.5,sqrt(2)")
        self.assertEqual((locked["regime"], locked["cycle"], unlocked["regime"]), ("periodic", "3", "unsettled"))
        self.assertAlmostEqual(float(locked["period"]), 2, 6)

    def test_a_graze_fires_once(self):
        model = self.model("param a = 1\nx' = cos(t)\nn' = 0\nwhen x > a: n = n + 1\nhistory x = 0, n = 0")
        rows = self.rows(f"sweep {model} --vary a=0.99,0.9999,0.999999,1.000001 --t-end 100 --observe final")
        self.assertEqual([row["n_final"] for row in rows], ["16", "16", "16", "0"])

    def test_right_sides_see_the_state_before_and_a_jump_sets_off_another_event(self):
        model = self.model(
            "x' = 1\na' = 0\nb' = 0\nn' = 0\nevery 1 from 0.5: a = b, b = a\nwhen a > 1.5: n = n + 1\n"
            "v[i]' = i for i in 1..3\nwhen v[i] > 1: v[i] = 0 for i in 1..3\n"
            "history x = 0, a = 1, b = 2, n = 0\nhistory v[i] = 0 for i in 1..3"
        )
        end = self.last(f"{model} --t-end 4.9")
        self.assertEqual([end["a"], end["b"], end["n"]], [2, 1, 3])
        for i in (1, 2, 3):
            self.assertAlmostEqual(end[f"v[{i}]"], 4.9 * i % 1, 9)

    def test_events_that_pile_up_end_the_trajectory(self):
        model = self.model("param e = 0.8\nh'' = -2\nwhen h < 0: h' = -e*h'\nhistory h = 1, h' = 0")
        *dying, fading, elastic = self.rows(f"sweep {model} --vary e=0.5,0.8,0.9999,1 --t-end 40")
        self.assertEqual(fading["regime"], "unsettled")
        for row, time in zip(dying, (3, 9)):
            self.assertEqual(row["status"], "piled-up")
            self.assert_close(float(row["t_stop"]), time, 1e-5)
        self.assertAlmostEqual(float(elastic["period"]), 2, 8)
        model = self.model("x' = u\nu' = 0\nwhen x > 0: u = -1\nwhen x < 0: u = 1\nhistory x = -1, u = 1")
        told = re.search(r"piled-up at t = (\S+): its events", self.tauscan(f"simulate {model} --t-end 3").stderr)
        self.assertAlmostEqual(float(told[1]), 1, 6)

    def test_the_order_holds_across_an_event_and_its_echo(self):
        model = self.model("x' = x\ny' = x(t - 1)\nwhen x > 2: x = 0.5\nhistory x = exp(t), y = 0")
        exact = 2 - math.exp(-1) + 0.5 * (math.exp(1) / 2 - 1)
        for method, order in [("rk4", 4), ("rk6", 6)]:
            self.assertGreater(
                self.observed_order(f"{model} --t-end 2 --method {method}", "y", exact, 0.25), order - 0.5
            )

    def test_the_analysis_refuses_a_jump_by_name(self):
        model = self.model(DOSES)
        for command in ("hopf", "cycles", "verify"):
            self.assertRegex(self.tauscan(f"{command} {model} --vary P=1:2", 2).stderr, r"model.dde:3:1: .* event")
