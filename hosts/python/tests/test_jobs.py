import concurrent.futures
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import SLOW_SPOT

import zener

COMMAND = Path(sys.executable).with_name("zener")


def command(*words, cwd):
    return subprocess.run([COMMAND, *words], cwd=cwd, capture_output=True, text=True, check=False)


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(own)}" for key, own in value.items()) + " }"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def write_case(case, folder):
    (folder / "case.toml").write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in case.items()))


def assert_same(first, second):
    assert list(first) and sorted(first) == sorted(second)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], name)


def test_a_dict_a_file_and_the_command_give_the_same_bits(box, tmp_path):
    write_case(box, tmp_path)
    assert command("kernel", "case.toml", "-o", "out", cwd=tmp_path).returncode == 0
    written = zener.read(tmp_path / "out")
    for result in zener.kernel(box), zener.kernel(tmp_path), zener.kernel(box, tmp_path / "again", threads=1):
        assert result.kernels["beta"].shape == (30, 125) and result.kernels["beta"].any()
        assert_same(result.kernels, written.kernels)
        assert_same(result.seismograms, written.seismograms)
        assert_same(result.adjoint_sources, written.adjoint_sources)
        assert result.seismograms.channels == written.seismograms.channels
        assert result.misfit == written.report["misfit"]
        assert result.report["integrals"] == pytest.approx(written.report["integrals"], rel=1e-9)


def test_bad_input_has_the_commands_message(box, tmp_path, monkeypatch):
    write_case(box, tmp_path)
    monkeypatch.chdir(tmp_path)
    for key, value in ("time.ennd", 1), ("model.layers.0.vs", 2600), ("receivers.0.position", [9e3, 0]):
        said = command("forward", "case.toml", "-o", "out", "--set", f"{key}={value}", cwd=tmp_path)
        with pytest.raises(ValueError) as raised:
            zener.forward("case.toml", set={key: value})
        assert said.returncode == 2 and said.stderr.endswith(f"error: {raised.value}\n")
        assert raised.type is zener.InputError


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"threads": 0}, "threads = 0"),
        ({"threads": "two"}, "threads"),
        ({"progress": "yes"}, "progress"),
        ({"output": 3}, "output"),
        ({"set": ["time.end=1"]}, "set"),
        ({"set": {"time.end": object()}}, "time.end: a case cannot hold"),
        ({"set": {"time.end": float("nan")}}, "time.end"),
        ({"set": {"time.end": 10**400}}, "time.end"),
        ({"set": {"model.points.vs": np.ones((30, 124))}}, r"model.points\['vs'\] has the shape \(30, 124\)"),
        ({"set": {"model.points.vs": np.ones((29, 125))}}, "model.points.vs has 3625 values"),
        ({"set": {"model.points": {"vp": np.full((30, 125), np.nan)}}}, r"model.points\['vp'\]\[0, 0\] is NaN"),
        ({"set": {"model.points.vs": np.ones((30, 125), complex)}}, "complex"),
        ({"set": {"model.points.speed": np.ones((30, 125))}}, "speed"),
        ({"set": {"model.points.vs": np.full((30, 125), 9e3)}}, "element"),
        ({"set": {"kernel.adjoint_sources": {"XX.A.CXZ": np.ones(7)}}}, "XX.A.CXZ: it has 7 samples"),
        ({"set": {"kernel.adjoint_sources": {"XX.A.CXZ": [np.inf]}}}, r"XX.A.CXZ'\]\[0\] is NaN or infinite"),
        ({"set": {"kernel.adjoint_sources": {}}}, "no trace"),
        ({"misfit": 3}, "misfit"),
        ({"misfit": lambda s: 1.0}, "two things"),
        ({"misfit": lambda s: (np.nan, s.data)}, "misfit's value is NaN"),
        ({"misfit": lambda s: (1.0, s.data[1:])}, "adjoint sources has the shape"),
        ({"misfit": lambda s: (1.0, {"XX.C.CXZ": s.data[0]})}, "no channel 'XX.C.CXZ'"),
    ],
)
def test_a_bad_argument_is_refused_by_name(box, arguments, words):
    with pytest.raises(zener.InputError, match=words):
        zener.kernel(box, **arguments)


def test_what_is_no_case_and_no_result_is_refused(box, tmp_path):
    box["model"]["layers"].append(box)
    for case in None, 3, box, tmp_path / "absent.toml", "nul\0", {}:
        with pytest.raises(zener.InputError):
            zener.forward(case)
    with pytest.raises(zener.InputError, match="cannot read"):
        zener.read(tmp_path)


