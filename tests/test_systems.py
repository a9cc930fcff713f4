"""General systems: the problems in runs/, and systems with known spectra rewritten in other variables."""
import csv
from dataclasses import dataclass

import numpy as np
import pytest
from conftest import ROOT
from spectra import physical

DUCT = [2j * np.pi * hertz for hertz in (23.5885485, 74.1617614, 124.0384529, 173.8212450)]
RUNS = {
    "duct": ("neutral", DUCT),
    "duct_table": ("neutral", DUCT),
    "damped_string": ("neutral", [0, -0.5022075794 + 3.1082040815j, -0.4993329196 + 6.2591498282j]),
    "heat_exchanger": ("stable", [-2, -3.3012225871 + 4.1199629144j]),
    "three_waves": ("stable", [-0.0770418486 + 1.3016075231j, -1.0343631940 + 1.6817163768j,
                               -0.0692230594 + 4.7978097108j]),
}


def assert_found(expected, found):
    assert len(expected) > 0
    for s in expected:
        assert np.abs(found - s).min() <= 1e-7 * max(1, abs(s)), (s, found)


@pytest.mark.parametrize("name", RUNS)
def test_run_file(sbpspec, name):
    verdict, eigenvalues = RUNS[name]
    result = sbpspec("-options_file", ROOT / "runs" / f"{name}.opts")
    assert_found(eigenvalues, physical(result))
    assert result.json["verdict"] == verdict


# A matrix that is a polynomial in x is an array of its coefficients, the constant one first.

def product(*factors):
    result = factors[0]
    for factor in factors[1:]:
        terms = np.zeros((len(result) + len(factor) - 1, result.shape[1], factor.shape[2]))
        for power, matrix in enumerate(result):
            terms[power:power + len(factor)] += matrix @ factor
        result = terms
    return result


def text(matrix, length):
    def entry(coefficients):
        return "+".join(f"({float(c)!r})*(x/{length!r})^{power}" for power, c in enumerate(coefficients))
    return ";".join(",".join(entry(coefficients) for coefficients in row) for row in np.moveaxis(matrix, 0, -1))


@dataclass
class Waves:
    """W_t + diag(speeds) W_x = coupling W on [0, length], and w_i = sum_j reflection[i, j] w_j where w_i enters."""
    speeds: np.ndarray
    coupling: np.ndarray
    reflection: np.ndarray
    length: float = 1

    def entering(self, end):
        return np.flatnonzero(self.speeds[0] * (1 if end == "left" else -1) > 0)

    def options(self, seed, units=1, metre=1, second=1):
        """The same system for U = V(x) W with a random V = P (1 + x N), N^2 = 0, and in other units."""
        rng, m = np.random.default_rng(seed), len(self.reflection)
        rotation = np.linalg.qr(rng.normal(size=(m, m)))[0]
        nilpotent = np.outer(rotation[0], rotation[1]) if m > 1 else np.zeros((1, 1))
        P = np.diag(units * np.ones(m)) @ (np.eye(m) + rng.uniform(-0.8, 0.8, (m, m)) / m)
        V, inverse = np.array([P, P @ nilpotent]), np.array([np.eye(m), -nilpotent]) @ np.linalg.inv(P)
        A = product(V, np.array([np.diag(row) for row in self.speeds]), inverse)
        B = product(A, V[1:], inverse)
        B[:len(self.coupling) + 2] += product(V, self.coupling, inverse)
        options = ["-L", self.length * metre, "-system_A", text(A * metre / second, metre),
                   "-system_B", text(B / second, metre)]
        for end in ("left", "right"):
            rows = (np.eye(m) - self.reflection)[self.entering(end)]
            options += [f"-bc_{end}", text(rows @ inverse, metre)] if len(rows) else []
        return options

    def collocate(self, n):
        """The eigenvalues by Chebyshev collocation, with the entering values eliminated."""
        m, u = len(self.reflection), -np.cos(np.pi * np.arange(n) / (n - 1))
        basis = np.polynomial.chebyshev.chebvander(u, n - 1)
        D = basis[:, :-1] @ np.polynomial.chebyshev.chebder(np.eye(n)) @ np.linalg.inv(basis) * 2 / self.length
        powers = [np.diag((self.length * (1 + u) / 2) ** power) for power in range(2)]
        M = sum(np.kron(B, X) for B, X in zip(self.coupling, powers))
        M -= sum(np.kron(np.diag(c), X @ D) for c, X in zip(self.speeds, powers))
        extend, kept = np.eye(m * n), np.ones(m * n, bool)
        for end, point in (("left", 0), ("right", n - 1)):
            for i in self.entering(end):
                extend[i * n + point, point::n], kept[i * n + point] = self.reflection[i], False
        return np.linalg.eigvals(M[kept] @ extend[:, kept])

    def eigenvalues(self):
        coarse, fine = self.collocate(32), self.collocate(40)
        return np.array([s for s in fine if np.abs(coarse - s).min() < 1e-9])


