"""From a path or a dict, with arrays and ObsPy's objects in it, to a case."""

import datetime
import io
import os
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _native, _scratch, _traces
from ._arrays import GEOMETRY, POINTS
from ._checks import Array, as_array, is_obspy
from ._native import InputError
from ._seismograms import Seismograms

CaseLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Misfit: TypeAlias = Callable[[Seismograms], tuple[float, Any]]

# No case nests its keys nearly so deep.
DEEPEST = 16
# The keys that take traces in place of a folder.
TRACE_KEYS = ("observed", "adjoint_sources")
# The format in which each of ObsPy's classes stands for a file.
XML_FORMATS = {"Inventory": "STATIONXML", "Event": "QUAKEML", "Catalog": "QUAKEML"}


def _xml_format(given: object) -> str | None:
    return next((format for kind, format in XML_FORMATS.items() if is_obspy(given, kind)), None)


class Case:
    """A case as the compiled part takes it, with its `changes`, whose keys are those of `--set`."""

    def __init__(self, case: CaseLike, changes: Mapping[str, Any] | None, misfit: Misfit | None = None) -> None:
        self._traces: dict[str, Any] = {}
        self._model: dict[str, Array] = {}
        if not isinstance(case, str | os.PathLike | Mapping):
            raise InputError(f"case is a {type(case).__name__}; give a path, or a dict shaped like the file")
        if not isinstance(changes, Mapping | None):
            raise InputError("set: give a dict, such as {'time.end': 30}")
        source = self._plain(case, [])
        assignments = []
        for key, value in (changes or {}).items():
            path = str(key).replace("[", ".").replace("]", "").split(".")
            if value is None:
                raise InputError(f"set: {key} is None; give it a value")
            if not self._take_model(value, path):
                assignments.append((str(key), self._plain(value, path)))
        self.native = _native.Case(source, assignments)
        # It tells this case's checkpoints from another's.
        self.text = repr((source, assignments))
        self._give()
        if misfit is not None:
            self._give_misfit(misfit)

    def _take_model(self, value: object, path: Sequence[str]) -> bool:
        """Keeps the arrays of `model.points`, if that is what the value is."""
        if list(path[:2]) != ["model", "points"] or len(path) > 3:
            return False
        arrays = {path[2]: value} if len(path) == 3 else value
        if not isinstance(arrays, Mapping):
            return False
        for name in (str(name) for name in arrays if name not in GEOMETRY and not str(name).startswith("dln_")):
            parameter = name.removeprefix("inverse_")
            is_quality = parameter.startswith("q_")
            values = as_array(f"model.points[{name!r}]", arrays[name], (-1, POINTS), may_be_infinite=is_quality)
            with np.errstate(divide="ignore"):
                self._model[parameter] = (values if parameter == name else 1 / values).reshape(-1)
        return True

    def _plain(self, value: Any, path: list[str]) -> Any:
        """What a file would have under a key."""
        key = "".join(f"[{part}]" if part.isdigit() else f".{part}" for part in path).lstrip(".")
        last = path[-1] if path else ""
        if len(path) > DEEPEST:
            raise InputError(f"{key}: the case nests too deep, or holds itself")
        if last in TRACE_KEYS and _traces.is_traces(value):
            self._traces[f"<{key}>"] = value
            return f"<{key}>"
        if format := _xml_format(value):
            return self._as_file(value, format, key, last)
        if isinstance(value, Mapping):
            given = ((str(name), own) for name, own in value.items() if own is not None)
            kept = [(name, own) for name, own in given if not self._take_model(own, [*path, name])]
            return {name: self._plain(own, [*path, name]) for name, own in kept}
        if isinstance(value, np.ndarray | np.generic):
            return self._plain(value.tolist(), path)
        if isinstance(value, list | tuple | range):
            return [self._plain(own, [*path, str(index)]) for index, own in enumerate(value)]
        return _scalar(value, key)

    @staticmethod
    def _as_file(value: Any, format: str, key: str, last: str) -> Any:
        """The `file` that stands for an inventory or an event, or the entry or the list that has it."""
        contents = io.BytesIO()
        try:
            value.write(contents, format=format)
        except Exception as cause:
            raise InputError(f"{key}: ObsPy cannot write it as {format}: {cause}") from cause
        file = str(_scratch.keep(contents.getvalue(), ".xml"))
        if last == "file":
            return file
        return {"file": file} if last.isdigit() else [{"file": file}]

    def _give(self) -> None:
        for parameter, values in self._model.items():
            self.native.give_model(parameter, values)
        events = self.native.events
        for folder, given in self._traces.items():
            name = folder.strip("<>")
            by_event = _traces.by_event(given)
            is_shared = bool(events) and not name.startswith("events[")
            if by_event is None and is_shared and len(events) == 1:
                by_event = {events[0]: given}
            if is_shared != (by_event is not None):
                wanted = "a dict with the traces of each event" if is_shared else "the traces of one event"
                raise InputError(f"{name}: give {wanted}")
            if by_event is None:
                self.native.give_traces(folder, _traces.for_native(name, given))
                continue
            for event in events:
                # An event that has its own measurements needs none.
                traces = _traces.for_native(f"{name}[{event!r}]", by_event.get(event, {}))
                self.native.give_traces(os.path.join(folder, event), traces)

    def _give_misfit(self, misfit: Misfit) -> None:
        if not callable(misfit):
            raise InputError("misfit: give a function from the synthetics to a value and its adjoint sources")

        def evaluate(
            event: str | None, channels: list[str], times: Sequence[float], origin: str | None, samples: Array
        ) -> tuple[float, Array]:
            synthetics = Seismograms(channels, samples.reshape(len(channels), -1), times[0], times[1], origin, event)
            returned: object = misfit(synthetics)
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise InputError("the misfit must return two things: its value, and its adjoint sources")
            value = float(as_array("the misfit's value", returned[0], ()))
            return value, _traces.adjoint_sources(returned[1], synthetics).reshape(-1)

        # A function may have changed since a run was stopped, so no sum of that run is taken up.
        self.native.give_misfit(uuid.uuid4().hex, evaluate)


def _scalar(value: object, key: str) -> bool | int | float | str:
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if is_obspy(value, "UTCDateTime"):
        return str(value)
    if isinstance(value, str):
        if any("\ud800" <= letter <= "\udfff" for letter in value):
            raise InputError(f"{key or 'case'}: {value!r} is not UTF-8")
        return value
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        if value.bit_length() > 1000:
            raise InputError(f"{key}: the number is too large")
        return float(value)
    if isinstance(value, bool | int | float):
        return value
    raise InputError(f"{key}: a case cannot hold a {type(value).__name__} here")
