"""Writes the files of a global project, and reads what Zener makes of projects. The tests of the import run it."""

import sys
from pathlib import Path

import meshio
import numpy as np
import obspy
import xarray as xr


def elevation(latitude, longitude):
    return 200 * (latitude - 34) + 9000 * np.sin(np.radians(longitude + 118))


def write(data):
    latitude, longitude = 89.75 - np.arange(360) / 2, 0.25 + np.arange(720) / 2
    cells = np.round(elevation(np.clip(latitude, -10, 60)[:, None], longitude))
    for folder in ("topo_bathy", "IRIS_EMC"):
        (data / folder).mkdir()
    for name, kind in (("topo_bathy/etopo30.bin", "<i2"), ("big-endian.bin", ">i2")):
        np.append(0x1234, cells).astype(kind).tofile(data / name)

    latitude, longitude = np.arange(10, 60.1, 0.25), np.arange(-150, -90.1, 0.25)
    values = elevation(latitude[:, None], longitude)
    grid = xr.DataArray(values, {"lat": latitude, "lon": longitude}, name="elevation", attrs={"units": "m"})
    grid.to_netcdf(data / "gebco.nc", encoding={"elevation": {"zlib": True}})
    gmt = grid[::-1].assign_coords(lon=longitude + 360).rename(lat="y", lon="x").rename("z")
    gmt.to_netcdf(data / "gmt.grd", format="NETCDF3_CLASSIC")
    grid.T[::-1].rename("bed").to_netcdf(data / "transposed.nc")
    grid.where(grid.lat != 35).to_netcdf(data / "holes.nc")

    depth = ("depth", [0.0, 100.0], {"units": "km"})
    speeds = (("depth", "latitude", "longitude"), np.full((2, 2, 2), 4.321), {"units": "km/s"})
    axes = {"depth": depth, "latitude": [10.0, 60.0], "longitude": [-150.0, -90.0]}
    xr.Dataset({"vs": speeds}, axes).to_netcdf(data / "IRIS_EMC/model.nc")


def relief(results):
    # The corners of the top elements lie on the relief.
    x, y, z = (np.load(results / "model" / f"{axis}.npy")[:8, [100, 104, 120, 124]] for axis in "xyz")
    latitude = np.degrees(np.arctan2(z, (1 - 1 / 299.8) ** 2 * np.hypot(x, y)))
    expected = elevation(latitude, np.degrees(np.arctan2(y, x)))
    found = np.sqrt(x * x + y * y + z * z) - 6371e3
    assert np.ptp(expected) > 4000 and np.abs(found - expected).max() < 3, found - expected


def su(results):
    (path,) = results.glob("seismograms/*Z.sem.su")
    stream = obspy.read(path, format="SU", byteorder="<")
    assert len(stream) == 2
    for trace, name, place in zip(stream, "AB", ([640, 330, 0], [400, 210.5, -120])):
        times, values = np.loadtxt(next(results.glob(f"seismograms/XX.{name}.??Z.sem.ascii"))).T
        header = trace.stats.su.trace_header
        across = -header.scalar_to_be_applied_to_all_coordinates
        up = -header.scalar_to_be_applied_to_all_elevations_and_depths
        found = [header.group_coordinate_x / across, header.group_coordinate_y / across]
        found.append(header.receiver_group_elevation / up)
        assert found == place and header.source_coordinate_x / across == 170
        assert np.allclose([trace.stats.delta, header.delay_recording_time / 1e3], [times[1] - times[0], times[0]])
        assert values.any() and np.array_equal(trace.data, values.astype("f4"))


def quality(results):
    mesh = meshio.read(results / "quality.vtu")
    corners = mesh.points[mesh.cells_dict["hexahedron"]]
    edges = corners[:, [1, 3, 4]] - corners[:, :1]
    assert len(corners) == 72 and np.allclose(np.linalg.det(edges), 1e6)
    assert np.allclose(mesh.cell_data["period"][0], 100 / (0.8 * 1400)) and np.allclose(mesh.cell_data["shape"][0], 1)
    # The shortest spacing of an element's points is 17.3 m.
    assert np.all(np.abs(mesh.cell_data["step"][0] * 2600 / 17.3 - 0.6) < 0.15)


{"write": write, "relief": relief, "su": su, "quality": quality}[sys.argv[1]](Path(sys.argv[2]))
