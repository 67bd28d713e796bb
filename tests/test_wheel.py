"""Builds the wheel from a clone, installs it in a fresh environment, and runs python/tests there."""

import shutil
import zipfile

from command import SOURCE, Case

TOOLS = "pytest==8.3.4 numpy==2.2.1 pandas==2.2.3 scipy==1.14.1"
QUICK_BUILD = {"CMAKE_ARGS": "-DTAUSCAN_CUDA=OFF", "SKBUILD_CMAKE_BUILD_TYPE": "None"}


class Wheel(Case):
    def test_the_installed_package(self):
        origin = self.committed_copy()
        self.call([SOURCE / "scripts/wheel.sh", "dist", f"git+file://{origin}"], env=QUICK_BUILD)
        (wheel,) = (self.folder / "dist").glob("*.whl")
        if shutil.which("dpkg-query"):
            licences = " ".join(name for name in zipfile.ZipFile(wheel).namelist() if "/licenses/" in name)
            for library in ("lapacke", "sleef", "jansson", "klu", "gfortran", "LGPL"):
                self.assertIn(library, licences)
        shutil.copytree(origin / "python/tests", self.folder / "tests")
        shutil.rmtree(origin)
        self.call("/usr/bin/python3 -m venv environment")
        self.call(["environment/bin/pip", "install", "--quiet", "--no-compile", wheel, *TOOLS.split()])
        self.call(
            "environment/bin/pytest -q -x --tb=short tests", env={"TAUSCAN_SOURCE": str(SOURCE), "PYTHONPATH": ""}
        )
