"""What the real CUDA compiler makes of the kernels. It needs the toolkit and no GPU.

The models of the papers are compiled in the variants whose registers are limited. The other pairs of a model and a
variant take turns, as do the architectures. TAUSCAN_EXHAUSTIVE=1 compiles every combination.
"""

import os
import re
from concurrent.futures import ThreadPoolExecutor

from command import SOURCE, Case

ARCHITECTURES = ["sm_75", "sm_90", "sm_120"]
PAPERS = ["distributed_delay", "harvesting", "intraguild", "stage_structure"]
LIGHT = ["", "--observe final --spread 0.1", "--observe final --method rk6"]
VARIANTS = [*LIGHT, "--precision f32", "--lyapunov"]


class Compiler(Case):
    def test_every_kernel_compiles_and_those_of_the_papers_fit_the_registers(self):
        jobs = []
        for i, model in enumerate(entry["name"] for entry in self.document("models")["models"]):
            for j, variant in enumerate(VARIANTS):
                everywhere = os.environ.get("TAUSCAN_EXHAUSTIVE") or (model in PAPERS and not variant)
                if not (everywhere or (model in PAPERS and variant in LIGHT) or (i + j) % 3 == 0):
                    continue
                jobs += [
                    (model, variant, a) for a in (ARCHITECTURES if everywhere else [ARCHITECTURES[(i + 2 * j) % 3]])
                ]
        with ThreadPoolExecutor(2) as pool:
            reports = pool.map(lambda job: self.document("compile {} {} --arch {}".format(*job)), jobs)
            for job, report in zip(jobs, reports):
                self.assertGreaterEqual(len(report["kernels"]), 4, job)
                for kernel in report["kernels"] if job[0] in PAPERS and job[1] in LIGHT else []:
                    with self.subTest(job=job, kernel=kernel):
                        self.assertTrue(0 < kernel["registers"] <= 128)
                        self.assertEqual(kernel["spill_stores"] + kernel["spill_loads"], 0)

    def test_the_other_features_compile(self):
        (self.folder / "past.csv").write_text("t,x\n-2,1\n0,2\n")
        (self.folder / "noisy.dde").write_text(
            "x' = -x(t - 1) + erlang(x, 1, 2)\nnoise x = erf(x)^1.5\nhistory x = cos(t)"
        )
        (self.folder / "varying.dde").write_text("x' = -x(t - x) + sign(sin(t))\nmaxdelay 2\noutput y = x(t - 1)")
        self.tauscan("compile noisy.dde --arch sm_90 -o noisy.cubin")
        self.tauscan("compile varying.dde --history past.csv --arch sm_120 -o varying.cu")
        self.tauscan(f"compile {SOURCE}/tests/fuzz/corpus/events.dde --method stiff --precision f32 --arch sm_75")
        self.assertEqual((self.folder / "noisy.cubin").read_bytes()[:4], b"\x7fELF")
        self.assertIn("__global__", (self.folder / "varying.cu").read_text())
        self.assertIn("unknown", self.tauscan("compile hutchinson --arch sm_13", 2).stderr)

    def step_loops(self, arguments):
        """The innermost loops that hold a warp's vote or all four stages, and write to the ring."""
        self.tauscan(f"compile {arguments} --arch sm_90 -o kernel.ptx")
        text = (self.folder / "kernel.ptx").read_text().split(".entry tauscan_advance_on_grid")[1].split(".entry")[0]
        lines = text.splitlines()
        labels = {line[:-1]: i for i, line in enumerate(lines) if line.endswith(":")}
        jumps = [(labels[m[1]], i) for i, line in enumerate(lines) if (m := re.search(r"bra\S*\s+(\S+);", line))]
        loops = [(a, b) for a, b in jumps if a < b]
        bodies = ["\n".join(lines[a:b]) for a, b in loops if not any(a <= c and d < b for c, d in loops)]
        found = [body for body in bodies if body.count("fma.rn") >= 12 and re.search(r"\bst\.f(32|64)", body)]
        self.assertTrue(found)
        return found

    def test_the_step_loops_of_a_polynomial_model_hold_no_division(self):
        division = r"\b(div|rcp|rem)\."
        (self.folder / "m.dde").write_text("param K = 3, tau = 1\nx' = x*(1 - x(t - tau)/K) - y/K\ny' = x - y")
        loops = self.step_loops("m.dde --vary K=1:2:9")
        self.assertEqual(len(loops), 2)
        for loop in loops:
            self.assertNotRegex(loop, division)
        self.assertRegex(self.step_loops("intraguild --observe final")[0], division)

    def test_the_step_loops_in_single_precision_hold_no_double(self):
        for loop in self.step_loops("harvesting --precision f32"):
            self.assertNotIn("f64", loop)
