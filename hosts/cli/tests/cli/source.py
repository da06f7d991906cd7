"""Reads the files of `zener source` with ObsPy, and compares them with its report.

python source.py FOLDER
"""

import json
import sys
from pathlib import Path

import numpy as np
import obspy
from obspy.imaging.beachball import MomentTensor, mt2plane
from obspy.io.quakeml.core import _validate

folder = Path(sys.argv[1])
fit = json.loads((folder / "report.json").read_text())["source"]
assert _validate(str(folder / "event.xml"))
times = []
for name in "CMTSOLUTION", "event.xml":
    (event,) = obspy.read_events(folder / name)
    mechanism = event.preferred_focal_mechanism()
    tensor = [mechanism.moment_tensor.tensor[f"m_{entry}"] for entry in ("rr", "tt", "pp", "rt", "rp", "tp")]
    centroid = event.preferred_origin()
    assert np.allclose(tensor, fit["tensor"], rtol=1e-6)
    assert np.allclose([centroid.latitude, centroid.longitude, centroid.depth], fit["place"])
    assert abs(event.preferred_magnitude().mag - fit["magnitude"]) < 0.01
    times.append(centroid.time)
assert abs(times[0] - times[1]) < 1e-5
assert np.isclose(mechanism.moment_tensor.tensor.m_rr_errors.uncertainty, fit["errors"]["tensor"][0])
plane = mt2plane(MomentTensor(tensor, 0))
assert any(np.allclose([plane.strike, plane.dip, plane.rake], own, atol=0.1) for own in fit["nodal_planes"])
