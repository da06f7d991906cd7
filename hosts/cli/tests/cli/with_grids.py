"""Gives Zener models from NumPy, and reads its exports as users do:  with_grids.py ZENER DIR"""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

os.chdir(sys.argv[2])
case = Path("case.toml").read_text()


def zener(arguments):
    subprocess.run([sys.argv[1], *arguments.split(), "--quiet"], check=True)


def speed(x, y, z):
    return 1300 + 0.1 * x - 0.05 * y - 0.3 * z


# A linear model is interpolated exactly, from either kind of file.
z, y, x = np.meshgrid(np.linspace(0, -400, 3), np.linspace(0, 600, 4), np.linspace(0, 800, 5), indexing="ij")
np.save("vs.npy", np.asfortranarray(speed(x, y, z), dtype=np.float32))
table = np.column_stack([a.ravel() for a in (x, y, z, 2 * speed(x, y, z), speed(x, y, z), 2000 + 0 * x, 45 + 0 * x, 20 + 0 * x)])
np.savetxt("model.xyz", table, header="0 0 -400 800 600 0\n200 200 200\n5 4 3\n0 0 0 0 0 0", comments="")
for name, keys in {
    "array": 'file = "vs.npy"\nparameter = "vs"\norigin = [0, 0, 0]\nspacing = [200, 200, -200]',
    "tomography": 'file = "model.xyz"',
}.items():
    Path(f"{name}.toml").write_text(f"{case}\n[[model.grids]]\n{keys}\n")
    zener(f"export {name}.toml -o {name} --spacing 50,25")
    grid = xr.open_dataset(f"{name}/model.nc")
    assert grid.vs.dims == ("z", "y", "x") and grid.vs.shape == (17, 13, 17) and grid.z.units == "m"
    assert float(abs(grid.vs - speed(grid.x, grid.y, grid.z)).max(skipna=False)) < 1e-3
assert np.allclose(grid.inverse_q_mu / 3 + grid.inverse_q_kappa * 2 / 3, 1 / 45)

# An exported model is the same model.
zener("kernel tomography.toml -o first")
zener("kernel case.toml -o second --set model.points=tomography")
kernels = [np.load(f"{run}/kernels/beta.npy") for run in ("first", "second")]
assert np.linalg.norm(kernels[0] - kernels[1]) < 1e-4 * np.linalg.norm(kernels[0])

zener("export first -o first --spacing 10")
integral = float(xr.open_dataset("first/kernels.nc").beta.integrate(["x", "y", "z"]))
assert abs(integral / json.loads(Path("first/report.json").read_text())["integrals"]["beta"] - 1) < 0.05
assert np.allclose(meshio.read("first/kernels.vtu").point_data["beta"].ravel(), kernels[0].ravel(), rtol=1e-6, atol=0)

# Snapshots agree with the seismograms, in the ground and in the water over it.
water = "[[model.layers]]\nthickness = 100.0\nrho = 1000.0\nvp = 1500.0\nvs = 0.0\n[[model.layers]]"
stations = '[[receivers]]\nname = "XX.B"\nposition = [400, 300, -300]\n[[receivers]]\nname = "XX.C"\nposition = [300, 400, -50]\n'
Path("wet.toml").write_text(case.replace("[[model.layers]]", water) + stations)
zener("forward wet.toml -o traces")
zener("export wet.toml -o film --snapshots 0.1 --spacing 50 --set output.vtu=true")
beta = xr.open_dataset("first/kernels.nc").beta
assert list(beta.actual_range) == [beta.min(), beta.max()]

film = xr.open_dataset("film/wavefield.nc")
for channel, values, half_step in [("B.*Y", film.uy.sel(x=400, y=300, z=-300), 0), ("C.*P", film.pressure.sel(x=300, y=400, z=-50), 0.5)]:
    time, trace = np.loadtxt(next(Path("traces/seismograms").glob(f"XX.{channel}.sem.ascii")), unpack=True)
    expected = np.interp(film.t - half_step * (time[1] - time[0]), time, trace)
    assert abs(values - expected).max() < 0.01 * abs(trace).max() < 0.05 * abs(expected).max(), (channel, values, expected)
series = [entry.attrib for entry in ElementTree.parse("film/wavefield.pvd").iter("DataSet")]
assert [float(entry["timestep"]) for entry in series] == list(film.t.values)
assert np.allclose(meshio.read(f"film/{series[3]['file']}").point_data["displacement"][:, 1], np.load("film/wavefield/uy_0003.npy").ravel(), rtol=1e-6, atol=1e-30)

# On a planet the axes are geographic. PREM's vpv at 1,000 km is 11.46 km/s, and 13.64 at 2,700.
subprocess.run([sys.argv[1], "example", "earth"], check=True)
zener("export earth -o planet --spacing 30,100e3 --set mesh.elements=8 --set output.pictures=false --set output.vtu=false")
planet = xr.open_dataset("planet/model.nc")
assert planet.vp.dims == ("depth", "lat", "lon") and planet.vp.shape == (64, 7, 13)
assert float(abs(planet.vp.sel(depth=[1000e3, 2700e3]) - xr.DataArray([11460, 13640], dims="depth")).max(skipna=False)) < 40
