"""The shape of the code, read from the compiled objects."""

import graphlib

from command import BUILD, Case

# A folder may call those before it.
LAYERS = ["base", "numerics", "model", "analysis", "backend", "io", "integrate", "plot", "ensemble", "verify", "cli"]


class Layers(Case):
    def symbols(self, *arguments):
        return [line.split()[-1] for line in self.call(["nm", *arguments]).stdout.splitlines() if " " in line]

    def calls(self):
        """For each source file, the others whose functions or data it uses."""
        objects = {}
        for target in ("core", "cli"):
            folder = BUILD / f"CMakeFiles/tauscan_{target}.dir"
            listed = (folder / "DependInfo.cmake").read_text()  # and not what an earlier layout left behind
            objects |= {
                str(o.relative_to(folder / "host")): o
                for o in (folder / "host").rglob("*.o")
                if str(o.relative_to(BUILD)) in listed
            }
        names = {str(path): name for name, path in objects.items()}
        lines = self.call(["nm", "--print-file-name", "--portability", "--extern-only", *names]).stdout.splitlines()
        symbols = [(names[path], *rest.split()[:2]) for path, rest in (line.rsplit(": ", 1) for line in lines)]
        homes = {symbol: name for name, symbol, kind in symbols if kind not in "Uw"}
        calls = {name: set() for name in objects}
        for name, symbol, kind in symbols:
            if kind == "U" and symbol in homes:
                calls[name].add(homes[symbol])
        return calls

    def test_calls_go_one_way(self):
        calls = self.calls()
        self.assertIn("base/job.c.o", calls["model/graph.c.o"])
        graphlib.TopologicalSorter(calls).prepare()  # raises CycleError
        for caller, callees in calls.items():
            for callee in callees:
                self.assertLessEqual(
                    LAYERS.index(callee.split("/")[0]), LAYERS.index(caller.split("/")[0]), (caller, callee)
                )

    def test_the_libraries_show_only_their_own_names(self):
        for arguments in (["-g", BUILD / "libtauscan.a"], ["-D", BUILD / "libtauscan.so"]):
            names = self.symbols("--defined-only", *arguments)
            self.assertIn("tauscan_sweep", names)
            self.assertEqual([name for name in names if not name.startswith("tauscan_")], [])
