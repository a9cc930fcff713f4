"""A thin feature gets a fine grid of its own. The eigenvalues are checked by shooting with SciPy."""
import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spectra import values

SHAPES = {"exp(-z^2)": lambda z: np.exp(-z * z), "1/(1 + z^2)": lambda z: 1 / (1 + z * z)}


def model(shape, place, width, L=1):
    return (f"fields u, v on 0 .. {L}; z = (x/{L} - {place})/{width}; q = {shape}/{width}; u_t - {L}*u_x = 0.3*q*v; "
            f"v_t + {L}*(1 + 0.3*x/{L})*v_x = -0.2*q*u; v(0) = 0.5*u(0); u({L}) = v({L})")


def miss(shape, place, width, s):
    """u(1) - v(1), for each s."""
    def slope(x, y):
        u, v, q = *y.reshape(2, -1), SHAPES[shape]((x - place) / width) / width
        return np.concatenate([s * u - 0.3 * q * v, -(s * v + 0.2 * q * u) / (1 + 0.3 * x)])

    y = np.repeat([1 + 0j, 0.5], len(s))
    for span in (0, place - 5 * width), (place - 5 * width, place), (place, 1):
        y = solve_ivp(slope, span, y, "DOP853", rtol=1e-12, atol=1e-14, first_step=width).y[:, -1]
    return y[:len(s)] - y[len(s):]


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))])
def test_a_thin_feature_needs_no_fine_grid_elsewhere(sbpspec, seed):
    rng = np.random.default_rng(seed)
    feature = list(SHAPES)[seed % 2], round(rng.uniform(0.1, 0.9), 4), float(f"{10 ** rng.uniform(-4.5, -3.5):.1e}")
    result = sbpspec("-equations", model(*feature), "-eps_nev", 6, "-max_frequency", 30, "-save_fields",
                     ranks=1 + seed % 3)
    found, step = values(result, "physical"), 1e-5
    at, beside = miss(*feature, np.concatenate([found, found + step])).reshape(2, -1)
    assert len(found) >= 5 and np.all(abs(at * step / (beside - at)) < 1e-8 * np.maximum(1, abs(found)))
    with h5py.File(f"{result.prefix}.h5") as file:
        x = file["x"][:]
    assert "so that thin features have fine ones" in result.stdout
    assert len(x) < 2 / feature[2] and np.sum(abs(x - feature[1]) < feature[2]) > 20


def test_the_grids_do_not_depend_on_the_unit_of_length(sbpspec):
    plain, scaled = (sbpspec("-equations", model("exp(-z^2)", 0.37, 2e-4, L), "-N", 300, "-max_frequency", 30)
                     for L in (1, 2 ** -20))
    assert values(scaled) == pytest.approx(values(plain), abs=1e-9)


@pytest.mark.parametrize("shape, area", [("exp(-z^2)", np.sqrt(np.pi)), ("max(0, 1 - z^2)^4", 256 / 315),
                                         ("tanh(z + 3) - tanh(z - 3)", 12)])
def test_a_spike_between_all_samples_is_found(sbpspec, shape, area):
    """Without it the loop is stable."""
    rng = np.random.default_rng(len(shape))
    z, width = f"(3*x - {rng.uniform(0.5, 2.5):.5f})", f"{10 ** rng.uniform(-7, -5):.1e}"
    gain = f"6/{area!r}*({shape.replace('z', f'({z}/{width})')})/{width}"
    loop = "-equations", f"fields u on 0 .. 1; u_t + u_x = ({gain})*u; u(0) = 0.5*u(1)"
    two_ways = "-L", 1, "-speed", 1, "-R0", 0.5, "-RL", 1, "-a", gain
    for problem, time in (loop, 1), (two_ways, 2):
        assert sbpspec(*problem, "-task", "roots").json["growth_rate"] == pytest.approx((2 + np.log(0.5)) / time, 1e-8)


def test_the_slope_for_the_place_of_a_thin_step(sbpspec):
    """The flux c u crosses in the time T and grows by exp(2 sqrt(pi)), so s T is a constant, and dT/da = 2 - 2/3."""
    result = sbpspec("-equations", "a = 0.41371; fields u on 0 .. 1; z = (x - a)/5e-4; c = 1 + tanh(z)/2; "
                     "u_t + dx(c*u) = 2*exp(-z^2)/5e-4*c*u; u(0) = 0.5*u(1)", "-task", "roots", "-eps_nev", 1,
                     "-sensitivity", "a", status=(0, 2))  # its estimate of the error may pass 1e-6
    s, gain = result.rows[0]["re"], 2 * np.sqrt(np.pi) + np.log(0.5 / 3)
    assert result.rows[0]["dre_a"] == pytest.approx(-s * s / gain * 4 / 3, rel=2e-6)


def ring(factor):
    """Its eigenvalues are log(1/2) + factor sqrt(pi) + 2 pi n i."""
    return f"k = 0; fields u on 0 .. 1; u_t + u_x = {factor}*exp(-((x - 0.4)/3e-4)^2)/3e-4*u; u(0) = 0.5*u(1)"


def test_an_imaginary_feature_has_its_own_grid_too(sbpspec):
    result = sbpspec("-equations", ring("i"), "-eps_nev", 1)
    assert values(result) == pytest.approx([np.log(0.5) + 1j * np.sqrt(np.pi)], abs=1e-7)
    assert "so that thin features have fine ones" in result.stdout


@pytest.mark.parametrize("k", [0, 1e-6, 0.3])
def test_a_sensitivity_sees_a_thin_feature(sbpspec, k):
    result = sbpspec("-equations", ring("k"), "-define", f"k={k}", "-task", "roots", "-eps_nev", 1, "-sensitivity", "k")
    assert result.rows[0]["dre_k"] == pytest.approx(np.sqrt(np.pi), rel=1e-7)
