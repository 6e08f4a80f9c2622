"""Each row's loss f(z, y), its derivative in z, and its conjugate f*(u, y) = sup_z uz - f(z, y).

Logistic labels are -1 and 1. Multinomial labels are one-hot rows, and z has a column per class.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit, logsumexp, softmax

Term = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Loss(NamedTuple):
    value: Term
    slope: Term
    conjugate: Term


LOSSES = {
    "squared": Loss(
        value=lambda z, y: (z - y) ** 2 / 2,
        slope=lambda z, y: z - y,
        conjugate=lambda u, y: u**2 / 2 + u * y,
    ),
    "logistic": Loss(
        value=lambda z, y: np.logaddexp(0, -y * z),
        slope=lambda z, y: -y * expit(-y * z),
        conjugate=lambda u, y: -entr(-u * y) - entr(1 + u * y),
    ),
    "poisson": Loss(
        value=lambda z, y: np.exp(z) - y * z,
        slope=lambda z, y: np.exp(z) - y,
        conjugate=lambda u, y: -entr(y + u) - (y + u),
    ),
    "multinomial": Loss(
        value=lambda z, y: logsumexp(z, axis=1) - (y * z).sum(axis=1),
        slope=lambda z, y: softmax(z, axis=1) - y,
        conjugate=lambda u, y: -entr(y + u).sum(axis=1),
    ),
}
