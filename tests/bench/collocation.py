"""The eigenvalues of the paper's 2 x 2 system by Chebyshev collocation, which shares nothing with sbpspec.

    s w1 = +speed w1' + a w1 + b w2,    w1(L) = RL w2(L),
    s w2 = -speed w2' + c w1 + d w2,    w2(0) = R0 w1(0).
"""
from dataclasses import asdict, dataclass

import numpy as np
import scipy.linalg


@dataclass(frozen=True)
class Problem:
    """The coefficients are expressions in x that mean the same to sbpspec and to Python."""

    L: float = 2
    R0: float = 1
    RL: float = 1
    speed: str = "1"
    a: str = "0"
    b: str = "0"
    c: str = "0"
    d: str = "0"

    def options(self):
        return [word for name, value in asdict(self).items() for word in (f"-{name}", str(value))]

    def sample(self, name, x):
        return eval(getattr(self, name), {"x": x, "sin": np.sin, "cos": np.cos, "exp": np.exp}) + 0 * x

    def over_crossing(self, name=None):
        """The integral of a coefficient over the time in which a wave crosses; without one, that time."""
        nodes, weights = np.polynomial.legendre.leggauss(100)
        x = self.L * (nodes + 1) / 2
        return self.L / 2 * np.sum(weights * (self.sample(name, x) if name else 1) / self.sample("speed", x))

    def high_frequency_limit(self):
        if self.R0 * self.RL == 0:
            return -np.inf
        gain = self.over_crossing("a") + self.over_crossing("d") + np.log(abs(self.R0 * self.RL))
        return gain / (2 * self.over_crossing())


def chebyshev(n, L):
    """n points that ascend from 0 to L, and the matrix that differentiates their interpolant."""
    x = L * np.sin(np.pi / 2 * np.arange(n) / (n - 1)) ** 2
    weights = (-1.0) ** np.arange(n)
    weights[[0, -1]] /= 2
    D = np.outer(1 / weights, weights) / (x[:, None] - x + np.eye(n))
    return x, D - np.diag(D.sum(axis=1))


def collocate(problem, n):
    """The matrix without its boundary conditions, and those as (unknown that enters, R, unknown that leaves)."""
    x, D = chebyshev(n, problem.L)
    transport = problem.sample("speed", x)[:, None] * D
    a, b, c, d = (np.diag(problem.sample(name, x)) for name in "abcd")
    return np.block([[a + transport, b], [c, d - transport]]), [(n - 1, problem.RL, 2 * n - 1), (n, problem.R0, 0)]


def eigenvalues(problem, n):
    """By the QR algorithm, after substituting the boundary conditions."""
    M, conditions = collocate(problem, n)
    for enters, R, leaves in conditions:
        M[:, leaves] += R * M[:, enters]
    kept = np.delete(np.arange(2 * n), [enters for enters, _, _ in conditions])
    return scipy.linalg.eigvals(M[np.ix_(kept, kept)])


def eigenvalues_by_qz(problem, n):
    """By the QZ algorithm, with the boundary conditions in the place of two equations."""
    M, conditions = collocate(problem, n)
    mass = np.eye(2 * n)
    for enters, R, leaves in conditions:
        M[enters] = mass[enters] = 0
        M[enters, [enters, leaves]] = 1, -R
    values = scipy.linalg.eigvals(M, mass)
    return values[np.isfinite(values)]
