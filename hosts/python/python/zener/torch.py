"""The seismograms as a function that PyTorch can differentiate, in reverse and in forward mode.

x = torch.zeros(objective.size, dtype=torch.float64, requires_grad=True)
loss = (zener.torch.seismograms(objective, x) - data).square().sum()
loss.backward()
"""

from typing import Any

import torch

from ._checks import Array
from ._objective import Objective

__all__ = ["seismograms"]


def _to_numpy(tensor: torch.Tensor) -> Array:
    values: Array = tensor.detach().to("cpu", torch.float64).numpy()
    return values


class _Seismograms(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
    @staticmethod
    def forward(context: Any, x: torch.Tensor, objective: Objective) -> torch.Tensor:
        context.objective = objective
        context.save_for_backward(x)
        context.save_for_forward(x)
        return torch.from_numpy(objective.seismograms(_to_numpy(x))).to(x)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator, unused-ignore]
    def backward(context: Any, w: torch.Tensor) -> tuple[torch.Tensor, None]:
        (x,) = context.saved_tensors
        gradient = context.objective.jacobian_transpose_product(_to_numpy(x), _to_numpy(w))
        return torch.from_numpy(gradient).to(x).reshape(x.shape), None

    @staticmethod
    def jvp(context: Any, v: torch.Tensor, _: None) -> torch.Tensor:
        (x,) = context.saved_tensors
        return torch.from_numpy(context.objective.jacobian_product(_to_numpy(x), _to_numpy(v))).to(x)


def seismograms(objective: Objective, x: torch.Tensor) -> torch.Tensor:
    """`objective.seismograms(x)`, with the type and the device of x. It has first derivatives only."""
    result: torch.Tensor = _Seismograms.apply(x, objective)  # type: ignore[no-untyped-call, unused-ignore]
    return result
