"""Traces that a caller gives, as the compiled part takes them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Array, as_array, is_obspy, optional
from ._native import InputError
from ._result import Result
from ._seismograms import Seismograms

if TYPE_CHECKING:
    from ._native import _Trace

# What SAC has in place of a value.
SAC_UNSET = -12345.0


def is_traces(given: object) -> bool:
    """Whether it holds traces, of one event or of many."""
    return isinstance(given, Mapping | Result) or is_obspy(given, "Stream") or is_obspy(given, "Trace")


def by_event(given: Any) -> Mapping[str, Any] | None:
    """The traces of each event, or None if they are those of one."""
    if isinstance(given, Result):
        return given.events or None
    if isinstance(given, Mapping) and given and all(map(is_traces, given.values())):
        return given
    return None


def _timing(stats: Any) -> tuple[str, float]:
    """A date, and the time of a trace's first sample after it, in s."""
    date = optional("obspy", "a Stream").UTCDateTime
    exact = stats.get("zener")
    if exact and abs((date(exact["zero"]) + exact["start"]).ns - stats.starttime.ns) <= 1:
        return exact["zero"], exact["start"]
    seconds, nanoseconds = divmod(stats.starttime.ns, 10**9)
    return f"{date(seconds).strftime('%Y-%m-%dT%H:%M:%S')}.{nanoseconds:09}Z", 0.0


def _orientation(stats: Any) -> tuple[float | None, float | None]:
    """The azimuth and the dip that a SAC header gives, in degrees."""
    azimuth, incidence = (stats.get("sac", {}).get(key, SAC_UNSET) for key in ("cmpaz", "cmpinc"))
    return None if azimuth == SAC_UNSET else float(azimuth), None if incidence == SAC_UNSET else incidence - 90.0


def _from_stream(name: str, stream: Any) -> "list[_Trace]":
    traces = []
    for whole in stream:
        # A merged trace masks its gaps.
        for trace in whole.split() if np.ma.is_masked(whole.data) else [whole]:
            date, start = _timing(trace.stats)
            samples = as_array(f"{name}[{trace.id!r}]", trace.data, (-1,))
            if samples.size:
                traces.append((trace.id, samples, (start, float(trace.stats.delta)), date, *_orientation(trace.stats)))
    return [*traces]


def for_native(name: str, given: Any) -> "list[_Trace]":
    """The traces of one event. Plain arrays have a sample at each of the seismograms' own times."""
    if isinstance(given, Result):
        given = given.seismograms
    if not isinstance(given, Mapping):
        return _from_stream(name, [given] if is_obspy(given, "Trace") else given)
    times = (given.start, given.step) if isinstance(given, Seismograms) else None
    return [
        (str(channel), as_array(f"{name}[{channel!r}]", samples, (-1,)), times, None, None, None)
        for channel, samples in given.items()
    ]


def adjoint_sources(given: Any, synthetics: Seismograms) -> Array:
    """What a misfit returned, with the shape of the synthetics. A channel that is left out is zero."""
    name = "the misfit's adjoint sources"
    if is_obspy(given, "Stream"):
        for trace in given:
            if abs(trace.stats.delta / synthetics.step - 1) > 1e-6:
                raise InputError(f"{name}: {trace.id} has another sampling than the synthetics")
        given = {f"{own.stats.network}.{own.stats.station}.{own.stats.channel}": own.data for own in given}
    if not isinstance(given, Mapping):
        return as_array(name, given, synthetics.data.shape)
    sources = Seismograms(synthetics.channels, np.zeros_like(synthetics.data), synthetics.start, synthetics.step)
    for channel, samples in given.items():
        if channel not in sources:
            raise InputError(f"{name}: there is no channel {channel!r}; they are named like {sources.channels[0]}")
        sources[channel][:] = as_array(f"{name}[{channel!r}]", samples, synthetics.data.shape[1:])
    return sources.data
