import numpy as np
import obspy
import pytest
from obspy.core import event, inventory

import zener

ORIGIN = "2020-03-04T05:06:07.25Z"


@pytest.mark.parametrize("origin", [None, ORIGIN])
def test_a_stream_of_seismograms_serves_as_data_with_no_residual(box, origin):
    box["time"]["origin"] = origin
    result = zener.forward(box)
    stream = result.stream()
    assert [trace.id for trace in stream][:3] == [f"XX.B..{channel[5:]}" for channel in result.seismograms][:3]
    assert stream[0].stats.starttime == obspy.UTCDateTime(origin or 0) + result.seismograms.times[0]
    box["measurements"] = [{"kind": "waveform", "component": "XYZ", "observed": stream}]
    assert zener.kernel(box).misfit == 0

    # Once it is cut, its dates alone say where it lies.
    stream.trim(stream[0].stats.starttime + 0.1)
    energy = result.seismograms.step * (result.seismograms.data**2).sum()
    assert zener.kernel(box).misfit < 1e-10 * energy
    for trace in stream:
        trace.stats.starttime += 0.004
    delays = [
        row["anomaly"] for row in zener.kernel(box, set={"measurements.0.kind": "traveltime"}).report["measurements"]
    ]
    assert delays == pytest.approx([0.004] * 6, rel=0.1)
    stream[2].data[5] = np.nan
    with pytest.raises(zener.InputError, match=r"observed\['XX.B...XZ'\]\[5\] is NaN"):
        zener.kernel(box)


def test_an_inventory_and_an_event_are_the_receivers_and_the_source():
    tensor = event.Tensor(m_rr=1e18, m_tt=-4e17, m_pp=-6e17, m_rt=2e17, m_rp=-3e17, m_tp=5e17)
    origin = event.Origin(time=obspy.UTCDateTime(ORIGIN), latitude=10.0, longitude=20.0, depth=80e3)
    pulse = event.SourceTimeFunction(type="triangle", duration=80.0)
    moment = event.MomentTensor(tensor=tensor, derived_origin_id=origin.resource_id, source_time_function=pulse)
    quake = event.Event(origins=[origin], focal_mechanisms=[event.FocalMechanism(moment_tensor=moment)])
    channels = [inventory.Channel("BHZ", "", 11.0, 22.0, 0.0, 0.0, azimuth=0.0, dip=-90.0)]
    network = inventory.Network("IU", [inventory.Station("ABC", 11.0, 22.0, 0.0, channels)])
    chunk = {
        "mesh": {"kind": "chunk", "centre": [10.5, 21.0], "width": 8.0, "depth": 4e5, "elements": 4},
        "model": {"reference": "prem"},
        "time": {"end": 60.0},
    }
    result = zener.forward({**chunk, "sources": quake, "receivers": inventory.Inventory([network])})

    by_keys = {"latitude": 10.0, "longitude": 20.0, "depth": 80e3, "wavelet": {"kind": "step", "half_duration": 40.0}}
    by_keys["moment"] = {"zz": 1e18, "yy": -4e17, "xx": -6e17, "yz": -2e17, "xz": -3e17, "xy": -5e17}
    station = {"name": "IU.ABC", "latitude": 11.0, "longitude": 22.0}
    expected = zener.forward({**chunk, "sources": [by_keys], "receivers": [station]}).seismograms
    assert result.seismograms.channels == expected.channels
    np.testing.assert_allclose(result.seismograms.data, expected.data, atol=1e-5 * np.abs(expected.data).max())
    assert result.stream()[0].stats.starttime == origin.time + expected.start


def test_a_model_on_a_grid_has_its_formulas_values(box):
    model = dict(zener.model(box))
    speed = 1400 + 0.2 * model["x"] - 0.1 * model["y"] + 0.5 * model["z"]
    grid = zener.model(box, set={"model.points.vs": speed}).to_xarray((50, 25), ["vs"])
    assert grid["vs"].dims == ("z", "y", "x") and dict(grid.sizes) == {"z": 9, "y": 7, "x": 11}
    expected = (1400 + 0.2 * grid.x - 0.1 * grid.y + 0.5 * grid.z).transpose(*grid["vs"].dims)
    np.testing.assert_allclose(grid["vs"], expected, rtol=1e-6)
    for spacing in -1, 1e-3, (1, 2, 3):
        with pytest.raises(zener.InputError, match="spacing"):
            zener.model(box).to_xarray(spacing)


def test_a_kernel_has_a_picture(box, tmp_path):
    kernels = zener.kernel(box).kernels
    kernels.picture("beta").save(tmp_path / "beta.png")
    assert (tmp_path / "beta.png").read_bytes().startswith(b"\x89PNG")
    assert kernels.picture("beta").png != kernels.picture("beta", depth=150).png != kernels.picture("mu", depth=150).png
    with pytest.raises(zener.InputError, match="no array 'gamma'"):
        kernels.picture("gamma")
