"""-sensitivity, against closed forms and against differences of roots, which come from the determinant alone."""
import h5py
import numpy as np
import pytest

RING = "L = 2; c = 3; a = -0.4; tau = 0.3; r = 0.6; fields w on 0 .. L; w_t + c*w_x = a*w; w(0) = r*w(L, t - tau)"
STRING = "d = 1; fields p, u on 0 .. pi; p_t + u_x = 0; u_t + p_x = -d*u; u(0) = 0; p(pi) = 0"


def column(result, re="re", im="im"):
    return np.array([complex(*(np.nan if row[name] is None else row[name] for name in (re, im)))
                     for row in result.rows])


def slopes(result, name):
    return column(result, f"dre_{name}", f"dim_{name}")


def roots(sbpspec, text, *options, **how):
    return sbpspec("-equations", text, "-task", "roots", *options, **how)


@pytest.mark.parametrize("task, ranks", [("roots", 1), ("spectrum", 2)])
def test_a_ring_with_a_delay(sbpspec, task, ranks):
    """s (L/c + tau) = a L/c + ln r + 2 pi i n."""
    result = sbpspec("-equations", RING, "-task", task, "-eps_nev", 9, "-sensitivity", "L,c,a,tau,r", ranks=ranks)
    L, c, a, tau, r = 2, 3, -0.4, 0.3, 0.6
    s, time = column(result), L / c + tau
    true = np.array([row.get("label", "physical") == "physical" for row in result.rows])
    assert true.sum() >= 3 and list(result.rows[0])[-3:] == ["dre_r", "dim_r", "condition"]
    exact = {"L": (a - s) / c, "c": (s - a) * L / c ** 2, "a": L / c + 0 * s, "tau": -s, "r": 1 / r + 0 * s}
    for name, expected in exact.items():
        assert slopes(result, name)[true] == pytest.approx(expected[true] / time, rel=1e-7)
        assert np.isnan(slopes(result, name)[~true]).all()


def test_a_condition_number_in_an_energy_over_many_decades(sbpspec):
    """The mode has modulus 1, and so its adjoint has the inverse of the weight."""
    text = "r = 1; fields w on 0 .. 1; w_t + w_x = 0; w(0) = r*w(1); energy integral(exp(60*x)*w^2)"
    result = roots(sbpspec, text, "-eps_nev", 1, "-sensitivity", "r")
    assert result.rows[0]["condition"] == pytest.approx(np.sinh(30) / 30, rel=1e-6)


def check_against_differences(sbpspec, text, names, *options):
    """Of fourth order, along one direction in which all the parameters change."""
    options = ("-max_frequency", 1e-9, *options)
    result = roots(sbpspec, text, *options, "-eps_nev", 4, "-sensitivity", names)
    values = result.json["sensitivity"]
    steps = {name: 2e-4 * (value or 1) * 0.83 ** k for k, (name, value) in enumerate(values.items())}
    s, predicted = column(result), sum(step * slopes(result, name) for name, step in steps.items())
    change = 0
    for k, weight in (-2, 1), (-1, -8), (1, 8), (2, -1):
        define = ",".join(f"{name}={values[name] + k * step!r}" for name, step in steps.items())
        moved = column(roots(sbpspec, text, *options, "-eps_nev", 8, "-define", define))
        change += weight / 12 * moved[np.abs(moved - s[:, None]).argmin(axis=1)]
    assert len(s) >= 3 and np.abs(predicted - change).max() < 1e-6 * np.abs(change).max()


WAVES = "; fields p, u on 0 .. 1; u(0) = 0; p(1) = 0.3*u(1); "
MODELS = {
    "a jump, a flame and a sensor that move": (
        "xj = 0.4; c = 2; xs = 0.3; xf = 0.7; n = 0.4; tau = 0.1" + WAVES + "S = x < xj ? 1 : c; S*p_t + dx(S*u) = 0;"
        "u_t + p_x = 0; p(xf+) = p(xf-); u(xf+) = u(xf-) + n*p(xs, t - tau)", "xj,c,xs,xf,n,tau"),
    "an integral between moving limits, and data that turn complex": (
        "a = 0.3; b = 0.6; e = 0" + WAVES + "scalars z; z_t = -z + integral((x > a)*(x < b)*p);"
        "p_t + u_x = z*(x > b) + i*e*x*p; u_t + p_x = 0", "a,b,e"),
    "a line in SI units that ends in a capacitor": (
        "C = 1e-12; H = 2.5e-7; R = 75; l = 0.01; fields v, j on 0 .. l; 1e-10*v_t + j_x = 0; H*j_t + v_x = 0;"
        "v(0) = -R*j(0); j(l) = C*v_t(l)", "C,H,R,l"),
    "a steady state": ("k = 2" + WAVES + "base p = 1; steady; p_t + u_x = k - p^2; u_t + p_x = -u^3", "k"),
    "a zero speed": ("k = 2; xj = 0.5; fields p, u, q on 0 .. 1; u(0) = 0; p(1) = 0.3*u(1); u_t + p_x = 0;"
                     "p_t + u_x = -k*(x < xj)*(p - q); q_t = p - q", "k,xj"),
}


