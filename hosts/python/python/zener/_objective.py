"""A case as a function of its model, for SciPy's optimisers and for PyTorch."""

import contextlib
import json
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _scratch
from ._arrays import GEOMETRY, POINTS, Arrays
from ._case import Case, CaseLike, Misfit
from ._checks import Array, as_array, as_threads
from ._monitor import Monitor, Progress, warn
from ._native import InputError

# With its default tolerances, SciPy's L-BFGS-B takes a gradient below this for convergence.
SCIPY_TOLERANCE = 1e-5


class Objective:
    """The misfit of all a case's events as a function of x, with its exact gradient and its Gauss-Newton Hessian.

        objective = zener.Objective(case, ["vs"], normalise=True)
        found = scipy.optimize.minimize(objective, np.zeros(objective.size), jac=True, method="L-BFGS-B")

    x is ln(m / m_start), flat, for each parameter m at each point of the mesh. An anisotropic constant, an angle or
    one of Thomsen's parameters has its change over its unit instead, as in an inversion.

    Args:
        case: as for `zener.forward`. Its model is m_start.
        parameters: those that x changes, in solids and fluids.
        misfit: a function in place of the case's measurements, as for `zener.kernel`.
        normalise: whether to divide the misfit, the gradient and the Hessian by the misfit at x = 0.
        bounds: the least and the greatest value of some parameters, such as `{"vs": (1200, 1600)}`. The others keep
            those of `[inversion]`, or its defaults. If this is given, the time step suits every model within them.
        scratch: a folder for checkpoints, from which a later process can go on. By default it is temporary.
        set, threads, progress: as for `zener.forward`.

    Attributes:
        parameters: their names, in the order that they have in x.
        shape: that of x before it is flattened: (parameters, elements, 125).
        size: the length of x.
        report: the mesh, the times, the sources and the receivers, as in `report.json`.
        channels: the rows of the seismograms, as `NET.STA.CHA`, or with events `EVENT/NET.STA.CHA`.
        times: their columns, in s.
    """

    def __init__(
        self,
        case: CaseLike,
        parameters: str | Sequence[str] = ("vp", "vs"),
        *,
        misfit: Misfit | None = None,
        normalise: bool = False,
        bounds: Mapping[str, Sequence[float]] | None = None,
        scratch: str | os.PathLike[str] | None = None,
        set: Mapping[str, Any] | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        names = [parameters] if isinstance(parameters, str) else parameters
        if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
            raise InputError(f"parameters = {parameters!r}: give a list of names, such as ['vp', 'vs']")
        self.parameters = list(names)
        if not isinstance(bounds, Mapping | None) or any(name not in names for name in bounds or {}):
            raise InputError(f"bounds: give a dict whose keys are among the parameters, {self.parameters}")
        if not isinstance(set, Mapping | None):
            raise InputError("set: give a dict, such as {'time.end': 30}")
        limits = {f"inversion.bounds.{name}": pair for name, pair in (bounds or {}).items()}
        prepared = Case(case, {**(set or {}), **limits}, misfit)
        if scratch is None:
            scratch = tempfile.mkdtemp(dir=_scratch.root())
            weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        with contextlib.closing(Monitor(progress)) as monitor:
            self._problem = _native.Problem(
                prepared.native, self.parameters, bounds is not None, scratch, as_threads(threads), monitor
            )
        self._progress = progress
        self._lock = threading.Lock()
        self._normalises = normalise
        self._first_misfit: float | None = None
        self._has_run = False

        self.report: dict[str, Any] = json.loads(self._problem.report())
        self.shape: tuple[int, int, int] = (len(self.parameters), self.report["elements"], POINTS)
        self.size: int = int(np.prod(self.shape))
        events = self._problem.channels
        self.channels = [f"{event}/{name}" if event else name for event, names in events for name in names]
        self.times: Array = self.report["start"] + self.report["dt"] * np.arange(self.report["steps"])

    def __repr__(self) -> str:
        return f"<Objective: {', '.join(self.parameters)} on {self.shape[1]} elements>"

    @contextlib.contextmanager
    def _turn(self) -> Iterator[Monitor]:
        if not self._lock.acquire(blocking=False):
            raise InputError("this Objective is running already; make one for each thread, and call none from a misfit")
        try:
            with contextlib.closing(Monitor(self._progress)) as monitor:
                yield monitor
        finally:
            self._lock.release()

    def _vector(self, name: str, given: ArrayLike) -> Array:
        return as_array(name, given, (self.size,), self.shape).reshape(-1)

    def _evaluate(self, x: Array) -> tuple[float, Array]:
        with self._turn() as monitor:
            misfit, gradient = self._problem.misfit(x, monitor)
        if not x.any():
            self._first_misfit = misfit
        return misfit, gradient

    def _divisor(self) -> float:
        if not self._normalises:
            return 1.0
        if self._first_misfit is None:
            self._evaluate(np.zeros(self.size))
        if not self._first_misfit:
            raise InputError("normalise: the misfit at x = 0 is zero")
        return abs(self._first_misfit)

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        """The misfit at x, and its derivative for each entry of x: the kernel times the point's volume."""
        misfit, gradient = self._evaluate(self._vector("x", x))
        divisor = self._divisor()
        gradient /= divisor
        peak = np.abs(gradient).max()
        if not (self._has_run or self._normalises) and 0 < peak < SCIPY_TOLERANCE:
            warn(
                f"the gradient peaks at {peak:.1e}, which SciPy takes for convergence; to optimise, set normalise=True"
            )
        self._has_run = True
        return misfit / divisor, gradient

    def hessian_product(self, x: ArrayLike, v: ArrayLike) -> Array:
        """The Gauss-Newton Hessian at x, times v. SciPy takes this as `hessp`."""
        x = self._vector("x", x)
        v = self._vector("v", v)
        divisor = self._divisor()
        with self._turn() as monitor:
            product = self._problem.hessian_product(x, v, monitor)
        product /= divisor
        return product

    def seismograms(self, x: ArrayLike) -> Array:
        """The seismograms at x, with the shape (channels, times)."""
        with self._turn() as monitor:
            return self._problem.seismograms(self._vector("x", x), monitor).reshape(len(self.channels), -1)

    def jacobian_product(self, x: ArrayLike, v: ArrayLike) -> Array:
        """How the seismograms at x change along v, to first order: the Born approximation."""
        with self._turn() as monitor:
            change = self._problem.born(self._vector("x", x), self._vector("v", v), monitor)
        return change.reshape(len(self.channels), -1)

    def jacobian_transpose_product(self, x: ArrayLike, w: ArrayLike) -> Array:
        """The gradient of `(w * seismograms(x)).sum()`, from one adjoint run of each event."""
        weights = as_array("w", w, (len(self.channels), len(self.times))).reshape(-1)
        with self._turn() as monitor:
            return self._problem.adjoint(self._vector("x", x), weights, monitor)

    @property
    def bounds(self) -> Array:
        """The least and the greatest of each entry of x, with the shape (size, 2). SciPy takes this as `bounds`."""
        with self._turn():
            return self._problem.bounds().reshape(-1, 2)

    def model(self, x: ArrayLike) -> Arrays:
        """The parameters at x in SI units, each with its x as `dln_NAME`."""
        x = self._vector("x", x)
        with self._turn():
            values = self._problem.model(x)
        return self._arrays({"": values, "dln_": x.copy()}, "model")

    def arrays(self, vector: ArrayLike, per_volume: bool = False) -> Arrays:
        """Any vector like x, by parameter. A gradient or a Hessian product is smooth only `per_volume`."""
        arrays = self._arrays({"": self._vector("vector", vector).copy()}, "kernel")
        for name in self.parameters if per_volume else []:
            arrays[name][:] /= arrays["weight"]
        return arrays

    def _arrays(self, by_prefix: Mapping[str, Array], job: str) -> Arrays:
        with self._turn():
            arrays = dict(zip(GEOMETRY, (own.reshape(-1, POINTS) for own in self._problem.points()), strict=True))
        for prefix, vector in by_prefix.items():
            arrays.update(zip((prefix + name for name in self.parameters), vector.reshape(self.shape), strict=True))
        return Arrays(arrays, {**self.report, "job": job})
