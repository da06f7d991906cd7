"""The jobs that run a case once. They share their arguments, which `forward` describes."""

import contextlib
import json
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from . import _native, _scratch
from ._arrays import POINTS, Arrays
from ._case import Case, CaseLike, Misfit
from ._checks import as_threads
from ._monitor import Monitor, Progress
from ._native import InputError
from ._result import Result, read, traces

Folder: TypeAlias = str | os.PathLike[str]
Changes: TypeAlias = Mapping[str, Any] | None


def _in_memory(case: Case, command: str, threads: int | None, monitor: Monitor) -> Result:
    with _scratch.folder_for(command + case.text) as scratch:
        text, channels, samples, sources, arrays = _native.simulate(
            case.native, command == "kernel", scratch, threads, monitor
        )
    report = json.loads(text)
    event = next(iter(case.native.events), None)
    nothing = Arrays({}, report)
    return Result(
        report,
        traces(report, channels, samples, event),
        traces(report, [channels[index] for index, _ in sources], [source for _, source in sources], event),
        Arrays({name: values.reshape(-1, POINTS) for name, values in arrays}, report),
        model=nothing,
        image=nothing,
        events={},
    )


def _run(command: str, case: Case, output: Folder | None, threads: int | None, progress: Progress) -> Result:
    threads = as_threads(threads)
    if not isinstance(output, str | os.PathLike | None):
        raise InputError(f"output = {output!r}: give the path of a folder")
    with contextlib.closing(Monitor(progress)) as monitor:
        if output is not None:
            _native.run_into(case.native, command, output, threads, monitor)
            return read(output)
        if command in ("forward", "kernel") and not case.native.needs_folder:
            return _in_memory(case, command, threads, monitor)
        case.native.write_only_arrays()
        with _scratch.folder_for(command + case.text) as folder:
            _native.run_into(case.native, command, folder, threads, monitor)
            return read(folder)


def forward(
    case: CaseLike,
    output: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Computes the seismograms.

    Ctrl-C stops the run, and the same call goes on from there. Without an `output`, that holds within this process.

    Args:
        case: a file, a folder with a `case.toml`, or a dict shaped like the file.
        output: a folder to write the results into as well, as the command does.
        set: keys to change, such as `{"time.end": 30, "measurements.0.observed": stream}`.
        threads: by default, one on each core.
        progress: whether to show a bar, or a function of `(stage, done, total)`. By default a terminal and a
            notebook have a bar.

    Raises:
        InputError: for bad input, with the command's message.
        RunError: if the run fails.
    """
    return _run("forward", Case(case, set), output, threads, progress)


def kernel(
    case: CaseLike,
    output: Folder | None = None,
    *,
    misfit: Misfit | None = None,
    set: Changes = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Computes the seismograms, their misfit and its kernels. The other arguments are those of `forward`.

    Args:
        misfit: a function in place of the case's measurements. From one event's `Seismograms` s it returns the
            misfit χ and the adjoint sources a, with δχ = Δt Σ a δs. Those are an array with the shape of `s.data`,
            a dict by channel, or a `Stream`.
    """
    return _run("kernel", Case(case, set, misfit), output, threads, progress)


def model(
    case: CaseLike,
    output: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
) -> Arrays:
    """The case's model at every point. It may be changed, and given back as `model.points`."""
    return _run("model", Case(case, set), output, threads, False).model


def invert(
    case: CaseLike,
    output: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Runs the case's `[inversion]`, as `zener invert` does. The arguments are those of `forward`."""
    return _run("invert", Case(case, set), output, threads, progress)


def resolution(
    case: CaseLike,
    output: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Computes a point-spread function, as `zener resolution` does. The arguments are those of `forward`."""
    return _run("resolution", Case(case, set), output, threads, progress)


def source(
    case: CaseLike,
    output: Folder | None = None,
    *,
    set: Changes = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Fits a moment tensor, as `zener source` does, into `report["source"]`. The arguments are those of `forward`."""
    return _run("source", Case(case, set), output, threads, progress)
