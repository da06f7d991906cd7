"""Python's kernel against the command's, and a Hessian product against a gradient.

python hosts/python/benches/speed.py PATH/TO/zener
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import zener

PAIRS = 3
CASE = """
mesh = { size = [4000.0, 3000.0], elements = [24, 18] }
model.layers = [{ thickness = 1600.0, elements = 10, rho = 2000.0, vp = 2600.0, vs = 1400.0, q_mu = 20.0 }]
time.end = 3.0
receivers = [{ name = "XX.A", position = [3300.0, 1600.0] }]
measurements = [{ kind = "traveltime", component = "Z" }]
output = { pictures = false, vtu = false }

[[sources]]
position = [700.0, 1400.0, -400.0]
force = [0.0, 0.0, 1e9]
wavelet = { kind = "ricker", frequency = 3.0 }
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(name: str, work: Callable[[], object], baseline: Callable[[], object]) -> None:
    """Prints the ratio of their times, from runs that take turns."""
    pairs = [(seconds(work), seconds(baseline)) for _ in range(PAIRS)]
    ratios = sorted(own / other for own, other in pairs)
    base = statistics.median(other for _, other in pairs)
    print(f"{name}: {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f}) of {base:.1f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(CASE)
        line = [sys.argv[1], "kernel", str(case), "-o", f"{folder}/command", "--quiet"]

        def command() -> None:
            subprocess.run(line, check=True)

        compare("Python's kernel, written too", lambda: zener.kernel(case, f"{folder}/python"), command)
        theirs = zener.read(f"{folder}/command").kernels
        ours = zener.kernel(case).kernels
        print("the same bits:", all(np.array_equal(ours[name], theirs[name]) for name in theirs))

        objective = zener.Objective(case)
        x = np.zeros(objective.size)
        v = np.random.default_rng(0).standard_normal(objective.size)
        compare("a Hessian product", lambda: objective.hessian_product(x, v), lambda: objective(x))


if __name__ == "__main__":
    main()