def paper_case(speed, constant, slope):
    return Waves(np.outer(speed, [-1, 1]), np.array([constant, slope], float), np.array([[0, 1], [1, 0]]), 2)


CASES = {
    "1b": paper_case([1.2, 0], [[0.7, 0], [0, 1.3]], [[0, 0], [0, 0]]),
    "2a": paper_case([1.2, 0], [[1, -3], [3, -5]], [[0, 0], [0, 0]]),
    "3a": paper_case([1.2, 0.5], [[-0.7, 0], [0, -1.3]], [[-1, 0], [0, 0.1]]),
    "4b": paper_case([1.2, 0.5], [[2, 0], [0, -1]], [[1, 3], [2, 4]]),
}


def continuum(case):
    with open(ROOT / "tests/reference/continuum.csv", encoding="utf-8") as file:
        values = [complex(float(row["re"]), float(row["im"])) for row in csv.DictReader(file) if row["case"] == case]
    return [s for s in values if s.imag < 8]


@pytest.mark.parametrize("case", CASES)
def test_paper_case_in_other_variables(sbpspec, case):
    result = sbpspec(*CASES[case].options(seed=1), "-eps_nev", 30)
    assert_found(continuum(case), physical(result))
    assert result.json["verdict"] == ("stable" if case.endswith("a") else "unstable")


@pytest.mark.parametrize("metre, second", [(1e4, 30), (1e-3, 5e-12)])
def test_paper_case_in_very_unequal_units(sbpspec, metre, second):
    result = sbpspec(*CASES["4b"].options(seed=2, units=[1e7, 1e-3], metre=metre, second=second), "-eps_nev", 30)
    assert_found(continuum("4b"), physical(result) * second)
    assert result.json["growth_rate"] * second == pytest.approx(7.5179428864, abs=1e-7)


def test_other_variables_keep_the_order(sbpspec):
    result = sbpspec(*CASES["4b"].options(seed=3), "-task", "converge", "-exact", "sin(5*x+t);cos(4*x-2*t)",
                     "-ts_max_time", 0.5, "-p", "2,3,4,5", "-N", "160,320")
    rates = {row["p"]: row["rate"] for row in result.rows if row["N"] == 320}
    assert all(rates[p] > p - 0.1 for p in (2, 3, 4, 5)), rates


def random_waves(speeds, slopes):
    rng, m = np.random.default_rng(len(speeds)), len(speeds)
    opposite = np.outer(speeds, speeds) < 0
    coupling = rng.uniform(-1, 1, (2, m, m)) / np.sqrt(m)
    return Waves(np.array([speeds, slopes], float), coupling, opposite * rng.uniform(-1.8, 1.8, (m, m)) / np.sqrt(m))


SYSTEMS = {
    "repeated": random_waves([-1, 1, 1], [0.2, 0.5, 0.5]),
    "crossing": random_waves([-1, 1, 1.5], [0, 1, 0]),
    "still": random_waves([-1, 0, 1.3], [0, 0, 0.4]),
    "sixteen": random_waves(np.repeat([-1.5, -1, 1, 2], 4), np.repeat([0, 0.2, 0.3, 0], 4)),
}


@pytest.mark.parametrize("name", ["repeated", "crossing", "still", pytest.param("sixteen", marks=pytest.mark.slow)])
def test_system_against_collocation(sbpspec, name):
    waves = SYSTEMS[name]
    result = sbpspec(*waves.options(seed=4), "-eps_nev", 12)
    expected, found = waves.eigenvalues(), physical(result)
    top = max(row["im"] for row in result.rows)
    assert_found(found, expected)
    assert_found([s for s in expected if abs(s.imag) < top - 1e-6 and s.real >= found.real.min()], found)


@pytest.mark.parametrize("speeds, slopes", [([2], [1]), ([1, 2], [0, 1]), ([-1, -1, -3], [0, 0, 1])])
def test_waves_of_one_sign_leave_in_finite_time(sbpspec, speeds, slopes):
    result = sbpspec(*random_waves(speeds, slopes).options(seed=5))
    assert len(physical(result)) == 0
    assert result.json["verdict"] == "stable"


def test_boundary_data_and_solution_are_in_the_users_variables(sbpspec):
    """A plane wave of p_t + K u_x = 0, u_t + p_x / rho = 0 in water, driven by p at one end and by u at the other."""
    result = sbpspec("-task", "evolve", "-L", 30, "-define", "K=2.25e9,rho=1000,c=sqrt(K/rho),f=sin((x-c*t)/5)",
                     "-system_A", "0,K;1/rho,0", "-bc_left", "1,0", "-bc_right", "0,2", "-initial", "rho*c*f;f",
                     "-boundary_data", "rho*c*sin(-c*t/5);2*sin((L-c*t)/5)", "-exact", "rho*c*f;f",
                     "-ts_max_time", 0.05, "-N", 200)
    assert result.json["relative_error"] < 1e-6
