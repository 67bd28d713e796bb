"""verify and hopf over many points. Hutchinson's equation has its onset at pi/(2r), with omega = r."""

import csv
import io
import math

from command import Case

VERIFY = "verify hutchinson --vary tau=0:3 --backend cpu"
TABLE = """paper,r,claim_onset,claim_omega
"Ames, 1970",1,1.5708,
Böhm 5%,2,0.8,2
stable,0.4,NA,
stiff,1e9,,
"""


class Cases(Case):
    def test_every_point_of_a_curve_meets_the_closed_form(self):
        document = self.document(f"{VERIFY} --along r=0.6:3:25 --plot a.svg")
        self.assertEqual((document["verdict"], document["tally"]["confirmed"]), ("confirmed", 25))
        self.assertGreater(document["largest_batch"], 250)
        single = self.document(f"{VERIFY} --set r=0.6")
        self.assertLessEqual(set(single) - {"format", "run"}, set(document["points"][0]))
        self.assertEqual(single["point"], document["points"][0]["point"])
        for index, point in enumerate(document["points"]):
            r, checks = point["set"]["r"], {check["name"]: check for check in point["checks"]}
            self.assertAlmostEqual(r, 0.6 + index / 10)
            for name, value in [
                ("onset", math.pi / (2 * r)),
                ("omega", r),
                ("amplitude2_slope", 40 * r / (3 * math.pi - 2)),
            ]:
                self.assertLess(abs(checks[name]["measured"] - value), 3 * checks[name]["uncertainty"], (r, name))
                self.assertLess(checks[name]["uncertainty"], 1e-4 * value)
        self.assertIn("25 points: 25 confirmed", (self.folder / "a.svg").read_text())

    def test_a_point_does_not_depend_on_the_others_or_on_the_threads(self):
        many = self.document(f"{VERIFY} --along r=0.3,1,2")["points"]
        for index, r in enumerate(("0.3", "1", "2")):
            self.assertEqual(self.document(f"{VERIFY} --along r={r} --threads 1")["points"], [many[index]])

    def test_rows_have_labels_and_claims_and_a_bad_one_spoils_no_other(self):
        (self.folder / "t.csv").write_text(TABLE)
        document = self.document(f"{VERIFY} --table t.csv --claim omega=1 --plot a.svg", 1)
        good, wrong, stable, bad = document["points"]
        self.assertEqual(document["verdict"], "refuted")
        self.assertEqual([good["label"], wrong["label"]], ["Ames, 1970", "Böhm 5%"])
        claims = [{claim["name"]: claim["verdict"] for claim in point["claims"]} for point in (good, wrong, stable)]
        self.assertEqual(claims[0], {"onset": "confirmed", "omega": "confirmed"})
        self.assertEqual(claims[1], {"onset": "refuted", "omega": "confirmed"})
        self.assertEqual(claims[2], {"omega": "refuted"})
        self.assertEqual((stable["checks"][0]["name"], stable["prediction_verdict"]), ("stable", "confirmed"))
        self.assertEqual(bad["verdict"], "inconclusive")
        self.assertIn("limit", bad["error"])
        self.assertIn("Böhm 5%", (self.folder / "a.svg").read_text())
        text = self.tauscan(f"{VERIFY} --table t.csv", 1).stdout
        self.assertIn("onset is refuted: claimed 0.8, measured 0.785398", text)
        rows = list(csv.DictReader(io.StringIO(self.tauscan(f"{VERIFY} --table t.csv --csv", 1).stdout)))
        self.assertEqual([row["claim_onset_verdict"] for row in rows], ["confirmed", "refuted", "", ""])
        self.assertAlmostEqual(float(rows[1]["onset_measured"]), math.pi / 4, 8)

    def test_a_probe_past_a_limit_fails_only_its_own_point(self):
        (self.folder / "m.dde").write_text(
            "param u = 1, tau = 1\nx' = x*(1 - x(t - u*tau))/u\nhistory x = 0.9\n",
        )
        near, far = self.document("verify m.dde --vary tau=0:3 --along u=1,1e7 --dt 0.05 --backend cpu", 1)["points"]
        self.assertEqual(near["verdict"], "confirmed")
        self.assertIn("ring buffer", far["error"])

    def test_hopf_for_each_row(self):
        (self.folder / "t.csv").write_text(TABLE)
        points = self.document("hopf hutchinson --vary tau=0:4 --table t.csv --plot a.svg", 1)["points"]
        self.assertEqual([len(point["hopf"]) for point in points[:3]], [1, 2, 1])
        self.assertIn("error", points[3])
        for point in points[:3]:
            self.assertEqual(point["analysed"]["others"], [{"x": 0}])
            for turn, found in enumerate(point["hopf"]):
                self.assertAlmostEqual(found["value"], (math.pi / 2 + 2 * math.pi * turn) / point["set"]["r"], 10)
        done = self.tauscan("hopf hutchinson --vary tau=0:3 --table t.csv --csv", 1)
        self.assertIn("t.csv:5:1: warning: this row has no result", done.stderr)
        rows = list(csv.DictReader(io.StringIO(done.stdout)))
        self.assertEqual([(row["status"], row["tau"][:4]) for row in rows][2:], [("ok", ""), ("failed", "")])

    def test_bad_input_is_refused_before_any_work(self):
        for table, words in [
            ("rr\n1\n2\n", "t.csv:1:1: the column 'rr' is not a parameter"),
            ("r,claim_onest\n1,2\n", "did you mean 'onset'"),
            ("r,claim_onset\n1,about 2\n", "t.csv:2:3: 'about 2'"),
            ("name,r\na,1\nb,\n", "t.csv:3:3: the cell in the column 'r' is empty"),
            ("r,tau\n1,2\n", "cannot set it too"),
        ]:
            (self.folder / "t.csv").write_text(table)
            self.assertIn(words, self.tauscan(f"{VERIFY} --table t.csv -o out.json", 2).stderr)
            self.assertEqual(self.files(), ["t.csv"])
        self.assertIn("r=LO:HI:N", self.tauscan(f"{VERIFY} --along r=1:2", 2).stderr)
        self.assertIn("--along or --table", self.tauscan(f"{VERIFY} --resume -o a.json", 2).stderr)
