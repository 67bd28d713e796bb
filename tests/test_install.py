"""The installed product, with no checkout or build tree beside it."""

import os
import shutil
import unittest

from command import BUILD, SOURCE, Case

MAIN_JOB = "verify hutchinson --vary tau=0:3 --backend cpu"


class Installed(Case):
    def build_consumer(self, *options):
        self.call(["cmake", "-S", SOURCE / "tests/consumer", "-B", "consumer", *options])
        self.call("cmake --build consumer --parallel 2")
        for program in ("consumer", "consumer_static"):
            self.assertIn("1.57079", self.call(f"consumer/{program}").stdout)

    @unittest.skipUnless(shutil.which("dpkg-deb"), "not a Debian system")
    def test_the_package_runs_and_is_found_by_cmake_and_pkg_config(self):
        self.call(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "package"])
        (package,) = (self.folder / "package").glob("*.deb")
        self.assertIn("libsleef", self.call(["dpkg-deb", "--field", package, "Depends"]).stdout)
        self.call(["dpkg-deb", "-x", package, "root"])
        prefix = self.folder / "root/usr"
        for name in ("libtauscan.a", "libtauscan.so", "tauscan.h", "tauscan.1*", "completions/tauscan"):
            self.assertTrue(list(prefix.rglob(name)), name)
        self.assertNotIn(str(BUILD), self.call(["ldd", prefix / "bin/tauscan"]).stdout)
        self.assertIn("Verdict: confirmed", self.call(f"{prefix}/bin/tauscan {MAIN_JOB}").stdout)
        self.build_consumer(f"-DCMAKE_PREFIX_PATH={prefix}")
        for path in [*prefix.rglob("*.pc"), *prefix.rglob("*.cmake")]:
            self.assertNotRegex(path.read_text(), r"(?<![\w}])/(usr|opt|home|tmp|lib)\b", path.name)
            self.assertNotIn(str(SOURCE), path.read_text())
        self.call(["cmake", "-S", next(prefix.rglob("examples")), "-B", "examples", f"-DCMAKE_PREFIX_PATH={prefix}"])
        self.call("cmake --build examples")
        self.assertIn("1.57079", self.call("examples/example_onset").stdout)
        env = {"PKG_CONFIG_PATH": str(next(prefix.rglob("pkgconfig")))}
        flags = self.call("pkg-config --cflags --libs --static tauscan", env=env).stdout.replace(
            "-ltauscan", "-l:libtauscan.a"
        )
        self.call(["cc", SOURCE / "tests/consumer/main.c", "-o", "static", *flags.split()])
        self.assertIn("1.57079", self.call("./static").stdout)

    def test_a_clone_serves_fetchcontent_and_installs(self):
        self.committed_copy()
        self.build_consumer(f"-DTAUSCAN_URL=file://{self.folder}/origin", "-DTAUSCAN_CUDA=OFF", "-DTAUSCAN_MPI=OFF")
        self.call("cmake --install consumer --prefix " + os.fspath(self.folder / "prefix"))
        for gone in ("consumer", "origin"):
            shutil.rmtree(self.folder / gone)
        self.assertIn("Verdict: confirmed", self.call(f"prefix/bin/tauscan {MAIN_JOB}").stdout)
        self.assertIn("built without CUDA", self.call("prefix/bin/tauscan devices").stdout)
