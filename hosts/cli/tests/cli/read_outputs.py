"""Reads a gradcheck's results with the tools that users have:  read_outputs.py DIR BACKEND"""

import json
import sys
from pathlib import Path

import h5py
import meshio
import numpy as np

folder, backend = Path(sys.argv[1]), sys.argv[2]

report = json.loads((folder / "report.json").read_text())
for key in "elements steps dt chunk stride simd threads ranks peak_memory_bytes disk_bytes misfit".split():
    assert report[key] is not None, key
assert set(report["steps_run"]) == {"forward", "replay", "adjoint"}
assert set(report["seconds"]) == {"setup", "forward", "adjoint", "total"}
assert 0 < report["relative_error"] < 1e-3

time, trace = np.loadtxt(folder / "seismograms/XX.A.CXY.sem.ascii", unpack=True)
assert len(time) == report["steps"] and np.allclose(np.diff(time), report["dt"]) and trace.any()

arrays = {path.stem: np.load(path) for path in (folder / "kernels").glob("*.npy")}
assert set(arrays) == set("x y z weight rho kappa mu rhop alpha beta q_kappa q_mu".split())
assert all(array.shape == (192, 125) for array in arrays.values())
assert np.isclose(arrays["weight"].sum(), 800 * 600 * 400)
assert np.isclose((arrays["weight"] * arrays["beta"]).sum(), report["integrals"]["beta"])

grid = meshio.read(folder / "kernels.vtu")
assert np.allclose(grid.point_data["beta"].ravel(), arrays["beta"].ravel(), rtol=1e-6, atol=0)
corners = grid.points[grid.cells_dict["hexahedron"]].astype(float)
volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
assert volumes.min() > 0 and np.isclose(volumes.sum(), 800 * 600 * 400, rtol=1e-4)

if backend == "hdf5":
    other = meshio.read(folder / "kernels.xdmf")
    assert np.array_equal(other.point_data["beta"], arrays["beta"].ravel())
    assert np.array_equal(other.cells_dict["hexahedron"], grid.cells_dict["hexahedron"])
    assert np.allclose(other.points, grid.points)
    with h5py.File(max((folder / "checkpoints").glob("zener-saved-*.h5"))) as file:
        assert file.attrs["format_version"] == 1 and file.attrs["time_step_s"] == report["dt"]
        assert "forward wavefield" in file.attrs["description"]
        assert file["displacement"].dtype == np.float32 and file["displacement"][:].any()
        assert file["memory_variables"].size == 3 * file["velocity"].size
