"""Zener's files in ObsPy, and ObsPy's in Zener:  with_obspy.py ZENER CASES DIR

ObsPy has no miniSEED 3, so libmseed's own binding stands in for it there.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pymseed
from obspy.core.inventory import Channel, Inventory, Network, Station

zener, cases = sys.argv[1], Path(sys.argv[2])
os.chdir(sys.argv[3])
ORIGIN = obspy.UTCDateTime("2004-01-01T00:00:01.5")


def run(*arguments):
    subprocess.run([zener, *arguments, "--quiet"], check=True)


def measure(*arguments):
    run("measure", *arguments, "-o", "measured", "--no-pictures")
    return json.loads(Path("measured/report.json").read_text())["measurements"]


# The event and the station, as ObsPy writes them. Its horizontal channels are turned by 25 degrees.
obspy.read_events(cases / "event.xml").write("event.xml", "QUAKEML")
directions = {"LH1": (25, 0), "LH2": (115, 0), "LHZ": (0, 90)}
channels = [Channel(code, "00", -10, 85, 0, 0, azimuth=a, dip=d) for code, (a, d) in directions.items()]
Inventory([Network("XX", [Station("A", -10, 85, 0, channels)])]).write("stations.xml", "STATIONXML")
shutil.copy(cases / "planet.toml", "planet.toml")
shutil.copy(cases / "planet.deck", "planet.deck")
case = ["planet.toml", "--set", "output.pictures=false", "--set", "output.vtu=false"]
listed = ["--set", "sources=[{file='event.xml'}]", "--set", "receivers=[{file='stations.xml'}]"]
outputs = ["--set", "output.components=ENZRT", "--set", "output.quantities=['velocity','acceleration']"]
run("forward", *case, *listed, *outputs, "-o", "run", "--set", "output.formats=['sac','mseed','mseed3']")
step = "sources.0.wavelet={kind='step',half_duration=400}"
run("forward", *case, "-o", "plain", "--set", step, "--set", "output.formats=['sac-big-endian']")

stream = obspy.Stream()
for letter in "ENZRT":
    stem = f"run/seismograms/XX.A.LX{letter}.sem"
    time, values = np.loadtxt(stem + ".ascii", unpack=True)
    delta, peak = time[1] - time[0], abs(values).max()
    for ending in (".sac", ".mseed"):
        (trace,) = obspy.read(stem + ending)
        assert trace.id == f"XX.A..LX{letter}" and abs(trace.stats.starttime - ORIGIN - time[0]) < 1e-4
        assert abs(trace.stats.delta / delta - 1) < 1e-6 and np.allclose(trace.data, values, 0, 1e-6 * peak)
    stream += trace
    (segment,) = next(iter(pymseed.MS3TraceList.from_file(stem + ".mseed3", unpack_data=True)))
    assert np.array_equal(segment.np_datasamples, values) and np.isclose(segment.samprate * delta, 1)
    assert abs(segment.starttime_seconds - (ORIGIN + time[0]).timestamp) < 1e-5
    if letter != "R":
        assert np.allclose(obspy.read(stem.replace("run", "plain") + ".sac")[0].data, values, 0, 1e-5 * peak)
    velocity, acceleration = (obspy.read(f"{stem}{q}.sac")[0] for q in "va")
    assert np.allclose(velocity.data[1:-1], np.gradient(values, delta)[1:-1], 1e-5, 1e-9 * peak)
    assert np.allclose(acceleration.data[1:-1], np.diff(values, 2) / delta**2, 1e-5, 1e-9 * peak)
    header = velocity.stats.sac
    assert (header.stla, header.stlo, header.evla, header.evlo, header.evdp, header.idep) == (-10, 85, 20, 10, 300, 7)
    assert header.cmpinc == (0 if letter == "Z" else 90) and header.o == 0
    if letter == "R":
        back_azimuth = (header.cmpaz + 180) % 360
assert abs(back_azimuth - obspy.geodetics.gps2dist_azimuth(20, 10, -10, 85)[2]) < 0.2
turned = stream.select(component="[NE]").copy().rotate("NE->RT", back_azimuth)
for letter in "RT":
    ours, theirs = (of.select(component=letter)[0].data for of in (stream, turned))
    assert np.allclose(ours, theirs, 0, 1e-5 * abs(ours).max())

# Data as they come: in counts, at another rate, on turned components, with a Z that points down.
north, east, up = (stream.select(component=letter)[0] for letter in "NEZ")
data = obspy.Stream()
for code, (azimuth, dip) in directions.items():
    trace, angle = north.copy(), np.radians(azimuth)
    trace.data = -up.data if dip else np.cos(angle) * north.data + np.sin(angle) * east.data
    trace.stats.update({"channel": code, "location": "00", "mseed": {}})
    data += trace.interpolate(0.5, "cubic", starttime=trace.stats.starttime + 7.654321)
gain = 3e4 / max(abs(peak) for peak in data.max())
counts = data.copy()
for trace in counts:
    trace.data = np.round(gain * trace.data).astype(np.int32)

kinds = [(encoding, order) for encoding in ("STEIM1", "STEIM2", "INT32", "INT16", "FLOAT32") for order in "<>"]
for encoding, order in [*kinds, ("SAC", "<"), ("SAC", ">"), ("STEIM1", "3"), ("STEIM2", "3")]:
    shutil.rmtree("data", ignore_errors=True)
    os.mkdir("data")
    for trace in counts.copy():
        path = f"data/{trace.stats.channel}"
        if order == "3":
            traces, source = pymseed.MS3TraceList(), "FDSN:XX_A_00_" + "_".join(trace.stats.channel)
            traces.add_data(source, trace.data.tolist(), "i", 0.5, starttime=trace.stats.starttime.ns)
            traces.to_file(path, max_record_length=512, encoding=pymseed.DataEncoding[encoding], format_version=3)
        elif encoding == "SAC":
            trace.write(path, "SAC", byteorder=order)
        else:
            trace.data = trace.data.astype({"INT16": np.int16, "FLOAT32": np.float32}.get(encoding, np.int32))
            trace.write(path, "MSEED", encoding=encoding, byteorder=order, reclen=256)
    places = ["--event", "event.xml", "--stations", "stations.xml"]
    for found in measure("run", "data", *places, "--component", "RTZ", "--window", "0", "2200"):
        assert abs(found["delay"]) < 0.02 and abs(found["amplitude"] - np.log(gain)) < 1e-4, (encoding, order, found)

# The same data, straight into a kernel, with the windows of the minor arc.
entry = "measurements=[{observed='data',component='T',group_velocity=[3500,20000],periods=[300,2000]}]"
run("kernel", *case, *listed, "-o", "kernel", "--set", entry)
(found,) = json.loads(Path("kernel/report.json").read_text())["measurements"]
distance = obspy.geodetics.gps2dist_azimuth(20, 10, -10, 85)[0]
assert abs(found["delay"]) < 0.02 and abs(found["window"][1] * 3500 / distance - 1) < 3e-3, found

# Zener's filter is ObsPy's. Against silence, the waveform misfit is the filtered trace's energy.
noise = obspy.Trace(np.random.default_rng(1).normal(size=4000), {"station": "A", "channel": "LXZ", "delta": 0.5})
noise.write("noise.mseed", "MSEED")
obspy.Trace(0 * noise.data, noise.stats).write("silence.mseed", "MSEED")
window = ["--window", "400", "1600", "--taper", "0"]
(found,) = measure("noise.mseed", "silence.mseed", "--kind", "waveform", "--periods", "2", "15", *window)
noise.detrend("linear").taper(0.05).filter("bandpass", freqmin=1 / 15, freqmax=1 / 2, zerophase=True)
assert np.isclose(found["misfit"], 0.25 * (noise.data[800:3201] ** 2).sum(), 1e-6), found
