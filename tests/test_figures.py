"""What figures show. An SVG has its text as text, with its place."""

import html
import itertools
import math
import re
import struct

from command import Case

WAVES = "x[i]' = -x[i](t - 1)*(1 + i/100) for i in 1..n\nhistory x[i] = 1 for i in 1..n\nparam n = 20"


class Figures(Case):
    def svg(self, command, status=0):
        self.tauscan(
            [*(command.split() if isinstance(command, str) else command), "--plot", "f.svg", "-o", "/dev/null"], status
        )
        return (self.folder / "f.svg").read_text()

    def labels(self, command, status=0):
        """Each as x, y and its text."""
        found = re.findall(
            r'<g transform="translate\(([-\d.]+),([-\d.]+)\)[^>]*>\s*<text>(.*?)</text>', self.svg(command, status)
        )
        return [(float(x), float(y), html.unescape(re.sub("<.*?>", "", text))) for x, y, text in found]

    def texts(self, command, status=0):
        return [text for _, _, text in self.labels(command, status)]

    def test_runs_from_several_starts_have_a_column_and_a_key(self):
        model = self.model("param k = 1\nx' = -k*x\nhistory x = 1")
        rows = self.rows(f"simulate {model} --vary k=1,2 --set x=3 --t-end 1 --every 1")
        self.assertEqual([(row["k"], row["t"]) for row in rows], [("1", "0"), ("1", "1"), ("2", "0"), ("2", "1")])
        self.assertAlmostEqual(float(rows[-1]["x"]), 3 * math.exp(-2), 8)
        self.assertLessEqual({"x(0) = 1", "x(0) = 2"}, set(self.texts(f"simulate {model} --vary x=1,2 --t-end 1")))
        self.assertIn(
            "size of an array", self.tauscan(f"simulate {self.model(WAVES)} --vary n=2,3 --t-end 1 --every 1", 2).stderr
        )

    def test_no_variable_is_left_out(self):
        command = f"simulate {self.model(WAVES)} --t-end 10"
        self.assertIn("element of x", self.texts(command))
        self.assertLessEqual({f"x[{i}]" for i in range(1, 21)}, set(self.texts(f"{command} --layout panels")))
        chosen = self.texts(f"{command} --variable x[3],x[17] --phase none")
        self.assertEqual({text for text in chosen if re.fullmatch(r"x\[\d+\]", text)}, {"x[3]", "x[17]"})

    def test_a_small_variable_gets_its_own_panel_and_a_portrait_has_three_axes(self):
        model = self.model("a' = b*1e6\nb' = -a/1e6\nc' = 1\nhistory a = 1, b = 0, c = 0")
        texts = self.texts(f"simulate {model} --t-end 7 --phase a,b,c")
        self.assertIn("1×10⁻⁶", texts)
        self.assertEqual([texts.count(name) for name in "abc"], [2, 2, 2])
        self.assertIn("10⁻¹⁰", self.texts(f"simulate {self.model(WAVES)} --t-end 1 --log y --yrange 1e-10:1"))

    def test_the_labels_of_ticks_keep_apart(self):
        model = self.model("N' = 8*N(t - 15)*exp(-N(t - 15)/1000) - 0.175*N\nhistory N = 3000")
        for command in (f"simulate {model} --t-end 400", "verify hutchinson --vary tau=0:3"):
            for size in ("10", "6x2.5"):
                numbers = sorted(
                    (y, x, text)
                    for x, y, text in self.labels(f"{command} --size {size}")
                    if re.fullmatch(r"[\d.]+", text)
                )
                bottom = [(x, text) for y, x, text in numbers if y == numbers[-1][0]]
                self.assertGreaterEqual(len(bottom), 4)
                digit = 0.64 * 10 * 96 / 72
                for (left, first), (right, second) in itertools.pairwise(bottom):
                    self.assertGreater(right - left, digit * (len(first) + len(second)) / 2, (command, size))

    def test_a_refuted_claim_is_in_the_title(self):
        texts = self.texts("verify hutchinson --vary tau=0:3 --claim onset=1.6", 1)
        self.assertIn("Hopf point at tau = 1.5707963: a claim is refuted", texts)
        self.assertIn("claim that onset = 1.6: refuted (measured 1.5707963)", texts)

    def test_the_curve_of_roots_is_fine_and_right(self):
        """Below tau = 1/e the rightmost root is real, and solves z + exp(-z tau) = 0."""
        self.svg("hopf hutchinson --vary tau=0:3 --keep-script")
        blocks = (self.folder / "f.dat").read_text().split("\n\n\n")
        curve = [tuple(map(float, line.split())) for line in blocks[-3].splitlines() if line]
        real = [(tau, z) for tau, z in curve if tau < 0.36]
        self.assertGreater(len(real), 30)
        for tau, z in real:
            self.assertAlmostEqual(z + math.exp(-z * tau), 0, 8)

    def test_title_labels_size_and_font(self):
        look = [
            "--title",
            "",
            "--xlabel",
            "Re λ",
            "--ylabel",
            "Im λ",
            "--xrange=-7:",
            "--font",
            "serif",
            "--font-size",
            "8",
        ]
        texts = self.texts(["roots", "hutchinson", *look])
        self.assertLessEqual({"Re λ", "Im λ", "−6"}, set(texts))
        self.assertNotIn("Characteristic roots", texts)
        self.assertIn('font-family="serif"', (self.folder / "f.svg").read_text())
        self.tauscan("roots hutchinson --plot f.png --size 76.2x50.8mm --dpi 300 --font-size 7")
        self.assertEqual(struct.unpack(">II", (self.folder / "f.png").read_bytes()[16:24]), (900, 600))

    def test_a_narrow_figure_stacks_its_panels(self):
        labels = self.labels("verify hutchinson --vary tau=0:3 --size 85mm")
        places = [(x, y) for x, y, text in labels if text == "tau"]
        self.assertEqual((len({x for x, _ in places}), len({y for _, y in places})), (1, 3))

    def test_diagrams_and_maps_are_vectors(self):
        for vary in ("--vary tau=1:2:400", "--vary tau=1:2:20 --vary r=1:2:20"):
            self.assertNotIn("<image", self.svg(f"diagram hutchinson {vary} --doublings 0"))

    def test_bad_options_are_refused_before_the_run(self):
        for option, words in [
            ("--size 3furlongs", "--size takes"),
            ("--size 900", "between 1 and 40"),
            ("--xrange 2:1", "must rise"),
            ("--log z", "x|y|xy"),
            ("--variable x,q", "'q'"),
            ("--phase x", "two or three"),
        ]:
            self.assertIn(
                words, self.tauscan(f"simulate hutchinson --t-end 1 -o a.csv --plot f.png {option}", 2).stderr
            )
            self.assertEqual(self.files(), [])
