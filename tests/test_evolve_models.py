"""Models in time: their growth, their energy, their data under the user's names, and their order of convergence."""
import random

import h5py
import numpy as np
import pytest

from conftest import column
from test_evolve import assert_order, warnings


# A string whose far end absorbs, on a mass and a spring with negative damping: s^2 + (1 - d) s + 4 = 0.
MASS = """d = 1.6
fields p, u on 0 .. 1;  p_t + u_x = 0;  u_t + p_x = 0
scalars z
p(0) = -u(0);  z_t = u(1);  u_t(1) + 4*z = p(1) + d*u(1)
output y = z"""
# Feedback by way of a pipe with a jump and of a delay, which take 1 in all: s + 2 exp(-s) = a.
LOOP = """a = 0;  c = x < 0.5 ? 1 : 2
fields u on 0 .. 1;  u_t + c*u_x = 0
scalars z
u(0) = z;  z_t = a*z - 2*u(1, t - 0.25)
output y = u(1)"""
# Births in proportion to the population: 3 (1 - exp(-s - 2)) = s + 2.
BIRTHS = "fields n on 0 .. 1;  n_t + n_x = -2*n;  n(0) = 3*integral(n);  output y = integral(n)"
# A scalar that drives a field all along: s^2 + 12 (1 - exp(-s)) = 0.
HEATER = "fields u on 0 .. 1;  scalars z;  u_t + u_x = 12*z;  u(0) = 0;  z_t = -u(1);  output y = z"
RELAY = "fields u on 0 .. 1;  u_t + u_x = 0;  scalars z;  u(0) = 0;  "


def newton(f, s):
    for _ in range(50):
        s -= f(s) * 2e-6 / (f(s + 1e-6) - f(s - 1e-6))
    assert abs(f(s)) < 1e-12
    return s


def saved(result, *names):
    with h5py.File(f"{result.prefix}.h5") as file:
        return [file[name][:] for name in names]


@pytest.mark.parametrize("model, equation, guess, ranks", [
    (MASS, lambda s: s * s - 0.6 * s + 4, 2j, 1),
    (LOOP, lambda s: s + 2 * np.exp(-s), 1.7j, 1),
    (LOOP.replace("a = 0", "a = 2*i"), lambda s: s + 2 * np.exp(-s) - 2j, 0.6 + 2.7j, 2),
    (BIRTHS, lambda s: 3 * (1 - np.exp(-s - 2)) - s - 2, 1 + 0j, 1),
    (HEATER, lambda s: s * s + 12 * (1 - np.exp(-s)), 0.5 + 4j, 1),
], ids=["mass", "delay", "complex", "integral", "source"])
def test_a_run_grows_at_the_rate_and_frequency_of_the_leading_eigenvalue(evolve, model, equation, guess, ranks):
    s = newton(equation, guess)
    result = evolve("-equations", model, "-ts_max_time", 24, "-N", 200, "-ts_rtol", 1e-8, "-records", 200, ranks=ranks)
    assert result.json["fitted_growth_rate"] == pytest.approx(s.real, abs=0.01)
    t = column(result, "t")
    y = column(result, "y") if "y" in result.rows[0] else column(result, "y_re") + 1j * column(result, "y_im")
    t, y = t[t > 16], y[t > 16] * np.exp(-s.real * t[t > 16])
    modes = np.exp(1j * s.imag * np.outer(t, [1, -1] if y.dtype == float else [1]))
    assert np.abs(modes @ np.linalg.lstsq(modes, y, rcond=None)[0] - y).max() < 1e-4 * np.abs(y).max()


@pytest.mark.parametrize("junction, lag", [("u(0) = 0.9*u(1, t - 1e-4)", 1e-4), ("u(0) = 0.9*u(0.9999)", -1e-4),
                                           ("scalars z;  u(0) = z;  1e-9*z_t = 0.9*u(1) - z", 1e-9)])
