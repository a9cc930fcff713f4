"""-task response and -task pseudospectrum, against closed forms, Green's functions and a run in time."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from conftest import column

PIPE = """r = 0.1; fields p, u on 0 .. 1; input f; output Z = p(0)
p_t + u_x = 0; u_t + p_x = -r*u; u(0) = f; p(1) = 0"""
ONE_WAVE = "fields w on 0 .. 3; w_t + w_x = 0; w(0) = 0"
BRANCH = """fields p, u on 0 .. 1; fields q, v on 0 .. 0.7; scalars z
input f; output level = z; output mean = integral(q)
p_t + u_x = 0; u_t + p_x = 0; q_t + 2*v_x = 0; v_t + 2*q_x = 0
u(0) = f(t - 0.3); p(1) = z; q(0) = z; 0.5*z_t = u(1) - v(0) - (1 + i)*z; q(0.7) = v(0.7)"""


def transfer(result, name):
    return column(result, f"{name}_re") + 1j * column(result, f"{name}_im")


def response(sbpspec, model, frequencies, *more, **how):
    return sbpspec("-task", "response", "-equations", model, "-frequencies", frequencies, *more, **how)


def gains(sbpspec, problem, box, resolution, **how):
    return sbpspec("-task", "pseudospectrum", *problem, "-rg_interval_endpoints", box, "-resolution", resolution, **how)


def test_input_impedance_over_hundreds_of_wavelengths(sbpspec):
    result = response(sbpspec, PIPE, "0.01:3000:301")
    s = 1j * column(result, "frequency")
    k = np.sqrt(s * (s + 0.1))
    assert s.imag == pytest.approx(np.linspace(0.01, 3000, 301))
    assert transfer(result, "Z") == pytest.approx(k / s * np.tanh(k), rel=1e-6)
    assert not result.json["warnings"]


def test_network_with_a_delay_a_scalar_and_complex_data(sbpspec):
    result = response(sbpspec, BRANCH, "-40:40:20", ranks=2)
    s = 1j * column(result, "frequency")
    level = np.exp(-0.3 * s) / np.cosh(s) / (0.5 * s + np.tanh(s) + 2 + 1j)
    assert transfer(result, "level") == pytest.approx(level, rel=1e-6)
    assert transfer(result, "mean") == pytest.approx(level * 2 / s * (1 - np.exp(-0.35 * s)), rel=1e-6)


def test_a_capacitor_straight_across_the_source(sbpspec):
    model = PIPE.replace("u(0) = f", "p(0) = f").replace("Z = p(0)", "Y = u(0) + 2*p_t(0)")
    k = np.sqrt(3j * (3j + 0.1))
    assert transfer(response(sbpspec, model, "0,3"), "Y") == pytest.approx([10, 3j / k / np.tanh(k) + 6j], rel=1e-6)


def test_a_grating_much_finer_than_the_waves_is_not_missed(sbpspec):
    model = ("fields a, b on 0 .. 2; input f; output T = a(2); q = 5*exp(-((x - 1)/0.2)^2)*cos(400*x);"
             "a_t + a_x = q*b; b_t - b_x = q*a; a(0) = f; b(2) = 0")

    def slope(x, w):
        q = 5 * np.exp(-((x - 1) / 0.2) ** 2) * np.cos(400 * x)
        return [-2j * w[0] + q * w[1], 2j * w[1] - q * w[0]]

    start = solve_ivp(slope, (2, 0), [1 + 0j, 0j], method="DOP853", rtol=1e-10, atol=1e-12, max_step=0.005).y[0, -1]
    assert transfer(response(sbpspec, model, "2"), "T") == pytest.approx([1 / start], rel=1e-6)


def test_a_forced_run_settles_on_the_transfer_function(sbpspec):
    model = PIPE.replace("p(1) = 0", "p(1) = 1.5*u(1)").replace("-r*u", "-x*u")
    Z, = transfer(response(sbpspec, model, "3"), "Z")
    run = sbpspec("-task", "evolve", "-equations", model, "-input", "f=sin(3*t)*(1-exp(-t^4))",
                  "-ts_max_time", 20, "-N", 60)
    late = column(run, "t") > 18
    assert column(run, "Z")[late] == pytest.approx((Z * np.exp(3j * column(run, "t")[late])).imag, abs=1e-5)


def test_the_gain_is_infinite_on_an_eigenvalue(sbpspec):
    result = response(sbpspec, PIPE, "1,pi/2,2", "-define", "r=0")
    assert [row["Z_im"] for row in result.rows] == [pytest.approx(np.tan(1)), None, pytest.approx(np.tan(2))]
    assert result.json["infinite_rows"] == [1] and result.json["complete"]
    result = gains(sbpspec, ["-L", 1], "-1,1,0,pi", "3,3")
    assert [i for i, row in enumerate(result.rows) if row["gain"] is None] == [3, 5]
    assert np.array(result.json["reference"]) == pytest.approx(np.array([[0, 0], [0, np.pi]]), abs=1e-9)


def test_one_wave_has_the_gain_of_volterras_operator(sbpspec):
    assert column(response(sbpspec, ONE_WAVE, "0:300:7"), "gain") == pytest.approx(6 / np.pi, rel=1e-4)


def test_case_4b(sbpspec):
    result = gains(sbpspec, ["-case", "4b"], "9,10,0,60", "2,3")
    assert 1 / column(result, "gain")[-1] == pytest.approx(5.51130, rel=1e-4)


def test_in_its_energy_a_passive_system_has_the_gain_of_a_normal_one(sbpspec):
    model = ("fields p, u on 0 .. 1; scalars z; p_t + 1e5*u_x = 0; 1e5*u_t + p_x = 0; u(0) = 0; p(1) = z;"
             "2e-5*z_t = u(1); energy integral(p^2/1e5 + 1e5*u^2) + 2e-5*z^2")
    result = gains(sbpspec, ["-equations", model], "-1,0.5,-3,12", "2,9")
    roots = np.linspace(0, 20, 2000001)
    roots = roots[1:][np.diff(np.sign(np.sin(roots) + 2 * roots * np.cos(roots))) != 0]
    s = column(result, "re") + 1j * column(result, "im")
    distance = np.abs(s[:, None] - 1j * np.r_[roots, -roots]).min(axis=1)
    assert column(result, "gain") == pytest.approx(1 / distance, rel=1e-4)


def greens_gain(A, B, left, right, s, n):
    """The norm of the Green's function of s U + A U_x - B U = F on 0 < x < 1, by the midpoint rule."""
    m, M = len(A), np.linalg.solve(A, B - s * np.eye(len(A)))
    Y = np.array([expm(M * (k + 0.5) / n) for k in range(n)])
    ends = np.vstack([left, right @ expm(M)])
    P = np.linalg.solve(ends, np.vstack([0 * left, right @ expm(M)]))
    step = (np.sign(np.subtract.outer(range(n), range(n))) + 1) / 2
    sources = np.linalg.inv(A @ Y)
    G = np.einsum("iab,ijbc,jcd->iajd", Y, step[:, :, None, None] * np.eye(m) - P, sources, optimize=True)
    return np.linalg.norm(G.reshape(n * m, n * m), 2) / n


