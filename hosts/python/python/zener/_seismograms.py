"""The traces of one event, for NumPy and ObsPy."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._checks import Array, optional


class Seismograms(Mapping[str, Array]):
    """Traces by channel, `NET.STA.CHA`, in SI units and at the same times.

    Attributes:
        channels: the names, in the order of the rows of `data`.
        data: all samples, with the shape (channels, times).
        start: the time of the first sample, in s from the case's time 0.
        step: the time between samples, in s.
        origin: the date of time 0 in ISO 8601, if the case has one.
        event: the event's name, if the case has events.
    """

    def __init__(
        self,
        channels: Sequence[str],
        data: Array,
        start: float,
        step: float,
        origin: str | None = None,
        event: str | None = None,
    ) -> None:
        self.channels = list(channels)
        self.data = data
        self.start = start
        self.step = step
        self.origin = origin
        self.event = event
        self._rows = {channel: row for row, channel in enumerate(self.channels)}

    def __getitem__(self, channel: str) -> Array:
        row: Array = self.data[self._rows[channel]]
        return row

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __len__(self) -> int:
        return len(self.channels)

    def __repr__(self) -> str:
        return f"<Seismograms: {len(self)} channels of {self.data.shape[1]} samples, every {self.step:.4g} s>"

    @property
    def times(self) -> Array:
        """The time of each sample, in s."""
        return self.start + self.step * np.arange(self.data.shape[1], dtype=np.float64)

    def stream(self) -> Any:
        """A copy as an ObsPy `Stream`, which filters in place. Time 0 is `origin`, or else the start of 1970."""
        obspy = optional("obspy", "a Stream")
        zero = obspy.UTCDateTime(self.origin or 0)
        stream = obspy.Stream()
        for name, samples in self.items():
            network, rest = name.split(".", 1)
            station, channel = rest.rsplit(".", 1)
            header = {"network": network, "station": station, "channel": channel, "delta": self.step}
            # A date is rounded to the nanosecond, which is coarse for ultrasound.
            exact = {"zero": self.origin or "1970-01-01T00:00:00Z", "start": self.start}
            stream += obspy.Trace(samples.copy(), {**header, "starttime": zero + self.start, "zener": exact})
        return stream
