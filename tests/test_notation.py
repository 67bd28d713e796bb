"""Arrays, data files, and the further notation of papers."""

import math

from command import LANGUAGE, Case


class Notation(Case):
    def test_a_delayed_expression(self):
        self.assertAlmostEqual(self.last(f"{LANGUAGE}/delayed_let.dde --t-end 1")["x"], 0.5, 12)

    def test_a_bessel_function_in_the_analysis(self):
        point = self.document(f"hopf {LANGUAGE}/bessel.dde --vary tau=0.2:4 --near v=2.7")["hopf"][0]
        self.assertAlmostEqual(point["value"], 0.91351667, 7)

    def test_higher_derivatives_a_factor_on_the_left_and_further_functions(self):
        model = self.model(
            "x''' = -x'\nhistory x = 0, x' = 1, x'' = 0\n0.5*y' + y = 0\nhistory y = 1, a = 0, b = 0\n"
            "a' = besselj(1, t) + erfc(t)\nb' = asinh(t)\noutput c = tgamma(t + 0.5) + lgamma(t + 2) + pow(t, 1.5)"
        )
        end = self.last(f"{model} --t-end 2")
        bessel_j0_of_2 = 0.2238907791412357
        for name, value in {
            "x": math.sin(2),
            "x'": math.cos(2),
            "y": math.exp(-4),
            "a": 1 - bessel_j0_of_2 + 2 * math.erfc(2) + (1 - math.exp(-4)) / math.sqrt(math.pi),
            "b": 2 * math.asinh(2) - math.sqrt(5) + 1,
            "c": math.gamma(2.5) + math.log(6) + 2**1.5,
        }.items():
            self.assertAlmostEqual(end[name], value, 8, name)

    def test_equations_share_a_wiener_process(self):
        model = self.model("wiener w\nx' = w\ny' = 2*w\noutput gap = y - 2*x\nhistory x = 0, y = 0")
        end = self.last(f"{model} --t-end 1 --members 4000 --every 1")
        self.assertAlmostEqual(end["y_variance"], 4, delta=0.4)
        self.assertLess(end["gap_variance"], 1e-24)

    def test_the_new_words_are_still_names(self):
        model = self.model("param every = 1, sum = 2, data = 3, for = 4\nwhen' = every + sum\nat' = data*for")
        self.assertEqual([round(value, 9) for value in self.last(f"{model} --t-end 1").values()], [1, 3, 12])


class Networks(Case):
    def write(self, name, rows):
        (self.folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))

    def test_diffusion_leaves_the_first_onset_alone(self):
        point = self.document(f"hopf {LANGUAGE}/diffusion.dde --vary a=0.5:2 --set n=30")["hopf"][0]
        self.assertAlmostEqual(point["value"], math.pi / 2, 9)

    def test_ten_thousand_links_each_with_its_own_delay(self):
        """The weights and the delays are made so that x[i] = exp(-t/2) i solves it."""
        nodes = range(1, 101)
        delays = [[0.1 + (100 * i + j) * math.sqrt(2) % 1 for j in nodes] for i in nodes]
        self.write("delays.csv", delays)
        self.write("weights.csv", [[-i / j / 200 * math.exp(-delays[i - 1][j - 1] / 2) for j in nodes] for i in nodes])
        model = self.model(
            'param n = 100\ndata A = "weights.csv"\ndata D = "delays.csv"\n'
            "x[i]' = sum(A[i, j]*x[j](t - D[i, j]), j, 1, n) for i in 1..n\nhistory x[i] = i*exp(-t/2) for i in 1..n"
        )
        end = self.last(f"{model} --t-end 3 --every 3")
        for i in nodes:
            self.assert_close(end[f"x[{i}]"], i * math.exp(-1.5), 1e-7)

    def test_the_analysis_of_many_delays_answers_or_names_its_limit(self):
        """The weights are made so that exp(-a t/2) solves it. None is negative, so that is the rightmost root."""
        delay = "(0.1 + mod((n*i + j)*sqrt(2), 1))"
        model = self.model(
            "param n = 50, a = 1\n"
            f"x[i]' = sum(exp(-a*{delay}/2)*x[j](t - {delay}), j, 1, n)/n - (1 + a/2)*x[i] for i in 1..n"
        )
        self.assertAlmostEqual(self.document(f"roots {model} --count 1")["roots"][0][0], -0.5, 9)
        self.assertIn("2500 different delays", self.tauscan(f"cycles {model} --vary a=1:2", 2).stderr)
        self.assertIn("conserve", self.tauscan(f"roots {model} --set a=0", 2).stderr)

    def test_a_matrix_is_read_as_it_is_saved(self):
        model = self.model('data A = "a.csv"\nx\' = A[1, 2] + 10*A[2, 1]\nhistory x = 0')
        for text in [
            "1,2.5\n3,4\n",
            ",0,1\n0,1,2.5\n1,3,4\n",
            '"","V1","V2"\n"1",1,2.5\n"2",3,4\n',
            "a;b\r\n1;2,5\r\n3;4",
        ]:
            (self.folder / "a.csv").write_text(text)
            self.assertAlmostEqual(self.last(f"{model} --t-end 1")["x"], 32.5, 10, text)
        for text, place in [("1,2\n3\n4,5\n", "a.csv:2:1"), ("1,2\n3,x\n", "a.csv:2:3"), ("1,2\n", "model.dde:2:21")]:
            (self.folder / "a.csv").write_text(text)
            self.assertIn(place, self.tauscan(f"simulate {model} --t-end 1", 2).stderr)

    def test_a_series_is_interpolated_and_its_end_is_noticed(self):
        self.write("rain.csv", [("t", "rain"), *((k / 100, math.exp(k / 100)) for k in range(201))])
        model = self.model('data rain = "rain.csv"\nx\' = rain(t)\nhistory x = 1')
        self.assert_close(self.last(f"{model} --t-end 2")["x"], math.exp(2), 1e-7)
        self.assertIn("rain.csv", self.tauscan(f"simulate {model} --t-end 3").stderr)
