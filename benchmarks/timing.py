"""CPU time of whole processes, for the benchmarks that set two programs side by side."""

import resource
import subprocess
from pathlib import Path


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: list[str], folder: Path | None = None) -> tuple[float, str]:
    """The seconds of CPU, in user and in system mode, and the output."""
    before = cpu_of_children()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return cpu_of_children() - before, done.stdout


def least_times(commands: list[list[str]], repeats: int, folder: Path | None = None) -> list[float]:
    """The commands take turns, so that a busy spell of the machine slows them alike. A first round fills caches."""
    rounds = [[run(command, folder)[0] for command in commands] for _ in range(repeats + 1)]
    return [min(times) for times in zip(*rounds, strict=True)]
