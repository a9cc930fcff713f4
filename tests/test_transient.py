"""-task transient, against closed forms and Fourier's method."""
import h5py
import numpy as np
import pytest
from scipy.linalg import expm

from conftest import column

ACCURACY = 1e-2


def transient(sbpspec, problem, final, count, *more, **how):
    problem = ["-equations", problem] if isinstance(problem, str) else problem
    result = sbpspec("-task", "transient", *problem, "-ts_max_time", final, "-snapshots", count, *more, **how)
    assert not result.json["warnings"]
    return column(result, "t"), column(result, "gain"), result


def test_case_2a_gains_before_it_decays(sbpspec):
    t, gain, result = transient(sbpspec, ["-case", "2a"], 4.2, 7)
    assert t == pytest.approx(np.linspace(0, 4.2, 7))
    assert gain[:3] == pytest.approx(np.exp(t[:3]), rel=ACCURACY) and gain[-1] < 0.01
    assert (result.json["peak_time"], result.json["peak_gain"]) == pytest.approx((5 / 3, np.exp(5 / 3)), rel=ACCURACY)


@pytest.mark.parametrize("unit, ranks", [(1, 1), (1e-6, 2)])
def test_a_peak_long_before_the_first_listed_time(sbpspec, unit, ranks):
    model = f"T = {unit}; fields w on 0 .. 1; scalars y, z; T*w_t + w_x = 0; w(0) = 0; T*z_t = 30*y - 2*z; T*y_t = -y"
    _, gain, result = transient(sbpspec, model, 500 * unit, 2, ranks=ranks)
    exact = [np.linalg.norm(expm(t * np.array([[-1, 0], [30, -2]])), 2)
             for t in (result.json["peak_time"] / unit, *np.linspace(0.5, 1, 50))]
    assert gain[1] < 1 and [result.json["peak_gain"]] * 2 == pytest.approx([exact[0], max(exact)], rel=ACCURACY)


def test_a_wave_that_slows_down_and_leaves(sbpspec):
    """Along dx/dt = 1 + x a packet widens as exp(t). It has left by ln 2, and the last window is 0.1% wide."""
    t, gain, _ = transient(sbpspec, "fields w on 0 .. 1; w_t + (1 + x)*w_x = 2*w; w(0) = 0", 3 * 0.346, 4)
    assert gain == pytest.approx(np.exp(2.5 * t) * (t < np.log(2)), rel=1e-3)


@pytest.mark.parametrize("rate, weight, expected", [
    ("0", "1 + 99*exp(-((x - 0.77)/0.002)^2)", 10),
    ("0", "x > 0.77 && x < 0.771 ? 0.01 : 1", 10),
    ("dx(exp(-((x - 0.61)/0.001)^2))", "1", np.e),
    ("dx(sin(256*pi*x))", "1", np.e ** 2),
])
def test_narrow_features_are_found(sbpspec, rate, weight, expected):
    """A packet gains the ratio of weight^(1/2) exp(integral of the rate) between where it ends and starts."""
    model = f"fields w on 0 .. 1; w_t + w_x = {rate}*w; w(0) = 0; energy integral(({weight})*w^2)"
    assert transient(sbpspec, model, 25 / 256, 1)[1] == pytest.approx([expected], rel=2e-3)


def test_the_past_in_a_delay_is_not_measured(sbpspec):
    t, gain, _ = transient(sbpspec, "fields w on 0 .. 1; w_t + w_x = 0; w(0) = 3*w(1, t - 1.5)", 4.2, 8)
    assert gain == pytest.approx([1, 1, 0, 3, 3, 3, 0, 9], rel=1e-3)


def test_paths_that_meet_interfere(sbpspec):
    """The junction keeps the energy, but only if the two ways round are added with their signs."""
    model = ("fields a on 0 .. 1; fields b on 0 .. sqrt(2); a_t + a_x = -0.1*a; b_t + b_x = -0.1*b;"
             "a(0) = 0.6*a(1) + 0.8*i*b(sqrt(2)); b(0) = 0.8*i*a(1) + 0.6*b(sqrt(2))")
    t, gain, _ = transient(sbpspec, model, 10, 4)
    assert gain == pytest.approx(np.exp(-0.1 * t), rel=1e-3)


