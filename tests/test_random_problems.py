"""Seeded random 2 x 2 problems: labels and verdicts against Chebyshev collocation, and slices against a dense solve."""
import shlex

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from bench.collocation import Problem, eigenvalues

TOLERANCE = 1e-6  # of an eigenvalue by collocation, relative to max(|s|, 1 / crossing time)


def random_coefficient(rng, size):
    mean, slope, ripple = size * rng.uniform(-1, 1, 3) * [1, 0.5, 0.5] * [1, *rng.integers(0, 2, 2)]
    return f"{mean:.3f}{slope:+.3f}*x{ripple:+.3f}*sin({rng.uniform(1, 5):.2f}*x+{rng.uniform(0, 6):.2f})"


def random_reflection(rng):
    return float(rng.choice([-1, 0, 1])) if rng.random() < 0.25 else round(rng.uniform(-1, 1), 3)


def random_problem(rng):
    speed = f"{rng.uniform(0.7, 2):.3f}*exp({rng.uniform(-0.4, 0.4):.3f}*cos({rng.uniform(0, 3):.2f}*x))"
    coupling = rng.choice([0, 0.3, 1, 3], p=[0.05, 0.2, 0.35, 0.4])
    a, b, c, d = (random_coefficient(rng, size) for size in (1.5, coupling, coupling, 1.5))
    return Problem(round(rng.uniform(0.5, 3), 2), random_reflection(rng), random_reflection(rng), speed, a, b, c, d)


def random_scheme(rng):
    """Low orders need very fine grids for the default accuracy, so they are asked for less."""
    p = rng.integers(2, 6)
    grid = ["-N", rng.integers(20, 150)] if rng.random() < 0.3 else ["-accuracy", {2: 1e-4, 3: 1e-6}.get(p, 1e-8)]
    dissipation = ["-dissipation", rng.choice([0.1, 1])] if rng.random() < 0.25 else []
    return [str(word) for word in ("-p", p, "-eps_nev", rng.integers(4, 31), *grid, *dissipation)]


def values(rows):
    return np.array([complex(row["re"], row["im"]) for row in rows], dtype=complex)