@pytest.mark.parametrize("name", MODELS)
def test_differences_of_roots(sbpspec, name):
    check_against_differences(sbpspec, *MODELS[name])


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 61))])
def test_random_networks(sbpspec, seed):
    """Two coupled pipes and a scalar, in which each kind of coefficient is a parameter."""
    random = np.random.default_rng(seed)

    def number():
        return f"({random.uniform(-0.6, 0.6):.3f} + {seed % 2 * random.uniform(-0.6, 0.6):.3f}*i)"

    text = "; ".join(f"{name} = {random.uniform(0.3, 0.9):.3f}" for name in ("l", "c", "k", "r", "tau", "x0")) + (
        f"; fields p, u on 0 .. 1; fields q, v on 2 .. 2 + l; scalars z; p_t + (1 + c*x)*u_x = {number()}*k*x*u;"
        f"u_t + p_x + 0.3*c*u_x = {number()}*p + {number()}*z; q_t + v_x = {number()}*cos(k*x)*v; v_t + c*q_x = 0;"
        f"z_t = -z + {number()}*p(x0, t - tau) + {number()}*integral(x^k*q); u(0) = {number()}*r*p(0);"
        f"p(1) = q(2); u(1) = v(2) + {number()}*z; v(2 + l) = {number()}*q(2 + l)")
    check_against_differences(sbpspec, text, "l,c,k,r,tau,x0")


def test_modes_that_span_many_decades(sbpspec):
    """4 s = 2 g + ln r; and a mode of a short pipe so damped that a wave grows by exp(200) along the long one."""
    result = roots(sbpspec, "g = 40; r = 1e-34; fields a, b on 0 .. 2; a_t - a_x = g*a; b_t + b_x = 0; b(0) = r*a(0);"
                   "a(2) = b(2)", "-eps_nev", 3, "-sensitivity", "g,r")
    assert slopes(result, "g") == pytest.approx([0.5] * 3, rel=1e-7)
    assert slopes(result, "r") == pytest.approx([0.25e34] * 3, rel=1e-7)
    result = roots(sbpspec, "d = 20; fields p, u on 0 .. 10; fields q, v on 0 .. 1; p_t + u_x = 0; u_t + p_x = 0;"
                   "q_t + v_x = -d*q; v_t + q_x = -d*v; u(0) = 0; p(10) = 0.3*q(0); v(0) = 0.3*u(10); q(1) = 0.3*v(1)",
                   "-rg_interval_endpoints", "-23,-19.5,0,8", "-eps_nev", 1, "-sensitivity", "d", "-max_frequency", 1)
    assert slopes(result, "d") == pytest.approx([-1], rel=1e-7) and result.json["multiplicity"] == [1]


