"""The tutorial's commands run, and the docs' links and examples are real."""

import os
import re

from command import BUILD, SOURCE, Case


class Docs(Case):
    def test_the_tutorial_runs(self):
        blocks = re.findall(r"```sh\n(.*?)```", (SOURCE / "docs/tutorial.md").read_text(), re.S)
        self.assertGreater(len(blocks), 4)
        self.call(["bash", "-euc", "\n".join(blocks)], env={"PATH": f"{BUILD}:{os.environ['PATH']}"})
        self.assertIn("diagram.png", self.files())

    def test_links_lead_somewhere_and_the_api_page_is_complete(self):
        for page in [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")]:
            for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")
        reference = (SOURCE / "docs/api.md").read_text()
        for header in (SOURCE / "include/tauscan").iterdir():
            for name in re.findall(r"^TAUSCAN_API[^(]*?(tauscan_\w+)\(", header.read_text(), re.M):
                self.assertIn(name, reference)
        self.assertIn((SOURCE / "examples/onset.c").read_text(), reference)