class Truth:
    """The eigenvalues on which two resolutions of collocation agree; they reach past the given frequency."""

    def __init__(self, problem, frequency):
        self.crossing = problem.over_crossing()
        n = int(np.clip(40 + 0.9 * frequency * self.crossing, 90, 600))
        coarse, fine = eigenvalues(problem, n), eigenvalues(problem, n + n // 4)
        self.values = fine[np.abs(fine[:, None] - coarse).min(axis=1) <= TOLERANCE / 4 * self.scale(fine)]
        self.growth_rate = max([problem.high_frequency_limit(), *self.values.real])

    def scale(self, s):
        return np.maximum(np.abs(s), 1 / self.crossing)


def match_physical(rows, truth):
    """Each physical row has an eigenvalue of its own, at the distance that it states. Returns those left over."""
    physical = [row for row in rows if row["label"] == "physical"]
    assert len(physical) <= len(truth.values), "more physical eigenvalues than the PDE has"
    found, errors = values(physical), np.array([row["error"] for row in physical], dtype=float)
    distances = np.abs(found[:, None] - truth.values)
    mismatch = np.abs(distances - errors[:, None]) / truth.scale(found)[:, None]
    mine, theirs = linear_sum_assignment(mismatch + 1e-3 * distances)
    for i, j in zip(mine, theirs):
        assert mismatch[i, j] <= TOLERANCE, f"{found[i]} is physical with error {errors[i]}; PDE: {truth.values[j]}"
        assert distances[i, j] <= 2 * distances[i].min(), f"{found[i]} is far nearer another than {truth.values[j]}"
    return np.delete(truth.values, theirs)


def check_labels(result, truth, accuracy):
    unmatched = match_physical(result.rows, truth)
    for s in values(row for row in result.rows if row["label"] == "spurious"):
        assert not np.any(np.abs(unmatched - s) <= 1e-3 / truth.crossing), f"{s} is spurious, but the PDE has it"
    if accuracy is None:
        return
    for row, s in zip(result.rows, values(result.rows)):
        assert row["label"] != "physical" or row["error"] <= accuracy * truth.scale(s), f"{s} misses the accuracy"
    left, right = result.json["strip"]
    top = max(np.abs(values(result.rows).imag), default=np.inf)
    for s in unmatched:
        margin = 10 * accuracy * truth.scale(s)
        assert s.real <= right, f"{s} is to the right of the strip"
        assert not (s.real > left + margin and abs(s.imag) < top - margin), f"{s} is not listed as physical"


def check_verdict(json, truth):
    expected, tolerance = truth.growth_rate, TOLERANCE * truth.scale(complex(json["growth_rate"] or 0, frequency(json)))
    verdict = "unstable" if expected > tolerance else "stable" if expected < -tolerance else "neutral"
    assert json["verdict"] == verdict, f"{json['verdict']}, but the growth rate is {expected}"
    if json["growth_rate"] is None:
        assert expected == -np.inf, f"no growth rate, but it is {expected}"
        return
    assert abs(json["growth_rate"] - expected) <= tolerance, f"growth rate {json['growth_rate']}, not {expected}"
    if json["frequency"] is not None:
        leader = complex(json["growth_rate"], json["frequency"])
        assert np.any(np.abs(truth.values - leader) <= tolerance), f"{leader} is no eigenvalue"


def frequency(json):
    return json["frequency"] or 0


def check_problem(sbpspec, seed):
    """Returns the verdict."""
    rng = np.random.default_rng(seed)
    problem, scheme = random_problem(rng), random_scheme(rng)
    accuracy = float(scheme[scheme.index("-accuracy") + 1]) if "-accuracy" in scheme else None
    try:
        result = sbpspec(*problem.options(), *scheme)
        highest = max([frequency(result.json), *(row["im"] for row in result.rows if row["label"] == "physical")])
        truth = Truth(problem, highest)
        check_labels(result, truth, accuracy)
        if result.json["verdict"] != "undecided":
            check_verdict(result.json, truth)
    except AssertionError as error:
        raise AssertionError(f"seed {seed}: sbpspec {shlex.join(problem.options() + scheme)}\n{error}") from error
    return result.json["verdict"]


def test_collocation_has_the_known_answer():
    truth = Truth(Problem(R0=1, RL=0.5, speed="1.2", a="-1", b="-3+3*x", c="-3-3*x", d="-1-x"), 0)
    assert np.abs(truth.values - (-1.4009111939 + 2.2818684776j)).min() <= 1e-9
    assert truth.growth_rate == pytest.approx(-1.4009111939, abs=1e-9)


@pytest.mark.parametrize("seeds", [
    pytest.param(range(20), id="quick"),
    pytest.param(range(20, 220), id="first", marks=pytest.mark.slow),
    pytest.param(range(220, 420), id="second", marks=pytest.mark.slow),
])
def test_labels_and_verdicts(sbpspec, seeds):
    undecided = [seed for seed in seeds if check_problem(sbpspec, seed) == "undecided"]
    assert len(undecided) < 0.02 * len(seeds)


def check_slices(sliced, dense, count):
    """The sliced eigenvalues are, one to one, those of lowest frequency that the dense solve has in the strip."""
    left, right = sliced.json["strip"]
    found, margin = values(sliced.rows), 1e-6 * (right - left)
    distances = np.abs(found[:, None] - dense)
    mine, theirs = linear_sum_assignment(distances)
    assert np.all(distances[mine, theirs] <= 1e-7 * np.maximum(np.abs(found), 1))
    assert np.all((found.real >= left - margin) & (found.real <= right + margin)) and len(found) <= count + 1
    top = np.abs(found.imag).max() if len(found) >= count else np.inf
    rest = np.delete(dense, theirs)
    missed = rest[(rest.real > left + margin) & (rest.real < right - margin) & (np.abs(rest.imag) < top - margin)]
    assert missed.size == 0


SHARINGS = [(1, []), (2, []), (3, []), (8, []), (2, ["-partitions", 1]), (3, ["-partitions", 1]),
            (8, ["-partitions", 1]), (8, ["-partitions", 3])]


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 80))])
def test_slices_equal_the_dense_spectrum(sbpspec, seed):
    rng = np.random.default_rng([1, seed])
    ranks, sharing = SHARINGS[seed % len(SHARINGS)]
    N, count = rng.integers(200, 300) if sharing else rng.integers(30, 200), rng.integers(10, 70)
    options = [*random_problem(rng).options(), "-p", rng.integers(2, 6), "-N", N, "-dissipation", rng.choice([0, 0, 1])]
    dense = values(sbpspec(*options, "-full_spectrum").rows)
    assert len(dense) == 2 * (N + 1)
    check_slices(sbpspec(*options, "-eps_nev", count, *sharing, ranks=ranks), dense, count)
