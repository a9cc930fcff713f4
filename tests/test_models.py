"""Models against closed forms. A characteristic function is worked out by hand, or from matrix exponentials, and every
eigenvalue labelled physical must be one of its zeros."""
import numpy as np
import pytest
from numpy import cosh, exp, pi, sinh, sqrt
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import jv, lambertw, yv

from conftest import ROOT
from spectra import physical

RUNS = ROOT / "runs"
STRING = "fields v, F on 0 .. 1; v_t = F_x; F_t = v_x; "


def eigenvalues(sbpspec, model, *options, count=10, ranks=1):
    source = ("-equations", model) if isinstance(model, str) else ("-model", model)
    return physical(sbpspec(*source, "-eps_nev", count, *options, ranks=ranks))


def assert_zeros(function, values, least=2, tolerance=2e-7):
    """A Newton step from each value is its distance from a zero. None is listed twice."""
    assert len(values) >= least
    scale = np.median(abs(values))
    for s in values:
        h = 1e-6 * (abs(s) + scale)
        step = function(s) * 2 * h / (function(s + h) - function(s - h))
        assert abs(step) < tolerance * (abs(s) + scale), (s, step)
        assert np.sum(abs(values - s) < 1e-6 * scale) == 1


def assert_same(values, others, tolerance=2e-7):
    """The two lists may end at different frequencies."""
    count = min(len(values), len(others))
    assert count >= 3
    for s in sorted(values, key=lambda s: abs(s.imag))[:count - 2]:
        assert min(abs(others - s)) < tolerance * max(abs(values)), (s, others)


# ---- The examples

def combustor(s):
    c1, c2 = sqrt(1.4 * 287 * 300), sqrt(1.4 * 287 * 1500)
    a, b = s * 0.4 / c1, s * 0.6 / c2
    return (0.01 * c1 * sinh(a) * (1 + 0.8 * exp(-3e-3 * s)) * (sinh(b) + 0.2 * cosh(b))
            + 0.03 * c2 * cosh(a) * (cosh(b) + 0.2 * sinh(b)))


def power_plant(s, tank=20):
    g, a, L, D, f = 9.81, 1200, 3000, 3, 0.015
    A = pi * D**2 / 4
    q = brentq(lambda q: q * (100 - f * L * q**2 / (2 * g * D * A**2)) - 1400, 10, 20)
    series, shunt = (s + f * q / (D * A)) / (g * A), s * g * A / a**2
    k = sqrt(series * shunt + 0j)
    return cosh(k * L) + series * sinh(k * L) / k * (tank * s - q**2 / 1400)


def shifted_grating(s):
    left, right = (expm(0.5 * np.array([[-s, -1j * k], [1j * k, s]])) for k in (2, -2))
    return (right @ left)[1, 1]


def stay_cable(s):
    k, impedance = s * sqrt(114 / 5e6), sqrt(114 * 5e6)
    w, slope = sinh(2.2 * k), cosh(2.2 * k) + 3e5 / impedance * sinh(2.2 * k)
    return (w * cosh(90.8 * k) + slope * sinh(90.8 * k)) * 1e9 + (w * sinh(90.8 * k) + slope * cosh(90.8 * k)) * 5e6 * k


def delayed_feedback(s):
    k = sqrt(s * (s + 0.4))
    return (0.2 * s + 1) * cosh(k) + 0.5 * exp(-0.05 * s) * s * sinh(k) / k


@pytest.mark.parametrize("function", [combustor, power_plant, shifted_grating, stay_cable, delayed_feedback])
def test_example(sbpspec, function):
    assert_zeros(function, eigenvalues(sbpspec, RUNS / f"{function.__name__}.model", count=16))


def test_thoma_area(sbpspec):
    """Each trial area has a steady state to find. At the threshold there is an imaginary zero."""
    row = sbpspec("-model", RUNS / "power_plant.model", "-critical", "tank=5:50", "-max_frequency", 0.5).rows[0]
    assert_zeros(lambda s: power_plant(s, row["critical_value"]), np.array([1j * row["frequency"]]), 1, 1e-6)
    assert row["critical_value"] == pytest.approx(14.6, rel=0.01)