def test_the_adjoint_and_the_condition_of_a_ring(sbpspec):
    """The mode is exp(-s x), and its adjoint exp(conj(s) x)."""
    result = roots(sbpspec, "k = 1; fields w on 0 .. 1; w_t + w_x = 0; w(0) = exp(i - 5)*w(1)", "-eps_nev", 3,
                   "-sensitivity", "k", "-save_fields")
    assert [row["condition"] for row in result.rows] == pytest.approx([np.sinh(5) / 5] * 3, rel=1e-8)
    assert (slopes(result, "k") == 0).all()
    with h5py.File(f"{result.prefix}.h5") as file:
        x, modes, adjoints = file["x"][:], file["eigenvectors"][:, :, 0], file["adjoints"][:, :, 0]
    assert adjoints == pytest.approx(np.conj(np.exp(np.outer(column(result), x)) / modes[:, :1]), rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_adjoints_are_dual_to_the_modes_in_the_energy(sbpspec, ranks):
    """Of three equal pipes on a tank, in which the modes that leave the tank at rest are double."""
    pipes = "".join(f"fields p{k}, u{k} on 0 .. 1; p{k}_t + u{k}_x = 0; (1 + x)*u{k}_t + p{k}_x = -d*u{k};"
                    f"p{k}(0) = z; u{k}(1) = 0.2*p{k}(1);" for k in range(3))
    energy = "".join(f" + integral(p{k}^2 + (1 + x)*u{k}^2)" for k in range(3))
    result = sbpspec("-equations", f"d = 0.3; scalars z; {pipes} 2*z_t = -u0(0) - u1(0) - u2(0); energy 2*z^2{energy}",
                     "-eps_nev", 14, "-N", 1200, "-dissipation", 1, "-sensitivity", "d", "-save_fields", ranks=ranks)
    true = np.array([row["label"] == "physical" for row in result.rows])
    double = np.array(result.json["multiplicity"]) == 2
    assert double.sum() >= 4 and (true & ~double).sum() >= 3 and not any(result.json["defective"])
    assert (np.isnan(slopes(result, "d")) == (double | ~true)).all()
    with h5py.File(f"{result.prefix}.h5") as file:
        products = 2 * np.outer(file["adjoint_scalars/z"][:].conj(), file["scalars/z"][:])
        for name in file["fields"]:
            x = file["grids"][name][:]
            weights = np.convolve(np.diff(x), [0.5, 0.5]) * (1 + x if name[0] == "u" else 1)
            products += file["adjoints"][name][:].conj() * weights @ file["fields"][name][:].T
    assert np.abs(products[true][:, true] - np.eye(true.sum())).max() < 1e-4


def test_critical_damping(sbpspec):
    """s = -d/2 +- sqrt(d^2/4 - k^2) for k = 1/2, 3/2, ... Beside d = 1 the slope is large, and at it there is none."""
    result = roots(sbpspec, STRING, "-eps_nev", 4, "-sensitivity", "d")
    assert result.json["defective"] == [True, True, False, False] and result.json["multiplicity"] == [2, 2, 1, 1]
    assert [row["condition"] is None for row in result.rows] == list(np.isnan(slopes(result, "d"))) == [1, 1, 0, 0]
    assert "inf  defective" in result.stdout
    for d in 1 - 1e-6, 1 + 1e-6:
        result = roots(sbpspec, STRING, "-eps_nev", 4, "-sensitivity", "d", "-define", f"d={d}", status=(0, 2))
        s = column(result)
        assert slopes(result, "d") == pytest.approx(-s / (2 * s + d), rel=1e-6)


def test_a_jordan_chain_of_three(sbpspec):
    result = roots(sbpspec, "k = 0; fields a, b, c on 0 .. 1; a(0) = a(1)/2; b(0) = b(1)/2; c(0) = c(1)/2;"
                   "a_t + a_x = b; b_t + b_x = c; c_t + c_x = k*a", "-eps_nev", 3, "-sensitivity", "k")
    assert result.json["multiplicity"] == [3] * 3 and result.json["defective"] == [True] * 3


def test_a_kink_has_no_slope_and_a_delay_of_zero_has_one(sbpspec):
    result = roots(sbpspec, RING.replace("a*w", "abs(a)*w"), "-define", "a=0,tau=0", "-eps_nev", 3,
                   "-sensitivity", "a,tau")
    assert np.isnan(slopes(result, "a")).all() and "kink" in result.json["warnings"][0]
    assert slopes(result, "tau") == pytest.approx(-1.5 * column(result), rel=1e-6)


def test_a_slope_that_misses_its_accuracy_is_reported(sbpspec):
    result = roots(sbpspec, "x0 = 0.3" + WAVES + "p_t + u_x = -abs(x - x0)^0.2*p; u_t + p_x = 0", "-eps_nev", 2,
                   "-sensitivity", "x0", "-max_frequency", 1, status=2)
    assert "relative errors of up to" in result.json["warnings"][0]


@pytest.mark.parametrize("names, saying", [("tua", "tua"), ("L,L", "twice"), ("L,,c", "parted by commas"), ("w", "w")])
def test_bad_input(sbpspec, names, saying):
    sbpspec.refuses("-equations", RING, "-sensitivity", names, saying=saying)
