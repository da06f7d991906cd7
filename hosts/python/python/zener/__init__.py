"""Seismic wavefields, with exact gradients and Hessian products in attenuating media.

    result = zener.kernel("case.toml")
    result.kernels["beta"]              # NumPy, (elements, 125)

A case is a path, or a dict shaped like the file. The manual's page "Python" has the rest.
"""

from ._arrays import Arrays, Picture
from ._jobs import forward, invert, kernel, model, resolution, source
from ._monitor import ZenerWarning
from ._native import VERSION as __version__
from ._native import InputError, RunError
from ._objective import Objective
from ._result import Result, read
from ._seismograms import Seismograms

__all__ = [
    "Arrays",
    "InputError",
    "Objective",
    "Picture",
    "Result",
    "RunError",
    "Seismograms",
    "ZenerWarning",
    "__version__",
    "forward",
    "invert",
    "kernel",
    "model",
    "read",
    "resolution",
    "source",
]
