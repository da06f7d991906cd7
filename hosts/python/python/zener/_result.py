"""What a job yields, from memory or from a folder."""

import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._arrays import Arrays
from ._checks import Array
from ._native import InputError
from ._seismograms import Seismograms


@dataclasses.dataclass(repr=False, eq=False)
class Result:
    """The results of a job. What the job does not make is empty.

    Attributes:
        report: the contents of `report.json`.
        seismograms: those of a case with one event.
        adjoint_sources: those of the channels that add to its misfit.
        kernels: summed over the events.
        model: that of `zener.model`, or the last of an inversion.
        image: a point-spread function, or another image.
        events: the result of each event by its name, if the case has several.
    """

    report: dict[str, Any]
    seismograms: Seismograms
    adjoint_sources: Seismograms
    kernels: Arrays
    model: Arrays
    image: Arrays
    events: dict[str, "Result"]

    def __repr__(self) -> str:
        parts = ("seismograms", "adjoint_sources", "kernels", "model", "image", "events")
        return f"<Result of {self.report['job']}: {', '.join(part for part in parts if getattr(self, part))}>"

    @property
    def misfit(self) -> float | None:
        """The misfit, if the job has one."""
        misfit: float | None = self.report.get("misfit")
        return misfit

    def stream(self, event: str | None = None) -> Any:
        """The seismograms as an ObsPy `Stream`.

        Those of several events come one after another, with the event's name in each trace's `stats.event`.
        """
        if event is not None and event not in self.events:
            raise InputError(f"there is no event {event!r}; there are: {', '.join(self.events) or 'none'}")
        stream = self.seismograms.stream()
        for name in self.events if event is None else [event]:
            for trace in self.events[name].stream():
                trace.stats.event = name
                stream.append(trace)
        return stream


def traces(report: dict[str, Any], channels: Sequence[str], samples: Any, event: str | None = None) -> Seismograms:
    """Traces at the times of a report."""
    data: Array = np.reshape(samples, (len(channels), report["steps"]))
    return Seismograms(channels, data, report["start"], report["dt"], report.get("origin_time"), event)


def read(folder: str | os.PathLike[str]) -> Result:
    """The results that a job, or the `zener` command, wrote into a folder."""
    return _read(Path(folder), None)


def _read(folder: Path, event: str | None) -> Result:
    try:
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        files = [Path(name) for name in report["files"]]
        order = {receiver["name"]: index for index, receiver in enumerate(report["receivers"])}

        def listed(subfolder: str, ending: str) -> dict[str, Path]:
            own = (file for file in files if file.parent == Path(subfolder) and file.name.endswith(ending))
            return {file.name.removesuffix(ending): folder / file for file in own}

        def read_traces(subfolder: str, ending: str) -> Seismograms:
            paths = listed(subfolder, ending)
            channels = sorted(paths, key=lambda channel: order.get(channel.rpartition(".")[0], 0))
            return traces(report, channels, _native.read_traces([paths[name] for name in channels]), event)

        def read_arrays(subfolder: str) -> Arrays:
            return Arrays({name: np.load(path) for name, path in listed(subfolder, ".npy").items()}, report)

        names = [own["name"] for own in report.get("events", [])]
        return Result(
            report,
            read_traces("seismograms", ".sem.ascii"),
            read_traces("adjoint_sources", ".adj"),
            read_arrays("kernels"),
            read_arrays("model"),
            read_arrays("image"),
            {
                name: _read(folder / "events" / name, name)
                for name in names
                if Path("events", name, "report.json") in files
            },
        )
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError) as cause:
        raise InputError(f"cannot read the results in {folder}: {cause!r}") from cause
