"""Temporary folders. That of a run which was stopped lasts as long as the process, so that the run can go on."""

import contextlib
import functools
import hashlib
import itertools
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

_lock = threading.Lock()
_in_use: set[Path] = set()


@functools.cache
def _root(_process: int) -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="zener-", ignore_cleanup_errors=True)


def root() -> Path:
    """The folder of this process. A forked one gets its own."""
    with _lock:
        return Path(_root(os.getpid()).name)


def digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:16]


def keep(contents: bytes, ending: str) -> Path:
    """A file with these contents, whose name depends on them alone."""
    path = root() / f"{digest(contents)}{ending}"
    with _lock:
        if not path.exists():
            unfinished = path.with_suffix(".new")
            unfinished.write_bytes(contents)
            unfinished.rename(path)
    return path


@contextlib.contextmanager
def folder_for(job: str) -> Iterator[Path]:
    """A folder that no other thread has, and that is the same each time for one `job`. It goes once that has succeeded."""
    stem = root() / digest(job.encode(errors="replace"))
    with _lock:
        paths = (stem.with_suffix(f".{copy}") for copy in itertools.count())
        path = next(path for path in paths if path not in _in_use)
        _in_use.add(path)
    try:
        yield path
        shutil.rmtree(path, ignore_errors=True)
    finally:
        _in_use.discard(path)
