"""A problem of the race, and the judge of its answers, in NumPy alone.

    minimise  mean_i f(a_i'x, y_i) + lambda * sum_g sqrt(|g|) |x_g|_2

Groups are single columns unless said otherwise, which makes the penalty the l1 norm.
With the logdet loss, A is a covariance and the diagonal is penalised too.
Only the Poisson model has an intercept. The judge sets it to its best value for the given x.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from losses import LOSSES

Matrix: TypeAlias = np.ndarray | sp.csc_matrix


@dataclass
class Problem:
    loss: str
    A: Matrix
    y: np.ndarray
    #: One penalty weight, or a decreasing path of them.
    lam: np.ndarray
    #: Neighbouring columns form groups of this size.
    group_size: int = 1
    #: Each row's fold. With folds, the answer is the held-out mean squared error at each lambda.
    folds: np.ndarray | None = None

    @property
    def kind(self) -> str:
        return "cv" if self.folds is not None else "group" if self.group_size > 1 else self.loss

    @property
    def intercept(self) -> bool:
        return self.loss == "poisson"

    @property
    def accuracy(self) -> float:
        """The relative error that an answer may have."""
        return 1e-4 if self.kind == "cv" else 1e-6

    def error(self, answer: np.ndarray, reference: np.ndarray) -> float:
        """The worst relative error of the objectives, or of the validation curve."""
        figures = answer if self.kind == "cv" else self.objectives(answer)
        return float(np.abs(figures / reference - 1).max())

    def points(self, answer: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """Each x with its lambda. An answer runs over columns, then classes, then lambdas."""
        shape = (len(self.lam), *self.y.shape[1:], self.A.shape[1])
        return [(x.T, lam) for x, lam in zip(answer.reshape(shape), self.lam, strict=True)]

    def objectives(self, answer: np.ndarray) -> np.ndarray:
        if self.loss == "logdet":
            return np.array([self._logdet(answer.reshape(self.A.shape))])
        value = LOSSES[self.loss].value
        return np.array(
            [
                value(self._predictor(x), self.y).mean()
                + lam * np.sqrt(self.group_size) * self._group_norms(x).sum()
                for x, lam in self.points(answer)
            ]
        )

    def lower_bounds(self, answer: np.ndarray) -> np.ndarray:
        """The dual objective at the loss's slope, shrunk until it is feasible."""
        bounds = []
        for x, lam in self.points(answer):
            slope = self._slope(x)
            feasible = slope / max(1.0, self._dual_norm(slope) / lam)
            bounds.append(-LOSSES[self.loss].conjugate(feasible, self.y).mean())
        return np.array(bounds)

    def lambda_max(self) -> float:
        return self._dual_norm(self._slope(np.zeros((self.A.shape[1], *self.y.shape[1:]))))

    def on_rows(self, rows: np.ndarray) -> "Problem":
        return replace(self, A=self.A[rows], y=self.y[rows], folds=None)

    def _logdet(self, precision: np.ndarray) -> float:
        eigenvalues = np.linalg.eigvalsh((precision + precision.T) / 2)
        if eigenvalues[0] <= 0:
            return np.inf
        linear = (self.A * precision).sum() + self.lam[0] * np.abs(precision).sum()
        return float(linear - np.log(eigenvalues).sum())

    def _predictor(self, x: np.ndarray) -> np.ndarray:
        z = self.A @ x
        return z + np.log(self.y.sum() / np.exp(z).sum()) if self.intercept else z

    def _slope(self, x: np.ndarray) -> np.ndarray:
        return LOSSES[self.loss].slope(self._predictor(x), self.y)

    def _group_norms(self, x: np.ndarray) -> np.ndarray:
        return np.linalg.norm(x.reshape(-1, self.group_size), axis=1)

    def _dual_norm(self, slope: np.ndarray) -> float:
        return self._group_norms(self.A.T @ slope).max() / len(self.y) / np.sqrt(self.group_size)
