"""The verdict on networks: known values, random problems against collocation, and changes that move no eigenvalue."""
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from random_networks import FAMILIES, Disguise, draw, eigenvalues, essential_rate, loop_gain, model_text, random_network

ENDS = ("-bc_left", "0,1", "-bc_right", "1,0")
GRATING = ("-R0", 0.5, "-RL", 0.5, "-a", -0.2, "-d", -0.2, "-b", "q", "-c", "q")
RIJKE = """rho = 101325/(287*(x < 0.25 ? 300 : 1200)); fields p, u on 0 .. 0.5; p_t + 1.4*101325*u_x = 0
rho*u_t + p_x = 0; u(0) = 0; p(0.5) = 0; p(0.25+) = p(0.25-); u(0.25+) = u(0.25-) + 5*u(0.25-, t - 1e-4)"""
SHEAR = """D = 4*i*(x - 0.5) + 0.2; fields u, v, h on 0 .. 1; u_t + D*u + v + 4*i*h/25 = 0; v_t + D*v + h_x/25 = 0
h_t + D*h + 4*i*u + v_x = 0; v(0) = 0; v(1) = 0"""
RESOLVED = 60  # the frequency up to which collocation is asked to confirm a leader


def verdict(sbpspec, *options):
    """The least work that gives a verdict with its reason."""
    return sbpspec(*options, "-task", "roots", "-eps_nev", 1, status=(0, 2)).json


