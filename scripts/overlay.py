"""Draws Zener's global seismograms over the references':  overlay.py REFERENCE RUNS PICTURE"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import butter, sosfiltfilt

# The case, its reference, that reference's name, a station, and the periods in s.
ROWS: list[tuple[str, str, str, str, tuple[int, int]]] = [
    ("prem-bolivia", "modes", "normal modes", "CI.PAS", (150, 400)),
    ("prem-vanuatu", "modes", "normal modes", "CI.PAS", (150, 400)),
    ("prem-paper", "specfem", "SPECFEM3D_GLOBE", "SY.STA00", (200, 500)),
]


def filtered(times: np.ndarray, trace: np.ndarray, periods: tuple[int, int]) -> np.ndarray:
    """Band-passes a trace that fades out over its last longest period."""
    rate = 1 / (times[1] - times[0])
    fade = np.interp(times, [times[-1] - periods[1], times[-1]], [1, 0])
    sections = butter(4, [1 / periods[1], 1 / periods[0]], "band", fs=rate, output="sos")
    margin = len(times)
    return sosfiltfilt(sections, np.pad(trace * np.sin(np.pi / 2 * fade) ** 2, margin))[margin:-margin]


def main(reference: Path, runs: Path, picture: Path) -> None:
    rows = [row for row in ROWS if (runs / row[0] / "report.json").exists()]
    size = (13, 2.4 * len(rows))
    figure, axes = plt.subplots(len(rows), 3, figsize=size, sharey="row", squeeze=False, layout="constrained")
    for row, (case, folder, name, station, periods) in zip(axes, rows):
        times, *theirs = np.loadtxt(reference / case / folder / f"{station}.txt", unpack=True)
        for panel, component, trace in zip(row, "ENZ", theirs):
            path = next((runs / case / "seismograms").glob(f"{station}.??{component}.sem.ascii"))
            ours = np.interp(times, *np.loadtxt(path, unpack=True))
            panel.plot(times, 1e6 * filtered(times, trace, periods), color="0.65", lw=2.6, label=name)
            panel.plot(times, 1e6 * filtered(times, ours, periods), color="crimson", lw=0.9, label="Zener")
            panel.set_title(f"{case}, {station} {component}, {periods[0]}–{periods[1]} s", fontsize=10)
        row[0].set_ylabel("displacement (µm)")
        row[0].legend(frameon=False, fontsize=9, loc="upper left")
    for panel in axes[-1]:
        panel.set_xlabel("time (s)")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
