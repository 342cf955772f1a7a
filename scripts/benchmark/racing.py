"""Contenders take turns, an orbit each, so that a busy moment of the machine falls on all alike."""

import json
import subprocess
from pathlib import Path

import numpy as np

from benchmark.workloads import Array


class Racer:
    """One contender in a process of its own."""

    def __init__(self, python: str, name: str, workload: Path) -> None:
        self.name = name
        self.orbits: list[list[float]] = []
        self.failure: str | None = None
        self._picture, self._log = (workload.with_name(name + end) for end in (".npy", ".log"))
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [python, "-m", "benchmark.contenders", name, workload, self._picture],
                cwd=Path(__file__).parents[1],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
            )

    def orbit(self) -> None:
        try:
            self._process.stdin.write(b"\n")
            line = next(line for line in self._process.stdout if line.startswith(b"orbit "))
        except (BrokenPipeError, StopIteration):
            self.failure = failure(self._log.read_text())
        else:
            self.orbits.append(json.loads(line[6:]))

    def close(self) -> None:
        self._process.communicate()

    @property
    def milliseconds(self) -> float:
        """Each view's median over the orbits, averaged."""
        return 1000 * float(np.median(self.orbits, axis=0).mean())

    @property
    def picture(self) -> Array:
        return np.load(self._picture)


def failure(log: str) -> str:
    return "failed: " + (log.strip().splitlines() or ["it crashed"])[-1][:140]


def race(entries: dict[str, str], workload: Path, rounds: int, seconds: float) -> list[Racer]:
    """`entries` gives each contender's Python. After `seconds` of drawing, one sits out."""
    racers = []
    for name, python in entries.items():
        racers.append(racer := Racer(python, name, workload))
        racer.orbit()  # alone, so that its start disturbs no other
    for _ in range(rounds - 1):
        for racer in racers:
            if not racer.failure and np.sum(racer.orbits) < seconds:
                racer.orbit()
    for racer in racers:
        racer.close()
    return racers