def test_a_wave_that_fills_a_scalar_and_the_state_that_does_it_best(sbpspec):
    model = "fields w on 0 .. 1; scalars z; w_t + w_x = 0; w(0) = 0; z_t = 5*w(1) - z; energy integral(w^2) + 4*z^2"
    t, gain, result = transient(sbpspec, model, 3.6, 4, "-save_fields")
    assert gain[1:] == pytest.approx(np.exp(-t[1:]) * np.sqrt(1 + 50 * (np.e ** 2 - 1)), rel=1e-3)
    with h5py.File(f"{result.prefix}.h5") as file:
        x, w, z = file["grids/w"][:], file["fields/w"][:], file["scalars/z"][:]
        assert list(file["t"]) == [0, result.json["peak_time"]]
    peak = result.json["peak_gain"]
    assert (result.json["peak_time"], peak) == pytest.approx((1, gain[1] * np.exp(0.2)), rel=ACCURACY)
    assert np.trapz(abs(w) ** 2, x) + 4 * abs(z) ** 2 == pytest.approx([1, peak ** 2], rel=ACCURACY)
    assert w[0, x > 0.2] / z[0] == pytest.approx(20 * np.exp(1 - x[x > 0.2]), rel=ACCURACY)


@pytest.mark.parametrize("speeds, imaginary", [([-1, 0.6], 0), ([1, 1, -0.5], 0), ([0, 1], 1j)])
def test_rings_have_the_gain_of_their_fourier_modes(sbpspec, speeds, imaginary):
    random, m = np.random.default_rng(len(speeds)), len(speeds)
    V = np.eye(m) + 0.15 * random.normal(size=(m, m)) * all(speeds)
    A, B = V @ np.diag(speeds) @ np.linalg.inv(V), 2 * random.normal(size=(m, m, 2)) @ [1, imaginary]
    lines = [f"fields {', '.join(f'u{k}' for k in range(m))} on 0 .. 1"]
    for j in range(m):
        lines += [f"u{j}_t = " + " + ".join(f"({B[j, k].real} + i*({B[j, k].imag}))*u{k} - ({A[j, k]})*u{k}_x"
                                            for k in range(m))] + [f"u{j}(0) = u{j}(1)"] * bool(speeds[j])
    t, gain, _ = transient(sbpspec, "\n".join(lines), 1.3, 3)
    numbers = 2 * np.pi * np.r_[-60:61, 10000:10100]
    assert gain == pytest.approx([max(np.linalg.norm(expm(time * (B - 1j * k * A)), 2) for k in numbers) for time in t],
                                 rel=ACCURACY)


def upwind_gain(n, t):
    """Of the next test's model, by first-order upwind differences. The unknowns are a, b, the delay and z."""
    x, k = (np.arange(n) + 0.5) / n, np.arange(n)
    a, b, past, z = k, n + k, 2 * n + k, 3 * n
    M = np.zeros((3 * n + 1, 3 * n + 1))
    for way, speed in (a, 1 + x), (b[::-1], np.full(n, 0.8)), (past, np.full(n, 2)):
        M[way, way] -= n * speed
        M[way[1:], way[:-1]] += n * speed[1:]
    M[a, b], M[b, a], M[b, z], M[z, a], M[z, z] = 3 * x, -1, np.cos(x), 2 / n, -1
    M[[a[0], past[0], b[-1]], [past[-1], b[0], a[-1]]] += n * np.array([0.4 * (1 + x[0]), 2, -0.3 * 0.8])
    root, kept = np.sqrt(np.r_[(1 + x) / n, np.full(n, 4 / n), 0.5]), np.r_[a, b, z]
    return np.linalg.norm(root[:, None] * expm(t * M)[np.ix_(kept, kept)] / root, 2)