def test_a_stiff_model_takes_implicit_steps(evolve, junction, lag):
    result = evolve("-equations", f"fields u on 0 .. 1;  u_t + u_x = 0;  {junction};  output y = u(0)", "-N", 200,
                    "-initial", "u = exp(-((x - 0.5)/0.1)^2)", "-ts_max_time", 0.7, "-max_frequency", 10)
    assert result.json["time_stepping"]["method"] == "arkimex" and result.json["steps"] < 1000
    expected = 0.9 * np.exp(-((column(result, "t") - lag - 0.5) / 0.1) ** 2)
    assert column(result, "y") == pytest.approx(expected, abs=5e-5)


def passive_network(seed, loss):
    """Three pipes with jumps meet in a tank. They end in a mass on a spring, a resistance and a wall."""
    draw = random.Random(seed).uniform
    text, energy = "scalars level, z\n", []
    for k in (1, 2, 3):
        text += (f"C{k} = {10 ** draw(-7, -6)}*(x < {draw(0.3, 0.7)} ? 1 : {draw(0.5, 2)})*(1 + x/3)\n"
                 f"I{k} = {10 ** draw(5.5, 6.5)};  fields h{k}, q{k} on 0 .. 1;  h{k}(0) = level\n"
                 f"C{k}*h{k}_t + q{k}_x = 0;  I{k}*q{k}_t + h{k}_x = -{loss * 1e5}*q{k}\n")
        energy.append(f"integral(C{k}*h{k}^2 + I{k}*q{k}^2)")
    return (f"{text}2e-7*level_t = -q1(0) - q2(0) - q3(0)\nz_t = q1(1);  1e5*q1_t(1) + 3e6*z = h1(1)\n"
            f"h2(1) = {loss * 3e5}*q2(1);  q3(1) = 0\n"
            f"energy {' + '.join(energy)} + 2e-7*level^2 + 1e5*q1(1)^2 + 3e6*z^2")


@pytest.mark.parametrize("seed, loss", [(0, 0), (1, 1), (2, 0.01)])
def test_the_energy_of_a_passive_network_does_not_grow(evolve, seed, loss):
    result = evolve("-equations", passive_network(seed, loss), "-N", 500, "-dissipation", 0, "-ts_max_time", 3,
                    "-initial", "h1 = exp(-((x - 0.5)/0.2)^2)*sin(pi*x)^4; q3 = 1e-6*sin(pi*x)^6", "-max_frequency", 5)
    energy = column(result, "energy")
    assert np.all(energy <= np.minimum.accumulate(energy) * (1 + 1e-6))
    assert energy[-1] < 0.999 * energy[0] if loss else energy[-1] == pytest.approx(energy[0], rel=1e-3)


@pytest.mark.parametrize("model, options, exact", [
    (MASS, (), "manufactured"),
    (LOOP.replace("a = 0", "a = 2*i"), (), "manufactured"),
    (HEATER + ";  output total = integral(u)", (), "manufactured"),
    (passive_network(3, 1), ("-ts_max_time", 1), "manufactured"),
    (LOOP, ("-exact", "u = cos(9*x - t)*exp(min(x, 0.5)); z = sin(3*t)"), "given"),
    (HEATER, ("-exact", "sin(9*x*t); cos(t)", "-ts_max_time", 1), "given"),
    (MASS, ("-initial", "p = exp(-((x - 0.5)/0.1)^2)"), "reference"),
    (LOOP.replace("z_t =", "z_t = sin(4*t)^6 +"), (), "reference"),
    ("fields u on 0 .. 1;  u_t + (1 + x)*u_x = i*x*u;  u(0) = 0.9*u(1, t - 0.4)",
     ("-initial", "exp(-((x - 0.5)/0.1)^2)"), "laplace"),
], ids=["mass", "delay", "source", "network", "stated delay", "stated source", "initial", "forced", "ring"])
def test_a_model_converges_at_the_order_of_the_scheme(converge, model, options, exact):
    result = converge("-equations", model, *options, "-p", "2,3", "-N", "200,400", "-ts_rtol", 1e-10)
    assert result.json["data"]["exact"] == exact
    assert_order(result, slack=0.15)


