"""What other programs see of a tauscan command: flags, columns, JSON keys, exit statuses, and what models mean.

To record a release:  python3 tests/surface.py TAUSCAN tests/released/VERSION
"""

import json
import re
import subprocess
import sys
from pathlib import Path

RUN = "--backend cpu --dt 0.05 --t-end 200"
TABLES = [
    f"simulate hutchinson --every 100 {RUN}",
    f"simulate hutchinson --every 100 --members 2 --spread 0.1 {RUN}",
    f"sweep hutchinson --vary tau=1,2 {RUN}",
    f"sweep hutchinson --vary tau=1,2 --observe final {RUN}",
    f"sweep hutchinson --vary tau=1,2 --lyapunov=2 --members 2 --spread 0.1 {RUN}",
    f"sweep hutchinson --vary tau=1,2 --members 2 --spread 0.1 --summary {RUN}",
    f"diagram hutchinson --vary tau=1,2 {RUN}",
    f"diagram hutchinson --vary tau=1,2 --vary r=1,0.5 {RUN}",
    "equilibria harvesting",
    "equilibria harvesting --vary h=0.01:0.3",
    "roots hutchinson",
    "hopf hutchinson --vary tau=0:3",
    "hopf hutchinson --vary tau=0:3 --along r=0.3:2",
    "verify hutchinson --vary tau=0:3 --backend cpu --claim onset=1.6",
]
DOCUMENTS = ["devices --backend cpu", "models"]


def run(tauscan, words):
    return subprocess.run([tauscan, *words], capture_output=True, text=True, check=False, timeout=600)


def keys(value, path=""):
    """Each key's path with the type under it. What is null tells nothing of its type."""
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in {f"{path}.{name}", *keys(inner, f"{path}.{name}")}}
    if isinstance(value, list):
        return {key for inner in value for key in keys(inner, path + "[]")}
    kinds = {bool: "boolean", str: "string", int: "number", float: "number"}
    return set() if value is None else {f"{path}: {kinds[type(value)]}"}


def flags(tauscan):
    commands = re.findall(r"^  ([a-z]+)  ", run(tauscan, ["--help"]).stdout, re.M)
    return {name: re.findall(r"^  (--?[a-z-]+)", run(tauscan, [name, "--help"]).stdout, re.M) for name in commands}


def output(tauscan, command):
    done = run(tauscan, [*command.split(), "--json"])
    found = sorted(keys(json.loads(done.stdout)))
    leaves = [key for key in found if not any(other.startswith((key + ":", key + ".", key + "[")) for other in found)]
    columns = run(tauscan, [*command.split(), "--csv"]).stdout.partition("\n")[0] if command in TABLES else ""
    return {"status": done.returncode, "columns": columns, "keys": " ".join(key.replace(" ", "") for key in leaves)}


def meaning(tauscan, model):
    """The header and the last row of a short and accurate run."""
    options = "--backend cpu --t-end 5 --every 5 --tol 1e-10".split()
    lines = run(tauscan, ["simulate", model, *options]).stdout.splitlines()
    return dict(zip(lines[0].split(","), map(float, lines[-1].split(",")), strict=True))


def record(tauscan, folder):
    bundled = [entry["name"] for entry in json.loads(run(tauscan, ["models", "--json"]).stdout)["models"]]
    surface = {
        "flags": {name: " ".join(words) for name, words in flags(tauscan).items()},
        "outputs": {command: output(tauscan, command) for command in TABLES + DOCUMENTS},
        "bundled": {name: meaning(tauscan, name) for name in bundled},
        "files": {path.name: meaning(tauscan, path) for path in sorted((folder / "models").iterdir())},
    }
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1], Path(sys.argv[2]))
