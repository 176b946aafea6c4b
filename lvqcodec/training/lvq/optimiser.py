"""Adam in the eigenbasis of the gradients' covariance: SOAP, of Vyas and others.

A predictor's inputs are strongly correlated, which slows plain Adam down several times.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.95, 0.99
_STEPS_PER_BASIS = 40


class Soap:
    """Optimises stacks of matrices, (stack, rows, columns), each in its own two bases."""

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        self._states = [_State(parameter) for parameter in parameters]
        self._steps = 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        """Follow the gradients, and clear them."""
        torch.nn.utils.clip_grad_norm_([state.parameter for state in self._states], 1.0)
        self._steps += 1
        unbiased = rate * (1 - _MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        for state in self._states:
            state.step(unbiased, self._steps)


class _State:
    def __init__(self, parameter: Tensor) -> None:
        self.parameter = parameter
        stack, rows, columns = parameter.shape
        self._covariances = [torch.zeros(stack, n, n) for n in (rows, columns)]
        self._left, self._right = (torch.eye(n).repeat(stack, 1, 1) for n in (rows, columns))
        self._mean = torch.zeros_like(parameter)  # both moments are kept in the eigenbasis
        self._square = torch.zeros_like(parameter)

    def step(self, rate: float, number: int) -> None:
        gradient, self.parameter.grad = self.parameter.grad, None
        if gradient is None:
            return
        if number % 2:
            self._covariances[0].baddbmm_(gradient, gradient.mT, beta=_MEMORY)
            self._covariances[1].baddbmm_(gradient.mT, gradient, beta=_MEMORY)
        if number % _STEPS_PER_BASIS == 5:
            self._renew_bases()
        turned = self._left.mT @ gradient @ self._right
        self._mean.lerp_(turned, 1 - _MOMENTUM)
        self._square.lerp_(turned.square_(), 1 - _MEMORY)
        change = self._left @ (self._mean / self._square.sqrt().add_(1e-9))
        self.parameter.baddbmm_(change, self._right.mT, alpha=-rate)

    def _renew_bases(self) -> None:
        left, right = (_eigenvectors(covariance) for covariance in self._covariances)
        from_left, from_right = left.mT @ self._left, self._right.mT @ right
        self._mean = from_left @ self._mean @ from_right
        self._square = from_left.square() @ self._square @ from_right.square()
        self._left, self._right = left, right


def _eigenvectors(covariance: Tensor) -> Tensor:
    size = covariance.abs().amax(dim=(1, 2), keepdim=True) + 1e-30
    ridge = torch.diag(torch.linspace(1e-6, 2e-6, covariance.shape[1]))  # parts equal eigenvalues
    return torch.linalg.eigh(covariance / size + ridge).eigenvectors
