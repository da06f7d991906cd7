"""Checks with h5py that two folders hold the same HDF5 records:  same_hdf5.py DIR DIR"""

import sys
from pathlib import Path

import h5py
import numpy as np

paths = sorted(Path(sys.argv[1]).glob("*.h5"))
assert len(paths) > 1
for path in paths:
    with h5py.File(path) as ours, h5py.File(Path(sys.argv[2]) / path.name) as theirs:
        assert set(ours) == {"displacement", "velocity", "memory_variables"} == set(theirs)
        assert all(np.array_equal(ours[name], theirs[name]) for name in ours)
        assert all(np.array_equal(ours.attrs[key], theirs.attrs[key]) for key in theirs.attrs)
        assert path != paths[-1] or ours["displacement"][:].any()
