import copy

import pytest

import zener

BOX = {
    "mesh": {"size": [500.0, 300.0], "elements": [5, 3]},
    "model": {"layers": [{"thickness": 200.0, "elements": 2, "rho": 2000, "vp": 2600, "vs": 1400, "q_mu": 20}]},
    "time": {"end": 0.5},
    "sources": [
        {"position": [80.0, 140.0, -120.0], "force": [0, 1e9, 1e9], "wavelet": {"kind": "ricker", "frequency": 5}}
    ],
    "receivers": [{"name": "XX.B", "position": [430.0, 170.0]}, {"name": "XX.A", "position": [350.0, 60.0]}],
    "output": {"pictures": False, "vtu": False},
}
SLOW_SPOT = {"model.anomalies": [{"centre": [250, 150, -60], "radius": 150, "amplitude": -0.04}]}


@pytest.fixture
def box():
    return copy.deepcopy(BOX)


@pytest.fixture(scope="session")
def data():
    return zener.forward(BOX, set=SLOW_SPOT)


@pytest.fixture
def measured(box, data):
    return {**box, "measurements": [{"kind": "waveform", "component": "YZ", "observed": data, "taper": 0}]}


@pytest.fixture
def survey(box):
    """The box with two events."""
    (source,) = box.pop("sources")
    other = {**source, "position": [420.0, 60.0, -150.0]}
    return {**box, "events": [{"name": "one", "sources": [source]}, {"name": "two", "sources": [other], "weight": 3}]}
