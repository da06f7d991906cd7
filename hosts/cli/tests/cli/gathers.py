"""Reads Zener's gathers and ASDF with segyio, ObsPy and pyasdf, and writes the same traces back with each of them.

python gathers.py gathers|asdf FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import obspy
import pyasdf
import segyio
from obspy.io.segy.segy import SEGYTraceHeader
from segyio import TraceField as Field

folder = Path(sys.argv[2])
# The headers' coordinates of the box's corner, and the box's turn from their axes.
ORIGIN = np.array([500_000.0, 4_100_000.0])
TURN = np.array([[0.8, -0.6], [0.6, 0.8]])


def text(run, station):
    (path,) = (run / "seismograms").glob(f"{station}.??Z.sem.ascii")
    return np.loadtxt(path).T


def gathers():
    shots = []
    for name in "left", "right":
        run = folder / "data/events" / name
        (path,) = run.glob("seismograms/??Z.sem.sgy")
        with segyio.open(path, ignore_geometry=True) as file:
            headers = [dict(header) for header in file.header]
            traces, times = file.trace.raw[:], file.samples / 1e3
        stream = obspy.read(path, format="SEGY")
        assert np.array_equal([trace.data for trace in stream], traces) and stream[0].stats.delta == 0.003
        assert np.array_equal([trace.data for trace in obspy.read(path.with_suffix(".su"), format="SU")], traces)
        for index, trace in enumerate(traces):
            own_times, samples = text(run, f"XX.S{index}")
            assert np.allclose(times, own_times) and np.abs(trace - samples).max() < 1e-6 * np.abs(samples).max()
        keys = [[Field.SourceX, Field.SourceY], [Field.GroupX, Field.GroupY]]
        places = np.array([[[own[key] for key in pair] for pair in keys] for own in headers], float)
        places /= -headers[0][Field.SourceGroupScalar]
        assert np.array_equal(places[:, 1], [[150 + 50 * index, 150] for index in range(12)])
        shots.append((np.rint(100 * (places @ TURN.T + ORIGIN)).astype(int), traces, round(1e3 * times[0])))

    for endian in "big", "little":
        for name, code in ("ibm", 1), ("ieee", 5):
            with_segyio(folder / f"segyio-{name}-{endian}/line.sgy", shots, code, endian)
    for order, name in (">", "big"), ("<", "little"):
        with_obspy(folder / f"obspy-su-{name}", shots, "su", format="SU", byteorder=order)
        with_obspy(folder / f"obspy-segy-{name}", shots, "segy", format="SEGY", byteorder=order, data_encoding=1)


def with_segyio(path, shots, code, endian):
    """Both shots in one file."""
    path.parent.mkdir()
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount = code, endian, 24
    spec.samples = 3 * np.arange(shots[0][1].shape[1])
    with segyio.create(path, spec) as file:
        for shot, (places, traces, delay) in enumerate(shots):
            for index, (((sx, sy), (gx, gy)), trace) in enumerate(zip(places, traces, strict=True), 12 * shot):
                file.trace[index] = trace
                file.header[index] = {
                    Field.FieldRecord: 101 + shot,
                    Field.SourceGroupScalar: -100,
                    Field.SourceX: sx,
                    Field.SourceY: sy,
                    Field.GroupX: gx,
                    Field.GroupY: gy,
                    Field.DelayRecordingTime: delay,
                }


def with_obspy(path, shots, ending, **options):
    """A file for each shot."""
    path.mkdir()
    for shot, (places, traces, delay) in enumerate(shots):
        stream = obspy.Stream()
        for ((sx, sy), (gx, gy)), samples in zip(places, traces, strict=True):
            header = SEGYTraceHeader()
            header.scalar_to_be_applied_to_all_coordinates, header.delay_recording_time = -100, delay
            header.source_coordinate_x, header.source_coordinate_y = sx, sy
            header.group_coordinate_x, header.group_coordinate_y = gx, gy
            stream += obspy.Trace(samples.copy(), {"delta": 0.003, ending: {"trace_header": header}})
        stream.write(str(path / f"line-{101 + shot}.{ending}"), **options)


def asdf():
    with pyasdf.ASDFDataSet(str(folder / "run/seismograms.h5"), mode="r", mpi=False) as ours:
        (event,) = ours.events
        tensor = event.preferred_focal_mechanism().moment_tensor.tensor
        assert np.allclose([tensor.m_rr, tensor.m_tt, tensor.m_rp, tensor.m_tp], [3e18, 2e18, 5e17, -4e17])
        assert (event.origins[0].latitude, event.origins[0].depth) == (10, 2e5)
        with pyasdf.ASDFDataSet(str(folder / "theirs.h5"), mpi=False) as theirs:
            theirs.add_quakeml(event)
            for station in ours.waveforms:
                (trace,) = station.displacement.select(component="Z")
                times, samples = text(folder / "run", trace.id.rsplit(".", 2)[0])
                assert np.abs(trace.data - samples).max() < 1e-7 * np.abs(samples).max()
                assert abs(trace.stats.starttime - event.origins[0].time - times[0]) < 1e-5
                assert trace.stats.asdf.event_ids == [event.resource_id]
                assert station.StationXML.get_orientation(trace.id)["dip"] == -90
                theirs.add_stationxml(station.StationXML)
                theirs.add_waveforms(station.displacement, "raw_recording", event)
                theirs.add_waveforms(station.velocity, "processed", event)


{"gathers": gathers, "asdf": asdf}[sys.argv[1]]()
