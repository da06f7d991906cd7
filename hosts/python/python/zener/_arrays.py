"""Values at the points of a mesh: as they are, on a regular grid, and in a picture."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import _native, _scratch
from ._checks import Array, as_array, optional
from ._native import InputError

# The points of an element.
POINTS = 125
# The arrays that give the points: their place in m, and the volume that each stands for in m³.
GEOMETRY = ("x", "y", "z", "weight")


class Picture:
    """An image in PNG. A notebook shows it."""

    def __init__(self, png: bytes) -> None:
        self.png = png

    def _repr_png_(self) -> bytes:
        return self.png

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it to a file."""
        Path(path).write_bytes(self.png)


class Arrays(Mapping[str, Array]):
    """Kernels, a model or an image by name, each with the shape (elements, 125).

    `x`, `y` and `z` are the points in m, and `weight` is the volume that each stands for.
    """

    def __init__(self, arrays: Mapping[str, Array], report: Mapping[str, Any]) -> None:
        self._arrays = dict(arrays)
        self._report = report

    def __getitem__(self, name: str) -> Array:
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<Arrays: {', '.join(self)}>"

    def to_xarray(self, spacing: float | Sequence[float], names: Sequence[str] | None = None) -> Any:
        """An xarray `Dataset` on a regular grid, with NaN outside the mesh.

        Args:
            spacing: in m, or (horizontal, vertical). On a planet it is (degrees, m).
            names: the arrays to sample; by default all.
        """
        xarray = optional("xarray", "a Dataset")
        is_planet = self._report["mesh"] in ("globe", "chunk")
        lengths = as_array("spacing", spacing, (2,), *([] if is_planet else [()]))
        horizontal, vertical = np.broadcast_to(lengths, 2)
        wanted = [names] if isinstance(names, str) else list(self if names is None else names)
        with self._written([name for name in wanted if name not in GEOMETRY], self._report) as folder:
            axes, arrays = _native.grid(folder, (horizontal, vertical))
        dimensions = [name for name, _, _ in axes]
        shape = [len(values) for _, _, values in axes]
        return xarray.Dataset(
            {name: (dimensions, values.reshape(shape)) for name, values in arrays},
            {name: (name, values, {"units": unit}) for name, unit, values in axes},
        )

    def picture(self, name: str, depth: float | None = None) -> Picture:
        """A map of one array at a `depth` in m, and the section through a source and a receiver."""
        report = dict(self._report)
        if depth is not None:
            report["map_depth"] = float(as_array("depth", depth, ()))
        with self._written([name], report) as folder:
            _native.picture(folder, name, folder / "picture.png")
            return Picture((folder / "picture.png").read_bytes())

    @contextlib.contextmanager
    def _written(self, names: Sequence[str], report: Mapping[str, Any]) -> Iterator[Path]:
        """A temporary folder with some of the arrays, laid out as a run's results are."""
        for name in [*names, *GEOMETRY]:
            if name not in self or not re.fullmatch(r"\w+", name):
                raise InputError(f"there is no array {name!r}; there are: {', '.join(self) or 'none'}")
        with tempfile.TemporaryDirectory(dir=_scratch.root()) as temporary:
            folder = Path(temporary)
            (folder / "report.json").write_text(json.dumps(report))
            (folder / "kernels").mkdir()
            for name in {*names, *GEOMETRY}:
                np.save(folder / "kernels" / f"{name}.npy", as_array(name, self[name], self["x"].shape))
            yield folder