def text(matrix):
    return ";".join(",".join(map(repr, row)) for row in matrix.tolist())


@pytest.mark.parametrize("seed", range(3))
def test_random_systems_have_the_gain_of_their_greens_function(sbpspec, seed):
    random = np.random.default_rng(seed)
    V = np.eye(3) + 0.4 * random.normal(size=(3, 3))
    A = V @ np.diag(random.uniform(0.7, 2, 3) * [-1, 1, 1]) @ np.linalg.inv(V)
    B, left, right = random.normal(size=(3, 3)), random.normal(size=(2, 3)), random.normal(size=(1, 3))
    problem = ["-L", 1, "-system_A", text(A), "-system_B", text(B), "-bc_left", text(left), "-bc_right", text(right)]
    for row in gains(sbpspec, problem, "-1,1,3,3", "2,1").rows:
        coarse, fine = (greens_gain(A, B, left, right, complex(row["re"], row["im"]), n) for n in (50, 100))
        assert row["gain"] == pytest.approx((4 * fine - coarse) / 3, rel=1e-4)


def test_a_zero_speed_has_the_gain_of_its_multiplier(sbpspec):
    model = "fields w, z on 0 .. 1; w_t + w_x = -5*w; z_t = (i*x - 0.1)*z; w(0) = 0"
    assert column(response(sbpspec, model, "0.37,2"), "gain") == pytest.approx([10, 1 / abs(0.1 + 1j)], rel=1e-4)


@pytest.mark.parametrize("options, saying", [
    (["-task", "response", "-equations", PIPE], "-frequencies"),
    (["-task", "response", "-frequencies", "5:1:10"], "empty"),
    (["-task", "response", "-frequencies", "0:1:0"], "count"),
    (["-task", "response", "-frequencies", "0:1:1e12"], "fewer points"),
    (["-task", "response", "-frequencies", "1", "-equations", f"{ONE_WAVE}; output y = w(3)"], "y has no input"),
    (["-task", "response", "-frequencies", "1", "-equations", PIPE.replace("output Z = p(0)", "energy integral(p^2)")],
     "no norm"),
    (["-task", "pseudospectrum"], "-rg_interval_endpoints"),
    (["-task", "pseudospectrum", "-rg_interval_endpoints", "1,0,0,1"], "empty"),
    (["-task", "pseudospectrum", "-rg_interval_endpoints", "0,1,0,1", "-resolution", "1e6,1e6"], "fewer points"),
])
def test_bad_input(sbpspec, options, saying):
    sbpspec.refuses(*options, saying=saying)


@pytest.mark.parametrize("weight", ["1 + 9999*exp(-((x - 0.77)/0.0002)^2)", "1 - 0.999*exp(-((x - 0.37)/0.0005)^2)"])
def test_a_narrow_weight_in_the_energy_is_a_change_of_variables(sbpspec, weight):
    wave = f"E = {weight}; fields w on 0 .. 1; w(0) = 0; w_t + w_x = "
    weighed, changed = (response(sbpspec, wave + rest, 0) for rest in ("0; energy integral(E*w^2)", "dx(E)/(2*E)*w"))
    assert column(weighed, "gain") == pytest.approx(column(changed, "gain"), rel=1e-4)
    assert not weighed.json["warnings"]