# ---- Features, alone and together

def timoshenko(s):
    """Simply supported, so that the modes are sines."""
    return np.prod([(s**2 + 3 * k**2) * (0.1 * s**2 + k**2 + 3) - 9 * k**2 for k in pi * np.arange(1, 12)]) * (
        0.1 * s**2 + 3) * s


def lotka(s):
    r = s + 0.2
    return 3 * (1 - exp(-2 * r) * (1 + 2 * r)) / r**2 * exp(-0.5 * s) - 1


def mean(r):
    """Of exp(-r x) over 0 .. 1."""
    return (1 - exp(-r)) / r


def crystallizer(s):
    """The steady state is n = c^2 exp(-x), with 2 - c = c^2 mean(1)."""
    c = brentq(lambda c: 2 - c - c**2 * mean(1), 0, 2)
    return s + 1 + 2 * c * mean(s + 1)


def reactor(s):
    """Plug flow with a second-order reaction and recycle: the steady state is c0/(1 + c0 x)."""
    c0 = brentq(lambda c: c - 1 - 0.5 * c / (1 + c), 0, 5)
    return 1 - 0.5 * exp(-1.3 * s) / (1 + c0)**2


CLOSED_FORMS = {
    "tip mass and spring": (STRING + "scalars y; v(0) = 0; y_t = v(1); 0.5*v_t(1) + 2*y + 0.3*v(1) = -F(1)",
                            lambda s: s * cosh(s) + (0.5 * s**2 + 2 + 0.3 * s) * sinh(s)),
    "mass inside": (STRING + "v(0) = 0; F(1) = -0.2*v(1); v(0.3+) = v(0.3-); 0.4*v_t(0.3+) = F(0.3+) - F(0.3-)",
                    lambda s: (cosh(0.3 * s) + 0.4 * s * sinh(0.3 * s)) * (cosh(0.7 * s) + 0.2 * sinh(0.7 * s))
                    + sinh(0.3 * s) * (sinh(0.7 * s) + 0.2 * cosh(0.7 * s))),
    "mixed rates": ("fields v, F on -1 .. 0; v_t + 2*F_t = dx(F + 2*v); dt(3*v - F) = 3*F_x - v_x;"
                    "v(-1) = 0; F(0) = -0.5*v(0)", lambda s: cosh(s) + 0.5 * sinh(s)),
    "slope at an end": ("fields v, F on 0 .. 1; v_t = F_x - 0.3*v; F_t = v_x; v(0) = 0; F_x(1) + 2*F(1) = 0",
                        lambda s: (s + 0.3) * sinh(sqrt(s * (s + 0.3))) / sqrt(s * (s + 0.3)) * s
                        + 2 * cosh(sqrt(s * (s + 0.3)))),
    "horn": ("S(x) = (1 + x)^2; fields p, u on 0 .. 1; p_t + u_x + dx(log(S))*u = 0; u_t + p_x = 0;"
             "u(0) = 0; p(1) = 0", lambda s: s * cosh(s) + sinh(s)),
    "step in a flux": ("S = x < 0.4 ? 1 : 4; fields p, u on 0 .. 1; S*p_t + dx(S*u) = 0; u_t + p_x = 0;"
                       "u(0) = 0; p(1) = 0",
                       lambda s: sinh(0.4 * s) * sinh(0.6 * s) + 4 * cosh(0.4 * s) * cosh(0.6 * s)),
    "step outside a flux": ("S = x < 0.4 ? 1 : 4; fields p, u on 0 .. 1; S*p_t + S*u_x = 0; u_t + p_x = 0;"
                            "u(0) = 0; p(1) = 0", cosh),
    "patch actuator": ("fields v, F on 0 .. 1; scalars z; v_t = dx(F + (x < 0.3)*z); F_t = v_x; z = v(1)/2;"
                       "v(0) = 0; F(1) = 0",
                       lambda s: cosh(s) * (2 - sinh(0.7 * s)) + sinh(s) * cosh(0.7 * s)),
    "flux taken on its jump": ("S = x < 0.4 ? 1 : 4; fields u on 0 .. 1; base u = 1; steady; q = S*u; u_t + q_x = 0;"
                               "u(0) = 6 - q(0.4)^2", lambda s: 1 + 4 * exp(-0.4 * s)),
    "flux at the ends of two intervals": ("S = x < 1 ? 1 : 4; fields a on 0 .. 1; fields b on 1 .. 2; p = S*a; q = S*b;"
                                          "a_t + p_x = 0; b_t + q_x = 0; q(1) = p(1); p(0) = q(2)/2",
                                          lambda s: 2 - exp(-1.25 * s)),
    "hanging chain": ("fields v, F on 0.1 .. 1; v_t = F_x; F_t = x*v_x; F(0.1) = 0; v(1) = 0",
                      lambda s: (lambda w: jv(1, w * sqrt(0.1)) * yv(0, w) - yv(1, w * sqrt(0.1)) * jv(0, w))(
                          -2j * s * np.sign(s.imag))),
    "timoshenko beam": ("fields v, w, Q, M on 0 .. 1; v_t = Q_x; 0.1*w_t = M_x + Q; Q_t = 3*(v_x - w); M_t = w_x;"
                        "v(0) = 0; M(0) = 0; v(1) = 0; M(1) = 0", timoshenko),
    "delayed integral": ("fields n on 0 .. 2; n_t + n_x = -0.2*n; eggs = integral(3*x*n); n(0) = eggs(t - 0.5)", lotka),
    "point value in an equation": ("fields u on 0 .. 1; u_t + u_x = -2*u(1, t - 0.25); u(0) = 0",
                                   lambda s: 1 + 2 * exp(-0.25 * s) * mean(s)),
    "integral in an equation": ("fields u on 0 .. 1; u_t + u_x = 3*integral(u); u(0) = 0.5*u(1)",
                                lambda s: (1 - 0.5 * exp(-s)) * (s - 3) / s + 1.5 * mean(s) / s),
    "rate of an integral": ("fields u on 0 .. 1; scalars z; u_t + u_x = -u; u(0) = z; dt(z + integral(u)) = -3*u(1)",
                            lambda s: s * (1 + mean(s + 1)) + 3 * exp(-s - 1)),
    "flexible arm on a hub": ("fields v, F on 0 .. 1; scalars W; v_t + x*W_t + 3*F_t = dx(F + 3*v); F_t = v_x;"
                              "v(0) = 0; F(1) = 0; 2*W_t + integral(x*v_t) = -0.3*W",
                              lambda s: (5 * s / 3 + 0.3 + 1 / s) * cosh(s) - sinh(s) / s**2),
    "delayed rate of an integral across jumps": (
        "fields u on 0 .. 1; u_t + u_x = -u; q = integral((x < 0.7)*u); u(0.4+) = 2*u(0.4-); u(0) = q_t(t - 0.3)/2",
        lambda s: 1 - s * exp(-0.3 * s) * (0.7 * mean(0.7 * (s + 1)) - 0.2 * mean(0.4 * (s + 1)))),
    "rate of an integral about a base": ("fields u on 0 .. 1; base u = 1 + x; u_t + u*u_x = u;"
                                         "u(0) = 1 + dt(integral(u))/2",
                                         lambda s: 1 - s * (2**(1 - s) - 1) / (1 - s) / 2),
    "power-law friction at rest": ("fields H, Q on 0 .. 1; base H = 2; H_t + Q_x = 0; Q_t + H_x = -Q*abs(Q)^0.852/3;"
                                   "H(0) = 2; Q(1) = 0", cosh),
    "kink in a flux": ("fields u on 0 .. 1; base u = min(x, 0.25 + x/2); f = max(u, 2*u - 0.5); u_t + f_x = 1;"
                       "f(0) = (f(1) - 1)/2", lambda s: 2 - exp(-0.75 * s)),
    "scalar in an integral": ("w = x/integral(x); fields u on 0 .. 1; scalars z; u_t + u_x = 0; u(0) = z;"
                              "z_t = -integral(3*u + w*z)", lambda s: s + 1 + 3 * mean(s)),
    "two delays": ("fields u on 0 .. 1; scalars z; u_t + 2*u_x = 0; u(0) = z(t - 0.2); z_t = -z(t - 0.7) - 2*u(1)",
                   lambda s: s + exp(-0.7 * s) + 2 * exp(-0.7 * s)),
    "ring of two intervals": ("fields a on 0 .. 1; fields b on 5 .. 7; a_t + a_x = i*a; b_t - 4*b_x = -b;"
                              "b(7) = a(1); a(0) = 0.5*exp(i)*b(5)", lambda s: 1 - 0.5 * exp(2j - 0.5 - 1.5 * s)),
    "source from another interval": ("fields a on 0 .. 1; fields b on 0 .. 1; a_t + a_x = b(1); b_t + b_x = 0;"
                                     "a(0) = 0; b(0) = -3*a(1)", lambda s: 1 + 3 * exp(-s) * mean(s)),
    "conservation form": ("fields h, q on 0 .. 1; base h = 4, q = h/2; u = q/h; h_t + q_x = 0;"
                          "dt(h*u) + dx(h*u^2 + h^2/2) = 0; q(0) = 2; h(1) = 4",
                          lambda s: 2.5 * exp(s / 1.5) + 1.5 * exp(-s / 2.5)),
    "steady with an integral": ("fields n on 0 .. 1; scalars c; base c = 1; steady; n_t + n_x = -n; n(0) = c^2;"
                                "c_t = 2 - c - integral(n)", crystallizer),
    "steady with a delay": ("fields c on 0 .. 1; steady; c_t + c_x = -c^2; "
                            "c(0) = exp(sin(t)) + 0.5*c(1, t - 0.3) + 0.1*cos(t)/(2 + sin(t))", reactor),
    "steady with a jump": ("fields u on 0 .. 1; base u = 1; steady; u_t + u*u_x = 0; u(0) = 3 - u(1)/2;"
                           "u(0.5+) = u(0.5-)^2", lambda s: (lambda u: 1 + u * exp(-s * (0.5 / u + 0.5 / u**2)))(
                               sqrt(7) - 1)),
    "complex steady state": ("fields u on 0 .. 1; base u = 0.5; steady; u_t + u_x = i*u; u(0) = 0.5 + 0.2*u(1)^2",
                             lambda s: 1 - (1 - sqrt(1 - 0.4 * exp(2j))) * exp(-s)),
    "removable singularity": ("fields u on 0 .. 1; u_t + u_x = (1 - cos(x))/x^2*u; u(0) = u(1)",
                              lambda s: 1 - exp(quad(lambda x: np.sinc(x / 2 / pi)**2 / 2, 0, 1)[0] - s)),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_form(sbpspec, name):
    model, function = CLOSED_FORMS[name]
    assert_zeros(function, eigenvalues(sbpspec, model, count=12))


def test_table_in_a_model(sbpspec):
    (sbpspec.dir / "bore.csv").write_text("x,r\n0,1\n0.5,1.5\n1,2\n")
    model = CLOSED_FORMS["horn"][0].replace("(1 + x)^2", "r^2")
    assert_zeros(CLOSED_FORMS["horn"][1], eigenvalues(sbpspec, model, "-profile", "bore.csv", ranks=2))


def test_backwater_curve(sbpspec):
    """A steady state that varies, over a bump in the bed, against an integrator."""
    def slope(x, h):
        return (0.2 * (x - 4) / 0.3**2 * exp(-((x - 4) / 0.3)**2) * 9.81 - 0.04 / h**3) / (9.81 - 4 / h**3)
    depth = solve_ivp(slope, (10, 0), [1.5], rtol=1e-12, atol=1e-13, max_step=0.1, method="DOP853").y[0, -1]
    printed = sbpspec("-equations", """bed = 0.1*exp(-((x - 4)/0.3)^2); fields h, q on 0 .. 10; base h = 1.5, q = 1
        steady; h_t + q_x = 0; q_t + dx(q^2/h) + 9.81*h*dx(h + bed) = -0.01*q^2/h^2; q(0) = 2; h(10) = 1.5""",
                      "-eps_nev", 2).stdout
    assert float(printed.split("h(0) = ")[1].split(",")[0]) == pytest.approx(depth, rel=2e-9)


@pytest.mark.parametrize("model, shown", [
    ("fields u on 0 .. 1; base u = 1; u_t + 1e-4*u_x = 1 - u^2; u(0) = 3", "u(0) = 3, u(1) = 1 "),
    ("fields h, q on 0 .. 100; h_t + 1e4*q_x = 0; q_t + h_x = -0.01*q*abs(q); h(0) = 10; h(100) = 6", "q = 2 "),
    ("fields p, u on 0 .. 1; base p = 1e5, u = 1; p_t + dx(p*u) = 0; u_t + u*u_x + p_x = -u;"
     "u(0) = 0; p(1) = 2e5", "u = 0 "),
    ("fields h on 0 .. 1; base h = 2; h_t + dx(h^2) = 0; h(0) = h(1)", "not isolated"),
], ids=["thin layer", "no guess", "at rest", "conserved mass"])
def test_awkward_steady_states(sbpspec, model, shown):
    printed = sbpspec("-equations", f"{model}; steady", "-task", "evolve", "-N", 50, "-ts_max_time", 1e-3,
                      "-initial", ";".join("0" * model.count("_t"))).stdout
    assert shown in " ".join(printed.split())


# ---- What must not matter

@pytest.mark.parametrize("case, speed, a, b, c, d", [("2b", "1.2", "2", "3", "2", "4"),
                                                     ("4a", "1.2 + 0.5*x", "x", "-3*x", "3*x", "-5*x")])
def test_papers_cases(sbpspec, case, speed, a, b, c, d):
    model = f"""speed = {speed}; fields w1, w2 on 0 .. 2; w2(0) = w1(0); w1(2) = w2(2)
        w1_t - speed*w1_x = ({a})*w1 + ({b})*w2; w2_t + speed*w2_x = ({c})*w1 + ({d})*w2"""
    assert_same(eigenvalues(sbpspec, model, count=16), physical(sbpspec("-case", case, "-eps_nev", 16)))


@pytest.mark.parametrize("name", ["combustor", "power_plant"])
def test_order_and_scaling_of_statements(sbpspec, name):
    random = np.random.default_rng(11)
    text = (RUNS / f"{name}.model").read_text()
    statements = [part.strip() for line in text.splitlines() for part in line.split("#")[0].split(";")]
    for k, statement in enumerate(statements):
        left, _, right = statement.partition("=")
        if right and not left.strip().isidentifier() and not left.startswith("base"):
            factor = random.choice(["1e9", "-1e-9", "1"])
            statements[k] = f"{factor}*({right}) = {factor}*({left})"
    assert_zeros(globals()[name], eigenvalues(sbpspec, "\n".join(random.permutation(statements)), count=16))


@pytest.mark.parametrize("seed", range(4))
def test_change_of_variables_and_mixing_of_equations(sbpspec, seed):
    """A damped string in nonlinear variables, whose base is v = F = 0, with its equations mixed along x."""
    k = np.random.default_rng(seed).uniform(-0.4, 0.4, 7)
    model = f"""fields a, b on 0 .. 1; a0 = 1 + ({k[0]})*sin(3*x); b0 = exp({k[1]}*x); base a = a0, b = b0
        v = log(a/a0) + ({k[2]})*x*(b^2 - b0^2); F = 1e6*(a*tanh(b - b0) + ({k[3]})*(sqrt(a) - sqrt(a0)))
        first = v_t - F_x/1e6 + 0.6*v + v^2; second = F_t/1e6 - v_x*cos(v)
        first + ({k[4]})*cos(x)*second = 0; 0 = second - ({k[5]} + {k[6]}*x)*a*first
        v(0) = 0; F(1) = 0"""
    assert_zeros(lambda s: cosh(sqrt(s * (s + 0.6))), eigenvalues(sbpspec, model), least=6)


@pytest.mark.parametrize("metre, second", [(1e6, 1e-3), (1e-9, 1e7)])
def test_units(sbpspec, metre, second):
    units = dict(g=(9.81, 1, 2), a=(1200, 1, 1), L=(3000, 1, 0), D=(3, 1, 0), head=(100, 1, 0), tank=(20, 2, 0),
                 power=(1400, 4, 1))
    define = ",".join(f"{name}={value * metre**m / second**s!r}" for name, (value, m, s) in units.items())
    assert_zeros(power_plant, second * eigenvalues(sbpspec, RUNS / "power_plant.model", "-define", define, count=16))


CLEAN = """# A comment
gamma = 0.5;  rho = (1 +
   1)
fields p, u on 0 .. 1
p_t + u_x = -gamma*p
rho^2*u_t + p_x = \\
   0
u(0) = 0;  p(1-) = 0
"""
PASTED = (CLEAN.replace("-", "\u2212").replace(" ", "\u00a0").replace("gamma", "\u03b3").replace("^2*", "\u00b2\u00b7")
          .replace("rho", "\u03c1", 1).replace("rho", "\U0001d70c"))


@pytest.mark.parametrize("text, encoding", [(CLEAN.replace("\n", "\r\n"), "utf-8-sig"), (PASTED, "utf-16"),
                                            (PASTED.replace("\n", "\r"), "utf-8"),
                                            (f"\x1b[1;31m{CLEAN}\x1b[0m\x07\0\0", "cp1252")])
def test_files_as_people_save_them(sbpspec, text, encoding):
    (sbpspec.dir / "my duct.model").write_bytes(text.encode(encoding))
    assert_zeros(lambda s: cosh(2 * sqrt(s * (s + 0.5))), eigenvalues(sbpspec, sbpspec.dir / "my duct.model"))


# ---- Parameters

def test_options_replace_definitions(sbpspec):
    model = "L = 1; c = 1; R = 0.5; fields u on 0 .. L; u_t + c*u_x = 0; u(0) = R*c(L)/c(0)*u(L)"
    result = sbpspec("-equations", model, "-L", 3, "-define", "c=1+x,R=0.1,tua=2", "-eps_nev", 6)
    assert_zeros(lambda s: 1 - 0.4 * 4**-s, physical(result))
    assert "tua" in result.stdout


def test_lengths_places_and_delays_are_parameters(sbpspec):
    model = "L = 1; a = L/2; tau = 1; fields u on 0 .. L; u_t + u_x = (x < a)*u; u(0) = 0.5*u(L, t - tau)"
    for row in sbpspec("-equations", model, "-sweep", "L=1:2:2,tau=0:0.5:2").rows:
        assert row["growth_rate"] == pytest.approx((np.log(0.5) + row["L"] / 2) / (row["L"] + row["tau"]), abs=1e-8)


@pytest.mark.parametrize("field", ["", "+ u(1); fields u on 0 .. 1; u_t + u_x = 0; u(0) = 0"])
def test_steady_state_follows_its_branch(sbpspec, field):
    """The guess leads to the root atan(k) of tan(z) = k only while k is small."""
    model = "k = 0; scalars z; steady; z_t = (k - tan(z))*(1 + z)/(1 + k^2)" + field
    for row in sbpspec("-equations", model, "-sweep", "k=0:6:7").rows:
        assert row["growth_rate"] == pytest.approx(-1 - np.arctan(row["k"]), abs=1e-8)


# ---- Forcing, outputs and the energy

def test_forcing_and_data(sbpspec):
    """u = sin(t - x) + x t solves this."""
    model = "fields u on 0 .. 1; 2*u_t + 2*u_x = 2*(x + t); u(0) - sin(t) = 0; output far = u(1) + 1"
    last = sbpspec("-equations", model, "-task", "evolve", "-initial", "-sin(x)", "-ts_max_time", 2).rows[-1]
    assert last["far"] == pytest.approx(np.sin(1) + 3, abs=1e-6)


def test_forcing_counts_in_the_rate_of_an_integral(sbpspec):
    """u = x t solves this."""
    model = "fields u on 0 .. 1; u_t + u_x = x + t; u(0) = integral(u_t)/2 - 1/4; output far = u(1)"
    run = ("-equations", model, "-task", "evolve", "-initial", 0, "-ts_max_time", 0.5, "-N", 30)
    assert sbpspec(*run).rows[-1]["far"] == pytest.approx(0.5, abs=1e-8)
    sbpspec.refuses(*run, "-source", 1, saying="write the source into the model")


def test_a_signal_read_past_its_table_gets_a_warning(sbpspec):
    (sbpspec.dir / "signal.csv").write_text("time,g\n0,0\n1,1\n2,2\n")
    model = "fields u on 0 .. 1; u_t + u_x = 0; u(0) = g(4*t)"
    for final, warned in [(0.5, False), (0.6, True)]:
        result = sbpspec("-equations", model, "-profile", "signal.csv", "-task", "evolve", "-ts_max_time", final,
                         "-N", 30)
        assert any("read from 0 to 2.4" in warning for warning in result.json["warnings"]) == warned


def test_a_base_takes_up_the_constant_forcing(sbpspec):
    model = "fields u on 0 .. 1; base u = 2; u_t + u_x = 4 - u^2; u(0) = 2*(1 + sin(t)^3); output far = u(1)^2"
    last = sbpspec("-equations", model, "-task", "evolve", "-initial", "0", "-ts_max_time", 2, "-N", 400).rows[-1]
    assert last["far"] == pytest.approx(4 * 2 * np.sin(1)**3 * exp(-4), abs=1e-6)


@pytest.mark.parametrize("energy, expected", [
    ("", 1 / 3 + 4 + 4),
    ("energy integral(3*x*p^2 + u^2)/2 + 5*z^2 + p(1)^2 + integral(u)^2", (0.75 + 4) / 2 + 20 + 1 + 4),
    ("energy integral(abs(p + i*u)^2 + conj(u)*u) + abs(z)^2", 7 / 3 + 4 + 4),
], ids=["default", "weighted", "hermitian"])
def test_energy(sbpspec, energy, expected):
    model = "fields p, u on 0 .. 1; scalars z; p_t + u_x = i*p; u_t + p_x = 0; p(0) = 0; u(1) = i*z; z_t = p(1)"
    first = sbpspec("-equations", f"{model}; {energy}", "-task", "evolve", "-initial", "p=x;u=2*i;z=2",
                    "-ts_max_time", 0.01, "-N", 40).rows[0]
    assert first["energy"] == pytest.approx(expected, rel=1e-9)


def test_a_wrong_base_gets_a_warning(sbpspec):
    model = "fields u on 0 .. 1\nbase u = 1 + x\nu_t + u*u_x = {}\nu(0) = 1"
    said = " ".join(sbpspec("-equations", model.format("x")).stdout.split())
    assert ":3: u_t + u*u_x = x: the base state does not satisfy" in said and "residual is 1 " in said
    assert "satisfy" not in sbpspec("-equations", model.format("1 + x")).stdout


@pytest.mark.parametrize("flux, end, saying", [
    ("u_x + dx(log(S))*u", "0", "jumps at x = 0.5"),
    ("u_x + dx(S*p(0))", "0", "jumps at x = 0.5"),
    ("dx(u + S*sin(t))", "0", "jumps at x = 0.5"),
    ("u_x", "integral(dx(S)*u)", "jumps at x = 0.5"),
    ("u_x", "2; base p = S", "in the base state, something that the equations differentiate jumps at x = 0.5"),
    ("u_x + k_t*p", "0; k = 2", "k_t is read as a derivative of the constant k"),
    ("u_x", "S(0.5)*u(0.5)", "S(0.5-) or S(0.5+)"),
    ("u_x + dx(S*(x - 0.5)*p(0))", "S(0.5-)*u(0.5)/4", None),
])
def test_a_term_that_is_lost_gets_a_warning(sbpspec, flux, end, saying):
    model = f"S = x < 0.5 ? 1 : 2; fields p, u on 0 .. 1; p_t + {flux} = 0; u_t + p_x = 0; u(0) = 0; p(1) = {end}"
    said = " ".join(sbpspec("-equations", model, "-task", "response", "-frequencies", 1).json["warnings"])
    assert saying in said if saying else not said


def test_outputs_may_hold_time_derivatives(sbpspec):
    """The wave is u = f(t - x)."""
    model = """fields u on 0 .. 1; input f; u_t + u_x = 0; u(0) = f
        output a = u_t(1), b = dt(integral(u)) + u(1), c = u_x(0.5), d = f_t + u_t(0, t - 0.25)"""
    factors = dict(a=2j * exp(-2j), b=1, c=-2j * exp(-1j), d=2j * (1 + exp(-0.5j)))
    row = sbpspec("-equations", model, "-task", "response", "-frequencies", 2).rows[0]
    last = sbpspec("-equations", model, "-task", "evolve", "-input", "sin(2*t)", "-history", "sin(2*(t - x))",
                   "-ts_max_time", 1.5, "-N", 100, ranks=2).rows[-1]
    for name, factor in factors.items():
        assert row[f"{name}_re"] + 1j * row[f"{name}_im"] == pytest.approx(factor, abs=1e-8)
        assert last[name] == pytest.approx((factor * exp(3j)).imag, abs=1e-6)


@pytest.mark.parametrize("rate", [1e-9, 1e9])
def test_a_delay_may_fall_to_zero(sbpspec, rate):
    """Hayes's equation, whose leading root is W(-rate tau)/tau."""
    model = f"lag = 0; scalars z; z_t = -{rate}*z(t - lag/{rate})"
    rows = sbpspec("-equations", model, "-sweep", "lag=0:2:2").rows
    assert [row["growth_rate"] / rate for row in rows] == pytest.approx([-1, lambertw(-2).real / 2], rel=1e-8)
    assert sbpspec("-equations", model, "-task", "evolve").json["fitted_growth_rate"] / rate == pytest.approx(-1)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_delay_equation_needs_no_field(sbpspec, ranks):
    """Mackey and Glass's: about z = 1 it is z_t = -z - 4 z(t - 2)."""
    model = "scalars z; base z = 0.9; steady; z_t = 2*z(t - 2)/(1 + z(t - 2)^10) - z"
    assert_zeros(lambda s: s + 1 + 4 * exp(-2 * s), eigenvalues(sbpspec, model, "-save_fields", ranks=ranks), least=6)


def test_a_delay_equation_in_time(sbpspec):
    """By the method of steps, z = 1 - t + (t - 1)^2/2 from t = 1 to 2."""
    result = sbpspec("-equations", "scalars z; z_t = -z(t - 1)", "-task", "evolve", "-history", "z=1",
                     "-ts_max_time", 2, "-save_fields")
    assert result.rows[-1]["energy"] == pytest.approx(0.25, rel=1e-6)
