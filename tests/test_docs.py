"""The commands of the tutorial and the gallery run, and the docs' links and examples are real."""

import csv
import os
import re

from command import BUILD, SOURCE, Case


class Docs(Case):
    def run_page(self, name):
        """Returns what its commands print."""
        blocks = re.findall(r"```sh\n(.*?)```", (SOURCE / f"docs/{name}.md").read_text(), re.S)
        self.assertGreater(len(blocks), 4)
        return self.call(["bash", "-euc", "\n".join(blocks)], env={"PATH": f"{BUILD}:{os.environ['PATH']}"}).stdout

    def test_the_tutorial_runs_and_finds_what_it_promises(self):
        printed = self.run_page("tutorial")
        self.assertIn("flies.pdf", self.files())
        self.assertRegex(printed, r"(?s)doubling +0\.2818.*doubling +0\.3545")

    def test_the_gallery_runs(self):
        printed = self.run_page("gallery")
        self.assertEqual(printed.count("Verdict: confirmed"), 2)
        self.assertRegex(printed, r"\n17,0,ok,[\d.]+,chaotic")
        with open(self.folder / "lathe.csv") as file:
            lowest = [float(row["w"]) for row in csv.DictReader(file) if row["mark"] == "extreme"]
        self.assertGreaterEqual(len(lowest), 3)
        for width in lowest:
            self.assertAlmostEqual(width, 2 * 0.05 * 1.05, 7)

    def test_links_lead_somewhere_and_the_api_page_is_complete(self):
        for page in [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")]:
            for target, anchor in re.findall(
                r"\]\(([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text())
            ):
                linked = page.parent / target if target else page
                self.assertTrue(linked.exists(), f"{page.name}: {target}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.M)
                    self.assertIn(
                        anchor, [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], page.name
                    )
        reference = (SOURCE / "docs/api.md").read_text()
        for header in (SOURCE / "include/tauscan").iterdir():
            for name in re.findall(r"^TAUSCAN_API[^(]*?(tauscan_\w+)\(", header.read_text(), re.M):
                self.assertIn(name, reference)
        self.assertIn((SOURCE / "examples/onset.c").read_text(), reference)