@pytest.mark.parametrize("unit", [1, 1e7])
def test_a_model_with_everything_in_any_units(sbpspec, unit):
    model = (f"K = {unit}; fields a, b on 0 .. K; scalars z; K*a_t + (K + x)*a_x = 3*x*b/K^2;"
             "K*b_t - 0.8*K*b_x = -K*a + K*cos(x/K)*z; K*z_t = 2*integral(a)/K - z; a(0) = 0.4*b(0, t - 0.5*K)/K;"
             "b(K) = -0.3*K*a(K); energy integral((1 + x/K)*a^2 + 4*b^2/K^2)/K + 0.5*z^2")
    expected = 2 * upwind_gain(60, 4) - upwind_gain(30, 4)
    assert transient(sbpspec, model, 4 * unit, 1)[1] == pytest.approx([expected], rel=ACCURACY)


def test_a_grating_makes_short_waves_grow_all_the_way_round(sbpspec):
    """Long waves and the shortest ones decay. A gain is at least that of the leading mode."""
    problem = ["-R0", 0.5, "-RL", 0.5, "-define", "q=16*exp(-((x-1)/0.1)^2)*cos(120*x)", "-b", "q", "-c", "q"]
    rate = sbpspec(*problem, "-task", "roots", "-eps_nev", 1).json["growth_rate"]
    assert rate > 0.3
    t, gain, _ = transient(sbpspec, problem, 40, 3)
    assert np.all(gain >= np.exp(rate * t)) and np.log(gain[2] / gain[1]) / 20 == pytest.approx(rate, rel=ACCURACY)


def test_a_large_network_in_its_energy(sbpspec):
    """Too large for a dense matrix. Every pipe and tank loses at the same rate."""
    lines = ["energy " + " + ".join(f"integral(w{k}^2) + z{k}^2" for k in range(60))]
    for k in range(60):
        lines += [f"fields w{k} on 0 .. 1; scalars z{k}; w{k}_t + w{k}_x = -0.5*w{k}",
                  f"z{k}_t = w{(k - 1) % 60}(1) - z{k}; w{k}(0) = w{(k - 1) % 60}(1) - z{k}"]
    assert transient(sbpspec, "\n".join(lines), 0.5, 1)[1] == pytest.approx([np.exp(-0.25)], rel=1e-3)


def test_a_delay_equation_has_a_state_with_no_field(sbpspec):
    _, gain, result = transient(sbpspec, "scalars z; z_t = -3*z(t - 1)", 1.8, 1, "-save_fields")
    with h5py.File(f"{result.prefix}.h5") as file:
        start, end = file["scalars/z"]
    assert (gain[0], abs(start), end / start) == pytest.approx((1.4, 1, -1.4), rel=ACCURACY)


def test_what_is_out_of_reach_is_said(sbpspec):
    result = sbpspec("-task", "transient", "-b", 1, "-c", -1, "-ts_max_time", 1e15, "-snapshots", 1, status=2)
    assert result.rows[0]["gain"] is None and "shorter" in result.stdout
    for place in 0, 0.3:
        model = f"fields w on 0 .. 1; w_t + w_x = 0; w(0) = 0; energy integral((x - {place})^2*w^2)"
        result = sbpspec("-task", "transient", "-equations", model, "-ts_max_time", 0.5, "-snapshots", 1)
        assert f"infinite at x = {place}." in result.json["warnings"][0]


def test_an_overflow_is_infinite(sbpspec):
    result = sbpspec("-task", "transient", "-a", 2, "-b", 1, "-c", 1, "-d", 2, "-ts_max_time", 400, "-snapshots", 3)
    assert result.rows[1]["gain"] == pytest.approx(np.exp(600), rel=ACCURACY) and result.rows[2]["gain"] is None
    assert "overflows" in result.stdout


@pytest.mark.parametrize("options, saying", [
    (["-ts_max_time", 0], "-ts_max_time"),
    (["-snapshots", 2.5], "-snapshots"),
    (["-snapshots", 1e12], "-snapshots"),
    (["-equations", "fields p, u on 0 .. 1; p_t + u_x = 0; u_t + p_x = 0; u(0) = 0; u(1) = 0; energy integral(p^2)"],
     "no norm"),
])
def test_bad_input(sbpspec, options, saying):
    sbpspec.refuses("-task", "transient", *options, saying=saying)
