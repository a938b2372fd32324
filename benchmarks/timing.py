"""How routes are timed and compared."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the report. ``met`` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def cpu_seconds() -> float:
    """This process's CPU time and its children's, since one peer runs as a child."""
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def race(
    routes: Mapping[str, Callable[[], float]],
    *,
    exact: float,
    rel: float,
    rounds: int,
    calls: int = 1,
) -> dict[str, float]:
    """Each route's least CPU time per call. They take turns, and each answer is checked."""
    best = dict.fromkeys(routes, math.inf)
    for _ in range(rounds):
        for name, route in routes.items():
            began = cpu_seconds()
            for _ in range(calls):
                answer = route()
            best[name] = min(best[name], (cpu_seconds() - began) / calls)
            if not math.isclose(answer, exact, rel_tol=rel):
                raise RuntimeError(f"{name} gives {answer!r}, not {exact!r}: no time is reported.")
    return best


def duration(seconds: float) -> str:
    """Three digits, in a unit that fits."""
    for unit, size in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def versus(work: str, times: Mapping[str, float], other: str, target: float | None) -> Row:
    """How many times faster vacq is than ``other``."""
    ratio = times[other] / times["vacq"]
    measured = (
        f"**{ratio:.3g}×** {other} ({duration(times['vacq'])} against {duration(times[other])})"
    )
    return Row(work, measured, f"{target:g}×", ratio >= target) if target else Row(work, measured)


def peak_megabytes(statement: str) -> float:
    """The most memory that a fresh Python holds while it runs ``statement`` (Linux)."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", f"{statement}\n{report}"], check=True, capture_output=True, text=True
    )
    return int(done.stdout.split()[-1]) * 1024 / 1e6