def test_a_finer_grid_gives_the_errors_that_the_exact_solution_does(converge):
    model = "fields p, u on 0 .. 1;  p_t + u_x = 0;  u_t + p_x = {0}*u;  u(0) = 0;  u(1) = 0"
    options = ("-initial", "p = cos(3*pi*x)", "-p", 3, "-N", "50,70", "-ts_max_time", 1.3)
    known = converge("-equations", model.format(0), *options,
                     "-exact", "cos(3*pi*x)*cos(3*pi*t);sin(3*pi*x)*sin(3*pi*t)")
    estimated = converge("-equations", model.format(1e-9), *options)
    assert (known.json["data"]["exact"], estimated.json["data"]["exact"]) == ("given", "reference")
    assert column(estimated, "relative_error") == pytest.approx(column(known, "relative_error"), rel=0.01)


@pytest.mark.parametrize("equation, options, expected", [
    ("z_t = -z(t - 1)", ("-initial", "z = 1"), lambda t: 1 - t + np.maximum(t - 1, 0) ** 2 / 2),
    ("z_t = -pi/2*z(t - 1)", ("-history", "z = cos(pi*t/2)"), lambda t: np.cos(np.pi * t / 2)),
    ("z_t = -pi/2*z(t - 1)", ("-initial", "0;cos(pi*t/2)"), lambda t: np.cos(np.pi * t / 2)),
    ("z_t = u(0.5, t - 2)", ("-initial", "z = 3", "-history", "u = x*t^2"), lambda t: 3 + ((t - 2) ** 3 + 8) / 6),
    ("scalars s;  s = integral(u);  z_t = s(t - 2)", ("-history", "u = x*t^2"), lambda t: ((t - 2) ** 3 + 8) / 6),
    ("input f;  z_t = f(t - 0.5)", ("-input", "f = cos(t)"), lambda t: np.sin(t - 0.5) + np.sin(0.5)),
    ("input f, g;  z = f - 2*g + t", ("-input", "t^2;1"), lambda t: t * t - 2 + t),
    ("input f;  z_t = f", ("-input", "f = 1e6*(abs(t - 1.01) < 1e-6)", "-ts_type", "bdf"), lambda t: 2 * (t > 1.01)),
    ("z_t = 1e6*(abs(t - 1.01) < 1e-6)", ("-ts_type", "cn"), lambda t: 2 * (t > 1.01)),
    ("input f;  z_t = f", ("-input", "f = exp(i*t)"), lambda t: (np.exp(1j * t) - 1) / 1j),
    ("z_t = 0", ("-boundary_data", "0;2*t"), lambda t: t * t),
    ("fields v, w on 0 .. 1;  v_t + v_x = w;  v(0) = 0;  w_t = -w + x*cos(t);  z = w(0.5)", (),
     lambda t: (np.cos(t) + np.sin(t) - np.exp(-t)) / 4),
])
def test_histories_inputs_and_forcing(evolve, equation, options, expected):
    result = evolve("-equations", RELAY + equation, *options, "-ts_max_time", 2, "-N", 200, "-save_fields")
    t, z = saved(result, "t", "scalars/z")
    assert z == pytest.approx(expected(t), abs=1e-4)


def test_fields_scalars_and_outputs_have_the_users_names(evolve):
    """A wave runs down one pipe and into another, where a uniform source adds to it."""
    model = """fields p, u on 1 .. 2;  p_t + 4*u_x = 0;  u_t + p_x = 0
    fields ρ on -1 .. 0;  ρ_t + ρ_x = 6*t^5
    scalars sensed;  sensed = p(1.5);  input f
    p(1) = f;  p(2) = 2*u(2);  ρ(-1) = p(2) + t^6
    output far = 3*u(2);  output error = sensed + f"""

    def wave(t):
        return np.sin(3 * np.maximum(t, 0)) ** 6

    one, three = (evolve("-equations", model, "-input", "f = sin(3*t)^6", "-ts_max_time", 1.2, "-N", 400,
                         "-save_fields", "-snapshots", 4, ranks=ranks) for ranks in (1, 3))
    for result in (one, three):
        assert list(result.rows[0]) == ["t", "energy", "error", "relative_error", "far", "output_error"]
        assert not warnings(result)
        t = column(result, "t")
        assert column(result, "far") == pytest.approx(1.5 * wave(t - 0.5), abs=1e-4)
        assert column(result, "output_error") == pytest.approx(wave(t - 0.25) + wave(t), abs=1e-4)
        t, x, u, y, rho, sensed = saved(result, "t", "grids/u", "fields/u", "grids/ρ", "fields/ρ", "scalars/sensed")
        assert list(x).count(1.5) == 2 and (x[0], y[0], y[-1]) == (1, -1, 0)
        assert u == pytest.approx(wave(t[:, None] - (x - 1) / 2) / 2, abs=1e-4)
        assert rho == pytest.approx(wave(t[:, None] - 1.5 - y) + t[:, None] ** 6, abs=1e-4)
        assert sensed == pytest.approx(wave(t - 0.25), abs=1e-4)