def assert_leader(found, name, leader, tolerance=1e-9):
    assert found["verdict"] == name and found["growth_rate_bound"] == found["growth_rate"]
    assert complex(found["growth_rate"], found["frequency"]) == pytest.approx(leader, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("options, name, leader", [
    (("-L", 2, "-define", "q=2*acos(0.25)*(x<1)*sin(pi*x)^2", "-system_A", "-1,0,0;0,1,0;0,0,1+max(0,x-1)^2",
      "-system_B", "0,0,0;0,0,q;0,-q,0", "-bc_left", "2,-1,0;0,0,1", "-bc_right", "1,-1,0"), "stable", np.log(0.5) / 4),
    ((*GRATING, "-define", "q=16*exp(-((x-1)/0.1)^2)*cos(400*x)"), "unstable", 0.2547340903 + 199.5856312717j),
    (("-system_A", "-1,0;0,1", "-system_B", "20,0;0,0", "-bc_left", "1e-13,-1", "-bc_right", "1,-1"), "unstable",
     10 + np.log(1e-13) / 4),
    (("-L", 190e3, "-define", "rho=1.2*exp(-x/7000)", "-system_A", "0,rho*340^2;1/rho,0", *ENDS), "neutral",
     0.0248448872j),
    (("-equations", SHEAR), "stable", -0.1394061055),
    (("-equations", "fields w on 0 .. 2; w_t + w_x = (0.1 - 0.7*i)*w; w(0) = 1.5*w(2)"), "unstable",
     0.1 + np.log(1.5) / 2 - 0.7j),
    (("-L", 1, "-b", 1, "-c", "x", "-R0", 1e6), "unstable", 5e5),
], ids=["equal speeds", "grating", "small reflection", "atmosphere", "shear flow", "ring", "far to the right"])
def test_known_leaders(sbpspec, options, name, leader):
    """The last is where the inflow R0 w_1 and the local response w_1 = b w_2 / 2 s close a loop."""
    found = verdict(sbpspec, *options)
    assert_leader(found, name, leader)
    assert found["window"] is None


@pytest.mark.parametrize("reflection", [1e6, 1e9])
def test_a_huge_reflection_with_variable_coefficients(sbpspec, reflection):
    """At x = 1 the solution that dies away has w_2 / w_1 = 1 / 2 s - 1 / (2 s)^2 + ..., which the reflection undoes."""
    found = verdict(sbpspec, "-L", 1, "-b", -1, "-c", "x", "-speed", "1+x", "-RL", reflection)
    assert_leader(found, "unstable", reflection / 2 - 1, 1e-11)


@pytest.mark.parametrize("reflection, near", [(1e4, 50), (1e6, 500)])
def test_a_flat_determinant_keeps_its_digits(sbpspec, reflection, near):
    """The ratio w_1 / w_2 of the solution that dies away obeys a Riccati equation."""
    def ratio(s):
        return solve_ivp(lambda x, r: (2 * s * r - x - r * r) / (1 + x), (25 / near, 0), [0], "DOP853", rtol=1e-13,
                         atol=1e-20).y[0, -1]

    leader = brentq(lambda s: reflection * ratio(s) - 1, near, near + 1, xtol=1e-13)
    found = verdict(sbpspec, "-L", 1, "-b", "x", "-c", 1, "-speed", "1+x", "-R0", reflection)
    assert_leader(found, "unstable", leader, 5e-13)


def test_stiff_damping_is_proved(sbpspec):
    """s (s + 1e4) = -(pi / 2)^2, and so in any other coordinate, such as this."""
    found = verdict(sbpspec, "-L", "log(2)", "-system_A", "0,exp(-x);exp(-x),0", "-system_B", "0,0;0,-1e4", *ENDS)
    assert_leader(found, "stable", -np.pi ** 2 / 4 / (5e3 + np.sqrt(25e6 - np.pi ** 2 / 4)), 1e-11)


def test_strong_lossless_coupling_is_proved(sbpspec):
    """Its terms in 1 / s are large, but only turn the phases."""
    found = verdict(sbpspec, "-L", 1, "-b", "-150*(1+x)", "-c", 150, "-R0", 0.5)
    assert found["growth_rate_bound"] == found["growth_rate"] is not None


def test_a_common_factor_exp_kx_changes_nothing(sbpspec):
    plain, tilted = (verdict(sbpspec, "-L", 1, "-b", 0.1, "-c", "x", "-R0", 0.5, "-a", k, "-d", -k - 0.5)
                     for k in (0, 1000))
    assert_leader(tilted, "stable", complex(plain["growth_rate"], plain["frequency"]))


def test_a_band_of_frequencies(sbpspec):
    """Below the grating's frequency the waves hardly feel it."""
    found = verdict(sbpspec, *GRATING, "-define", "q=16*exp(-((x-1)/0.1)^2)*cos(400*x)", "-max_frequency", 20)
    assert (found["verdict"], found["window"]) == ("stable", 20)
    assert found["growth_rate"] == pytest.approx(np.log(0.5) / 2 - 0.2, abs=1e-3)
    assert_leader(verdict(sbpspec, "-equations", RIJKE, "-max_frequency", 1e4), "unstable",
                  261.679150230 + 7711.31208545j)


def test_the_critical_strength_of_a_grating(sbpspec):
    found = sbpspec(*GRATING, "-define", "g=16,q=g*exp(-((x-1)/0.1)^2)*cos(400*x)", "-critical", "g=10:20").rows[0]
    assert found["critical_value"] == pytest.approx(13.773, abs=1e-4)
    assert found["frequency"] == pytest.approx(199.54, abs=0.01)


def test_a_supremum_with_tied_phases(sbpspec):
    """With unrelated crossing times of its two halves, the tube would reach 5387.5."""
    found = verdict(sbpspec, "-equations", RIJKE)
    assert (found["verdict"], found["frequency"]) == ("unstable", None) and "261.6792+7711.312i" in found["reason"]
    assert found["growth_rate"] == found["growth_rate_bound"] == pytest.approx(5378.0664395, abs=1e-6)


def two_delays(delay, coupling=0):
    return (f"fields v, w on 0 .. 1; w_t + w_x = {coupling}*x*v; v_t - v_x = {coupling}*w; v(1) = w(1); "
            f"w(0) = 0.9*v(0) - 0.5*v(0, t - ({delay}))")


def test_commensurate_times_decide(sbpspec):
    """1 = 0.9 exp(-2 s) - 0.5 exp(-(2 + delay) s) has decaying roots for the delay 2, but any phases for another."""
    tied, coupled, free = (verdict(sbpspec, "-equations", two_delays(*how))
                           for how in ((2,), (2, 0.05), ("2+1e-3*pi",)))
    assert tied["growth_rate"] == pytest.approx(np.log(0.5) / 4, abs=1e-10)
    for found in tied, coupled:
        assert found["verdict"] == "stable" and found["growth_rate_bound"] < 0 and "smallest change" in found["reason"]
    rate = brentq(lambda s: 0.9 * np.exp(-2 * s) + 0.5 * np.exp(-(4 + 1e-3 * np.pi) * s) - 1, 0, 1, xtol=1e-14)
    assert free["verdict"] == "unstable" and free["growth_rate"] == pytest.approx(rate, abs=1e-9)


@pytest.mark.parametrize("gain, names", [(2, {"unstable"}), (-2, {"unstable", "undecided"}), (-0.5, {"stable"})])
def test_a_delay_below_the_accuracy_of_the_times_is_not_zero(sbpspec, gain, names):
    """Eigenvalues lie near Re s = log|gain| / delay."""
    model = "k = 0; fields w on 0 .. 1; w_t + w_x = 0; w(0) = 0.2*w(1) + k*w(0, t - 1e-14)"
    row = sbpspec("-equations", model, "-sweep", f"k={gain}:{gain}:1", status=(0, 2), timeout=10).rows[0]
    assert row["verdict"] in names


def test_slow_growth_of_a_stiff_ode_is_not_neutral(sbpspec):
    """The slow pair solves s^2 - 1e-3 s + 1e-6 = 0."""
    model = "scalars a, b, c; a_t = 1e5*(b - a); b_t = c; c_t = 1e-3*c - 1e-6*a"
    assert verdict(sbpspec, "-equations", model)["verdict"] in ("unstable", "undecided")


def recurrence(roots):
    """w(t) is a sum of w(t - k), whose characteristic polynomial has these roots: the eigenvalues are their logs."""
    terms = (f"({c:.17g})*w(1, t - {k})" if k else f"({c:.17g})*w(1)" for k, c in enumerate(-np.poly(roots)[1:].real))
    return "fields w on 0 .. 1; w_t + w_x = 0; w(0) = " + " + ".join(terms)


@pytest.mark.parametrize("roots, name", [([-1, -1, 0.3], "neutral"), ([1j, 1j, -1j, -1j, 0.4], "neutral"),
                                         ([0.9] * 3 + [0.2], "stable"), ([1.01] * 3 + [0.9, -0.8], "unstable")])
def test_multiple_zeros_of_the_limit(sbpspec, roots, name):
    found = verdict(sbpspec, "-equations", recurrence(roots))
    rate = np.log(max(np.abs(roots)))
    assert found["verdict"] == name and rate - 1e-3 <= found["growth_rate"] <= rate + 1e-7
    assert rate - 1e-7 <= found["growth_rate_bound"] <= rate + 1e-3


def test_a_double_root_at_high_frequency_knows_its_error(sbpspec):
    rows = sbpspec("-equations", recurrence([1j, 1j, -1j, -1j, 0.4]), "-task", "roots", "-eps_nev", 24,
                   "-eps_target", "13438i", "-rg_interval_endpoints", "-0.5,0.5,0,1e5").rows
    assert len(rows) >= 24 and all(abs(row["re"]) <= row["error"] < 1e-3 for row in rows)


@pytest.mark.parametrize("seed", range(6))
def test_a_resonance_far_above_the_low_modes(sbpspec, seed):
    """The reflection passes 1 only at the top of its peak, which is many spacings wide. The low modes decay."""
    rng = np.random.default_rng(seed)
    width, angle = 10 ** rng.uniform(2, 3), rng.uniform(0.3, 2.8)
    pole, residue = -width + 3000j, width * np.exp(1j * angle)
    scale = 1.001 / np.abs(1 + residue / (1j * (3000 + width * np.linspace(-20, 20, 40001)) - pole)).max()
    found = verdict(sbpspec, "-equations", f"fields w on 0 .. 1; scalars y, z; w_t + w_x = 0; y_t = -1e-4*y; "
                    f"z_t = (3000*i - {width})*z + w(1); w(0) = {scale}*(w(1) + {width}*exp({angle}*i)*z)")
    s = complex(found["growth_rate"], found["frequency"])
    assert found["verdict"] == "unstable" and s.real == pytest.approx(np.log(1.001), abs=2e-4)
    assert scale * (1 + residue / (s - pole)) * np.exp(-s) == pytest.approx(1, abs=1e-8)


def test_a_defective_essential_spectrum_does_not_grow_by_round_off(sbpspec):
    found = verdict(sbpspec, "-equations", "fields u, v, w on 0 .. 1; k = 0.3 + x; u_t = k*(0.3*u - 0.09*v); "
                    "v_t = k*(u - 0.3*v); w_t + w_x = 0; w(0) = 0")
    assert found["verdict"] == "neutral"


@pytest.mark.parametrize("fields, rate", [
    ("u_t = (x + 1000*i*(x - 0.503))*u; v_t = -v", 0.504),
    ("k = 1000*(x - 0.503); u_t = x*u + k*v; v_t = x*v - k*u", 0.504)], ids=["complex", "real"])
def test_the_essential_spectrum_crosses_a_narrow_band(sbpspec, fields, rate):
    found = verdict(sbpspec, "-equations", f"fields u, v, w on 0 .. 1; {fields}; w_t + w_x = 0; w(0) = 0",
                    "-max_frequency", 1)
    assert_leader(found, "unstable", rate + 1j)


@pytest.mark.slow
def test_a_passive_problem_with_an_undamped_mode_above_the_window(sbpspec):
    found = verdict(sbpspec, "-equations", "fields p, u on 0 .. 1; scalars a, b; p_t + u_x = 0; u_t + p_x = 0; "
                    "p(0) = 0; p(1) = 0.5*u(1); a_t = 1e6*b; b_t = -1e6*a")
    assert_leader(found, "neutral", 1e6j)


@pytest.mark.slow
def test_a_bound_of_zero_alone_is_not_stable(sbpspec):
    """Two branches trap a mode wherever both have a node at the fork. They nearly do at ever higher frequencies."""
    lines = [f"fields p{k}, u{k} on 0 .. {L}; p{k}_t + u{k}_x = 0; u{k}_t + p{k}_x = 0"
             for k, L in enumerate((1.0007, 1.0341, 0.9372))]
    found = verdict(sbpspec, "-equations", "; ".join(lines) + "; p0(1.0007) = 0.5*u0(1.0007); p1(0) = p0(0); "
                    "p2(0) = p0(0); u0(0) + u1(0) + u2(0) = 0; u1(1.0341) = 0; u2(0.9372) = 0")
    assert (found["verdict"], found["growth_rate_bound"]) == ("neutral", 0) and "arbitrarily near" in found["reason"]


def test_waves_of_one_speed_share_their_phase(sbpspec):
    """The two reflections multiply to diag(0.5, 0.3), by a cancellation that waves of unrelated speeds would undo."""
    found = verdict(sbpspec, "-L", 1, "-system_A", "-1,0,0,0;0,-1,0,0;0,0,sqrt(2),0;0,0,0,sqrt(3)", "-system_B",
                    "0,0,0.01*x,0;0,0,0,0;0,0,0,0.01;0,0.01,0,0", "-bc_left", "0.5,-0.5,-1,0;-0.3,0.6,0,-1",
                    "-bc_right", "-1,0,2,1;0,-1,1,1")
    assert found["verdict"] == "stable" and "smallest change" in found["reason"]
    assert np.log(0.5) / (1 + 0.5 ** 0.5) - 1e-9 <= found["growth_rate"] <= found["growth_rate_bound"] < -0.39


@pytest.mark.slow
def test_what_no_bound_covers_is_undecided(sbpspec):
    """Where two speeds cross, the tail bound falls too slowly to show the sign of a rate so near to 0."""
    options = ("-L", 1, "-system_A", "-1,0,0;0,1+x,0;0,0,2-x", "-system_B", "0.508,1,1;0.5,0.508,1;0.3,-1,0.508",
               "-bc_left", "0.5,-1,0;0.3,0,-1", "-bc_right", "1,0.5,0.5")
    found = verdict(sbpspec, *options)
    assert found["verdict"] == "undecided" and found["window"] > 100 and found["growth_rate_bound"] > 0


@pytest.mark.slow
def test_the_sign_is_found_where_the_leaders_cost_too_much(sbpspec):
    """The grating couples exp(+-100 i x), which grow at 0.3 / 2 - 0.1. The modes below are double roots."""
    found = verdict(sbpspec, "-equations", "fields v, w on 0 .. 2*pi; q = 0.3*cos(200*x); v_t - v_x = q*w - 0.1*v; "
                    "w_t + w_x = q*v - 0.1*w; v(0) = v(2*pi); w(0) = w(2*pi)")
    assert_leader(found, "unstable", 0.05 + 100j, 1e-5)


def pipes(count, friction):
    """A tree of pipes in SI units, from a reservoir to surge tanks and dead ends."""
    rng, lines, ends = np.random.default_rng(count), ["h0(0) = 0"], []
    for k in range(count):
        length, speed, area = rng.uniform(100, 1000), rng.uniform(900, 1300), rng.uniform(0.5, 5)
        lines += [f"fields h{k}, q{k} on 0 .. {length}", f"h{k}_t + {speed ** 2 / 9.81 / area}*q{k}_x = 0",
                  f"q{k}_t + {9.81 * area}*h{k}_x = -{friction}*q{k}"]
        ends.append([length])
        if k:
            parent = rng.integers(k)
            ends[parent].append(k)
            lines.append(f"h{k}(0) = h{parent}({ends[parent][0]})")
    for k, (length, *branches) in enumerate(ends):
        tank = f"30*h{k}_t({length})" if k % 10 == 3 else "0"
        lines.append(" - ".join([f"q{k}({length})", *(f"q{j}(0)" for j in branches)]) + f" = {tank}")
    return "\n".join(lines)


@pytest.mark.parametrize("count, friction", [(200, 0), (30, 0.002)])
def test_passive_networks(sbpspec, count, friction):
    """With one friction in all pipes, each oscillation decays at half its rate."""
    (sbpspec.dir / "pipes.model").write_text(pipes(count, friction))
    found = verdict(sbpspec, "-model", "pipes.model")
    assert found["verdict"] == ("stable" if friction else "neutral")
    assert found["growth_rate"] == pytest.approx(-friction / 2, abs=1e-11)
    assert found["growth_rate_bound"] <= -0.49 * friction


def draw_problem(family, seed):
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    return rng, random_network(rng, family)


def test_a_supremum_on_a_network_is_proved(sbpspec):
    """Its tail bound meets the limit only at a frequency so high that a wave's passage far to the right underflows."""
    rng, network = draw_problem("networks", 124)
    found = verdict(sbpspec, "-equations", model_text(rng, network, Disguise()))
    assert found["frequency"] is None and found["growth_rate_bound"] == found["growth_rate"]
    assert loop_gain(network, found["growth_rate"], rng) == pytest.approx(1, abs=1e-7)


def check_independently(found, network, shift, rng):
    """No eigenvalue and no limit passes the bound, none away from the essential spectrum passes the rate, and the
    rate is attained. Returns whether that last could be checked."""
    bound = np.inf if found["growth_rate_bound"] is None else found["growth_rate_bound"] - shift
    frequency = found["frequency"]
    essential = "that of a component" in found["reason"]
    isolated = frequency is not None and abs(frequency) < RESOLVED and not essential
    truth = eigenvalues(network, frequency if isolated else 0)
    assert np.all(truth.real <= bound + 1e-6) and loop_gain(network, bound, rng) <= 1 + 1e-6
    if found["growth_rate"] is None:
        return False
    rate = found["growth_rate"] - shift
    assert found["verdict"] == ("unstable" if found["growth_rate"] > 0 else "stable")
    assert np.all(truth.real <= rate + 1e-6) or "are not counted" in found["reason"]
    assert essential_rate(network) <= rate + 1e-6
    if essential:
        assert essential_rate(network) == pytest.approx(rate, abs=1e-6)
    elif frequency is None:
        assert loop_gain(network, rate, rng) >= 1 - 1e-6
    elif isolated:
        return any(np.abs(eigenvalues(network, frequency, refinement) - complex(rate, frequency)).min(initial=1)
                   <= 1e-6 * max(1, abs(frequency)) for refinement in (1, 3))
    return essential or frequency is None


def tally_of(sbpspec, family, seeds):
    """B is shifted so that the low modes are near the imaginary axis, where a verdict is hardest."""
    tally = Counter()
    for seed in seeds:
        rng, network = draw_problem(family, seed)
        shift = draw(rng, 0.3) - round(max(eigenvalues(network).real, default=0), 3)
        text = model_text(rng, network, Disguise(mixed=family == "physical variables", shift=shift))
        found = verdict(sbpspec, "-equations", text)
        try:
            tally["confirmed"] += check_independently(found, network, shift, rng)
        except AssertionError as error:
            raise AssertionError(f"{family}, seed {seed}: {text}\n{error}") from error
        tally[found["verdict"]] += 1
        tally["proved"] += found["growth_rate"] is not None and found["growth_rate"] == found["growth_rate_bound"]
    return tally


@pytest.mark.parametrize("count", [3, pytest.param(250, marks=pytest.mark.slow)], ids=["quick", "tally"])
def test_random_networks(sbpspec, count):
    """The long run prints the table of docs/method.md."""
    total, problems = Counter(), count * len(FAMILIES)
    for family in FAMILIES:
        tally = tally_of(sbpspec, family, range(100, 100 + count))
        print(family, dict(tally))
        total += tally
    assert total["undecided"] < 0.01 * problems and total["confirmed"] >= 0.9 * problems
    assert total["proved"] >= (0.9 if count > 3 else 0.8) * problems
    assert min(total["stable"], total["unstable"]) >= 0.25 * problems


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 30))])
def test_no_disguise_changes_the_verdict(sbpspec, family, seed):
    """All at once: variables that mix and change by twelve decades along x, units, a bent or reflected x, the order of
    fields and conditions, scaled conditions, a cut, and B + c I. Rates that are not proved differ within the bounds."""
    rng, network = draw_problem(family, seed)
    disguise = Disguise(mixed=seed % 2 == 0, decades=12, rate=10.0 ** rng.integers(-6, 7), bend=0.3 * (seed % 2),
                        stretch=(-1) ** seed * 10.0 ** rng.integers(-4, 5), shuffled=True, cut=seed % 3 == 1,
                        shift=draw(rng, 1))
    plain, other = (verdict(sbpspec, "-equations", model_text(rng, network, how)) for how in (Disguise(), disguise))
    rate, bound = (other[key] / disguise.rate - disguise.shift for key in ("growth_rate", "growth_rate_bound"))
    assert rate <= plain["growth_rate_bound"] + 1e-7 and plain["growth_rate"] <= bound + 1e-7
    proved = all(found["growth_rate"] == found["growth_rate_bound"] for found in (plain, other))
    assert rate == pytest.approx(plain["growth_rate"], abs=1e-8 if proved else 1e-3)
    assert other["verdict"] == ("unstable" if plain["growth_rate"] + disguise.shift > 0 else "stable")
