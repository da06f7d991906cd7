import numpy as np
import pytest
import scipy.optimize
from conftest import SLOW_SPOT

import zener

EXACT = {"precision": "f64", "kernel.stride": 1}


def noise(seed, *shape):
    return np.random.default_rng(seed).uniform(-0.4, 0.6, shape)


def slope(function, x, v, step=1e-4):
    return (function(x + step * v) - function(x - step * v)) / (2 * step)


def test_at_the_start_it_has_the_kernels_misfit_and_bits(measured):
    objective = zener.Objective(measured, ["vs", "rho"])
    with pytest.warns(zener.ZenerWarning, match="normalise=True"):
        misfit, gradient = objective(np.zeros(objective.size))
    result = zener.kernel(measured, set={"kernel.boundary_terms": True})
    assert misfit == result.misfit and objective.shape == (2, 30, 125)
    kernels = result.kernels
    np.testing.assert_array_equal(
        gradient.reshape(objective.shape), [kernels["weight"] * kernels[name] for name in ("beta", "rhop")]
    )
    np.testing.assert_allclose(objective.arrays(gradient, per_volume=True)["vs"], kernels["beta"], rtol=1e-14)
    np.testing.assert_allclose(objective.model(np.full(objective.size, 0.1))["rho"], 2000 * np.exp(0.1))


def test_with_events_the_gradient_and_both_jacobian_products_are_exact(survey):
    survey["measurements"] = [{"kind": "envelope", "observed": zener.forward(survey, set=SLOW_SPOT)}]
    objective = zener.Objective(survey, ["vp", "q_mu"], set=EXACT, bounds={"vp": (2500, 2700)})
    x, v = 0.02 * noise(1, objective.size), noise(2, objective.size)
    assert objective(x)[1] @ v == pytest.approx(slope(lambda x: objective(x)[0], x, v), rel=1e-6)

    born = objective.jacobian_product(x, v)
    assert born.shape == (len(objective.channels), len(objective.times)) and objective.channels[-1].startswith("two/")
    assert np.linalg.norm(born - slope(objective.seismograms, x, v)) < 1e-6 * np.linalg.norm(born)
    w = born / np.abs(born).max() + 0.01 * noise(3, *born.shape)
    assert objective.jacobian_transpose_product(x, w) @ v / (w * born).sum() == pytest.approx(1, rel=1e-10)
    np.testing.assert_allclose(objective.bounds[0], np.log([2500 / 2600, 2700 / 2600]))


def test_the_hessian_of_a_misfit_in_python_is_the_slope_of_its_gradient(box):
    observed = zener.forward(box, set=EXACT).seismograms.data
    scale = 1 / np.abs(observed).max()

    def robust(synthetics):
        residual = scale * (synthetics.data - observed)
        return synthetics.step * np.log(np.cosh(residual)).sum(), scale * np.tanh(residual)

    objective = zener.Objective(box, "vs", misfit=robust, set=EXACT)
    zero, v = np.zeros(objective.size), noise(4, objective.size)
    product = objective.hessian_product(zero, v)
    assert np.linalg.norm(product - slope(lambda x: objective(x)[1], zero, v)) < 1e-6 * np.linalg.norm(product)


def test_windows_are_selected_once_in_the_starting_model(measured):
    limited = {"measurements.0.kind": "traveltime", "measurements.0.max_delay": 0.01, "precision": "f64"}
    objective = zener.Objective(measured, "vs", set=limited, bounds={})
    # This model's delays are over the limit, and would leave no window.
    slow = np.full(objective.size, -0.15)
    assert objective(slow)[0] > 10 * objective(0 * slow)[0] > 0


def test_scipy_cuts_a_checkerboards_misfit_by_95_percent(survey):
    checkerboard = {"model.anomalies": [{"cells": [250, 150, 0], "amplitude": 0.04}]}
    survey["measurements"] = [
        {"kind": "waveform", "component": "XYZ", "observed": zener.forward(survey, set=checkerboard)}
    ]
    objective = zener.Objective(survey, parameters=["vs"], normalise=True)
    start = np.zeros(objective.size)
    found = scipy.optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": 12})
    print(f"{found.fun:.4f} is left after {found.nfev} gradients")
    assert objective(start)[0] == 1 and found.fun < 0.05


def test_vectors_and_parameters_are_refused_by_name(measured):
    objective = zener.Objective(measured, ["vs"])
    zero = np.zeros(objective.size)
    for call, words in [
        (lambda: objective(zero[1:]), r"x has the shape \(3749,\), and needs \(3750,\)"),
        (lambda: objective(np.where(np.arange(3750) == 7, np.nan, 0)), r"x\[7\] is NaN"),
        (lambda: objective("x"), "x holds"),
        (lambda: objective(zero - 1e4), "impossible"),
        (lambda: objective.hessian_product(zero, zero[:, None]), "v has the shape"),
        (lambda: objective.jacobian_transpose_product(zero, zero), "w has the shape"),
        (lambda: zener.Objective(measured, ["vz"]), "parameters: unknown value `vz`"),
        (lambda: zener.Objective(measured, ["vs", "beta"]), "twice"),
        (lambda: zener.Objective(measured, []), "empty"),
        (lambda: zener.Objective(measured, ["tilt"]), "has no tilt"),
        (lambda: zener.Objective(measured, ["vs"], bounds={"vp": (1, 2)}), "bounds"),
    ]:
        with pytest.raises(zener.InputError, match=words):
            call()


def test_a_point_spread_function_is_the_hessian_times_its_spike(measured):
    result = zener.resolution(measured, set={"resolution": {"position": [250, 150, -80], "radius": 90}})
    objective = zener.Objective(measured, ["vs", "vp"])
    spike = np.stack([result.image["spike"], 0 * result.image["spike"]])
    product = objective.arrays(objective.hessian_product(0 * spike, spike), per_volume=True)
    for name in "vs", "vp":
        np.testing.assert_allclose(result.image[f"spread_{name}"], product[name], rtol=1e-12)


def test_pytorch_differentiates_the_seismograms_both_ways(box):
    torch = pytest.importorskip("torch")
    import zener.torch

    objective = zener.Objective(box, "vs", set=EXACT)
    directions = torch.from_numpy(noise(5, objective.size, 2))
    size = np.abs(objective.seismograms(np.zeros(objective.size))).max()

    def function(amounts):
        return (zener.torch.seismograms(objective, directions @ amounts) / size).square().sum(1)[:2]

    amounts = torch.tensor([0.01, -0.02], dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(function, amounts, rtol=1e-6, atol=1e-7, check_forward_ad=True)