def test_the_energy_is_the_models_or_that_of_the_users_variables(evolve):
    options = ("-initial", "p = 2*x, u = 2*x, z = 3", "-ts_max_time", 0.01)
    plain, own = (evolve("-equations", MASS + energy, *options) for energy in ("", "\nenergy integral(x*p^2) + u(1)^2"))
    assert (plain.rows[0]["energy"], own.rows[0]["energy"]) == pytest.approx((8 / 3 + 9, 1 + 4))


@pytest.mark.parametrize("change, broken", [((), None), (("-initial", "u = sin(x); z = 1e-5"), "initial condition"),
                                            (("-define", "k=1.00001"), "conditions"), (("-define", "h=1e-5"), "PDE")])
def test_a_stated_solution_is_checked_against_the_models_own_forcing(evolve, change, broken):
    model = """k = 1;  h = 0;  fields u on 0 .. 1;  scalars z
    u_t + u_x = (1 + h)*z - sin(t);  u(0) = -z;  z_t = k*cos(t) + u(1, t - 1) - sin(2 - t)"""
    result = evolve("-equations", model, "-exact", "u = sin(x - t); z = sin(t)", "-ts_max_time", 2, "-N", 64, *change)
    assert broken in warnings(result) if broken else result.json["relative_error"] < 1e-6
    assert (result.json["relative_error"] is None) == bool(broken)


@pytest.mark.parametrize("model, options, saying", [
    (MASS, ("-initial", "p = 1"), "p(0) = -u(0)"), (LOOP, ("-initial", "1;1", "-history", "0;0"), "history")])
def test_a_jump_at_the_start_is_named(evolve, model, options, saying):
    assert saying in warnings(evolve("-equations", model, *options, "-ts_max_time", 0.1, "-N", 100))


@pytest.mark.parametrize("model, options, saying", [
    (MASS, ("-initial", "q = 1"), ["-initial", "'q'", "p, u, z"]),
    (MASS, ("-initial", "p = 1; p = 2"), "twice"),
    (MASS, ("-initial", "p = 1; 2"), "name = expression"),
    (MASS, ("-initial", "p = ; u = 1"), "no expression"),
    (MASS, ("-initial", "z = x"), "depends on x"),
    (MASS, ("-initial", "z = 1/0"), "not finite"),
    (MASS, ("-initial", "p = u"), "unknown"),
    (MASS, ("-source", "z = 1"), ["-source", "p, u"]),
    (MASS, ("-boundary_data", "1;2"), "needs 3"),
    (LOOP, ("-history", "u = sqrt(t)"), "-history"),
    (RELAY + "input f;  z_t = f", ("-input", "g = 1"), ["-input", "'g'"]),
    (RELAY + "input f;  z_t = f", ("-input", "f = 1/t"), "-input"),
    (RELAY + "scalars y;  z = sin(t);  y = z_t", (), "rate"),
    (MASS, ("-task", "converge", "-initial", "p = 1", "-N", 64, "-reference_N", 64), "-reference_N"),
])
def test_bad_data_are_refused(sbpspec, model, options, saying):
    sbpspec.refuses(*(() if "-task" in options else ("-task", "evolve")), "-equations", model, *options, saying=saying)