def test_a_model_from_memory_is_that_of_its_files(box, data, tmp_path):
    model = zener.model(box, tmp_path, set=SLOW_SPOT)
    from_memory = zener.forward(box, set={"model.points": model})
    assert_same(from_memory.seismograms, zener.forward(box, set={"model.points": tmp_path}).seismograms)
    np.testing.assert_allclose(
        from_memory.seismograms.data, data.seismograms.data, atol=1e-5 * data.seismograms.data.max()
    )


def test_a_misfit_in_python_and_its_adjoint_sources_give_the_measurements_kernel(box, measured):
    expected = zener.kernel(measured, set={"kernel.stride": 1})
    residual = expected.adjoint_sources

    def waveform(synthetics):
        np.testing.assert_array_equal(synthetics.data, expected.seismograms.data)
        return synthetics.step * (residual.data**2).sum() / 2, residual

    for result in (
        zener.kernel(box, misfit=waveform, set={"kernel.stride": 1}),
        zener.kernel({**box, "kernel": {"stride": 1, "adjoint_sources": residual}}),
        zener.kernel({**box, "kernel": {"stride": 1, "adjoint_sources": residual.stream()}}),
    ):
        assert_same(result.kernels, expected.kernels)
    assert zener.kernel(box, misfit=waveform).misfit == pytest.approx(expected.misfit, rel=1e-9)


def test_an_exception_in_a_misfit_reaches_the_caller(box):
    with pytest.raises(ZeroDivisionError):
        zener.kernel(box, misfit=lambda synthetics: 1 / 0)


def test_events_are_added_up_with_their_own_data(survey):
    data = zener.forward(survey, set=SLOW_SPOT)
    assert list(data.events) == ["one", "two"] and not data.seismograms
    survey["measurements"] = [{"kind": "waveform", "observed": data}]
    whole = zener.kernel(survey)
    one, two = (zener.kernel(survey, set={"event": name}) for name in data.events)
    np.testing.assert_array_equal(whole.kernels["beta"], one.kernels["beta"] + 3 * two.kernels["beta"])
    assert_same(whole.events["two"].seismograms, two.seismograms)
    assert [trace.stats.event for trace in whole.stream()] == ["one"] * 6 + ["two"] * 6
    with pytest.raises(zener.InputError, match="the traces of each event"):
        zener.kernel(survey, set={"measurements.0.observed": data.events["one"]})


LONG = {"time.end": 12.0}


def test_ctrl_c_stops_a_run_and_the_same_call_goes_on(box):
    # A shell has its background jobs ignore the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    whole = zener.forward(box, set=LONG)

    def interrupt(stage, done, total):
        if done > 50:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        zener.forward(box, set=LONG, progress=interrupt)
    resumed = zener.forward(box, set=LONG)
    assert 0 < resumed.report["steps_run"]["forward"] < whole.report["steps_run"]["forward"] - 50
    assert_same(resumed.seismograms, whole.seismograms)


def test_runs_leave_the_interpreter_to_other_threads(box):
    # Each misfit waits for the other's, so the two runs must be under way together.
    barrier = threading.Barrier(2, timeout=60)

    def misfit(synthetics):
        barrier.wait()
        return 1.0, synthetics.data

    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: zener.kernel(box, misfit=misfit, set={"kernel.stride": 2}), range(2))
    assert_same(first.kernels, second.kernels)


def test_progress_and_warnings_reach_the_caller(box, capsys, monkeypatch):
    monkeypatch.setattr("zener._monitor.DELAY", 0.0)
    with pytest.warns(zener.ZenerWarning, match="accuracy") as caught:
        zener.forward(box, set=LONG, progress=True)
    assert caught[0].filename == __file__
    shown = capsys.readouterr().err
    assert "\rforward  [#" in shown and shown.endswith("\r")
    zener.forward(box, set=LONG)
    assert not capsys.readouterr().err


def test_the_command_can_start_itself_again(box, tmp_path):
    write_case(box, tmp_path)
    assert zener.__version__ in command("--version", cwd=tmp_path).stdout
    said = command("backends", "case.toml", cwd=tmp_path)
    assert said.returncode == 0 and "lz4" in said.stdout and "cannot" not in said.stdout, said


def test_the_package_needs_only_numpy():
    script = "import sys, zener; print(sorted({'obspy', 'scipy', 'torch', 'xarray'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
