"""What is installed: the command, the libraries, the structs, and the examples of the manual."""

import ctypes
import re
import runpy
import subprocess
import sys
from pathlib import Path

from pytest import approx

import tauscan
from tauscan import _c


def test_the_command_is_installed():
    command = [Path(sys.executable).with_name("tauscan"), "verify", "hutchinson", "--vary", "tau=0:3"]
    assert "Verdict: confirmed" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_libraries_in_use_are_the_wheels_own():
    tauscan.load("mackey_glass").simulate(t_end=1)
    loaded = re.findall(r"\S*lib(?:sleef|lapacke|klu|jansson)\S*", Path("/proc/self/maps").read_text())
    assert any("sleef" in path for path in loaded)
    assert all(path.startswith(str(Path(tauscan.__file__).parents[1])) for path in loaded)


def test_the_structs_are_those_of_the_headers(source):
    lines = ["#include <tauscan/tauscan.h>"]
    for name, struct in vars(_c).items():
        if isinstance(struct, type) and issubclass(struct, ctypes.Structure) and struct is not ctypes.Structure:
            own = "tauscan" + re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", name)
            lines.append(f'_Static_assert(sizeof({own}) == {ctypes.sizeof(struct)}, "{own}");')
            for field, kind in struct._fields_:
                place = f"offsetof({own}, {field}) == {getattr(struct, field).offset}"
                lines.append(
                    f'_Static_assert({place} && sizeof((({own} *)0)->{field}) == {ctypes.sizeof(kind)}, "{field}");'
                )
    assert len(lines) > 100
    Path("structs.c").write_text("\n".join(lines))
    subprocess.run(["cc", "-fsyntax-only", f"-I{source}/include", "structs.c"], check=True)


def test_the_fit_finds_the_delay(source):
    assert runpy.run_path(str(source / "examples/fit_delay.py"))["fit"].x == approx([0.8, 2.1], rel=0.02)


def test_the_manuals_python_runs(source):
    for page in ("README.md", "docs/python.md"):
        blocks = re.findall(r"```python\n(.*?)```", (source / page).read_text(), re.S)
        assert blocks
        exec("\n".join(blocks), {})
