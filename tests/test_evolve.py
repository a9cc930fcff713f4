"""Time stepping and convergence: the paper's errors, the user's data, and runs that go wrong."""
import csv
import random
import re
import subprocess
import time

import h5py
import numpy as np
import pytest

from conftest import ROOT, Result, column, execute

PULSE = "0;exp(-((x-1)/0.2)^2)"
STRING = ("-system_A", "0,-1;-1,0", "-L", 1, "-bc_left", "1,0", "-bc_right", "1,0")
THREE_WAVES = ("-system_A", "0.3,1,0;0,0.3,1;0,1+0.5*x,0.3", "-system_B", "0,0,0;-0.2,-0.1,0;0,0.8*x,0", "-L", 1,
               "-bc_left", "1,0,0;0,1,0", "-bc_right", "0,0,1")
GROWING = ("-a", 20, "-d", 20, "-exact", "exp(20*t)*cos(pi*(x+t));exp(20*t)*cos(pi*(x-t))")
STANDING_WAVE = ("-exact", "cos(pi*(x+t));cos(pi*(x-t))", "-initial", "cos(pi*x);cos(pi*x)")

with open(ROOT / "tests/reference/errors.csv", newline="") as file:
    ERRORS = {(row["case"], int(row["p"]), int(row["N"])): float(row["relative_error"]) for row in csv.DictReader(file)}


def fields(result):
    with h5py.File(f"{result.prefix}.h5") as file:
        return {name: file[name][:] for name in file}


def warnings(result):
    return " ".join(result.json["warnings"])


def assert_order(result, slack=0.1):
    """The last rate of each order is at least that order."""
    rates = {row["p"]: row["rate"] for row in result.rows if row["rate"] is not None}
    assert set(rates) == set(column(result, "p"))
    assert all(rate > p - slack for p, rate in rates.items()), rates


# ---- The paper


@pytest.mark.parametrize("case", sorted({key[0] for key in ERRORS}))
def test_errors_and_rates_are_the_papers(converge, case):
    result = converge("-case", case, "-p", "2,3,4,5", "-N", "64,128,256")
    assert len(result.rows) == 12
    for row in result.rows:
        assert row["relative_error"] == pytest.approx(ERRORS[case, row["p"], row["N"]], rel=0.02)
        assert (row["rate"] is None) == (row["N"] == 64)
    assert_order(result, slack=0.05)


def test_order_p_holds_after_reflections_at_a_varying_speed(converge):
    assert_order(converge("-case", "3b", "-p", "2,3,4,5", "-N", "256,512", "-ts_max_time", 3))


@pytest.mark.parametrize("case", ["1b", "4a"])
def test_dissipation_keeps_the_order(converge, case):
    assert_order(converge("-case", case, "-p", "2,3,4,5", "-N", "256,512", "-dissipation", 1))


def test_no_rate_is_taken_through_round_off(converge):
    rows = converge("-case", "3a", "-N", "1024,64,128,64,2048").rows
    assert [row["N"] for row in rows] == [64, 128, 1024, 2048]
    assert [row["rate"] is not None for row in rows] == [False, True, False, False]


@pytest.mark.parametrize("p, R0, RL, initial", [(2, 1, 1, PULSE), (3, -1, 1, "x;abs(x-1)<0.3"), (4, 0.5, -0.9, PULSE),
                                                (5, 1, -1, "sin(50*x);1")])
def test_the_energy_of_a_passive_problem_never_grows(evolve, p, R0, RL, initial):
    energy = column(evolve("-R0", R0, "-RL", RL, "-p", p, "-N", 100, "-initial", initial, "-ts_max_time", 6), "energy")
    assert len(energy) >= 200
    assert np.all(np.diff(energy) <= 1e-10 * energy[:-1])


def test_the_fitted_rate_is_the_growth_rate(evolve):
    result = evolve("-case", "1b", "-ts_max_time", 20)
    assert result.json["fitted_growth_rate"] == pytest.approx(1, rel=0.01)
    assert result.json["growth_rate"] == pytest.approx(1)
    assert result.rows[0]["energy"] == pytest.approx(0.2 * np.sqrt(np.pi / 2))
    assert result.rows[-1]["t"] == 20
    assert result.rows[-1]["relative_error"] == result.json["relative_error"] < 1e-5


def test_case_2a_grows_again_unless_it_has_dissipation(evolve):
    options = ("-case", "2a", "-initial", PULSE, "-p", 3, "-N", 256, "-ts_max_time", 30)
    plain, damped = evolve(*options), evolve(*options, "-dissipation", 1)
    norm = np.sqrt(column(plain, "energy"))
    assert norm.min() < 1e-8 and 0.25 < norm[-1] < 0.35
    assert "-dissipation 1" in warnings(plain) and plain.json["relative_error"] is None
    assert np.sqrt(damped.rows[-1]["energy"]) < 1e-25
    assert damped.json["fitted_growth_rate"] == pytest.approx(-2, rel=0.01)
    assert not warnings(damped)


# ---- The user's problems and data


JUMP = ("-L", 1, "-speed", "x<0.5?1:2", "-R0", 0.5, "-a", "x<0.3?0:-1")


@pytest.mark.parametrize("options, exact", [
    ((*JUMP, "-initial", "0;exp(-((x-0.25)/0.05)^2)", "-ts_max_time", 0.6), "laplace"),
    ((*JUMP, "-b", "abs(x-0.7)"), "manufactured"),
    ((*JUMP, "-exact", "cos(5*t+9*min(x,0.5)+4*max(x,0.5));sin(7*x-t)"), "given"),
    (("-L", 1, "-define", "S=x<0.5?1:4", "-system_A", "0,1/S;S,0", "-bc_left", "0,1", "-bc_right", "1,0"),
     "manufactured"),
    (("-case", "2a", "-initial", PULSE, "-ts_max_time", 2, "-reference_N", 1024), "reference"),
])
def test_a_jump_keeps_the_order(converge, options, exact):
    result = converge(*options, "-p", "2,3", "-N", "256,512")
    assert result.json["data"]["exact"] == exact
    assert_order(result)


@pytest.mark.parametrize("seed", range(3))
def test_any_diagonal_problem_has_an_exact_solution(converge, seed):
    draw = random.Random(seed).uniform
    result = converge("-speed", f"1.5+{draw(0, 0.6)}*sin(2*x)", "-a", f"{draw(-1, 1)}*x", "-d", draw(-1, 1),
                      "-R0", draw(-1.5, -0.5), "-RL", draw(0.5, 1.5), "-ts_max_time", 7, "-p", 3, "-N", "200,400",
                      "-initial", "x*sin(pi*x/2)^8;-sin(pi*x/2)^10")
    assert result.json["data"]["exact"] == "laplace"
    assert_order(result)


@pytest.mark.parametrize("problem", [
    THREE_WAVES,
    (*THREE_WAVES, "-exact", "sin(5*x-t);exp(x*t);cos(7*x)*t"),
    ("-system_A", "0,1;1.4*287*(500-50*x),0", "-L", 4, "-bc_left", "0,1", "-bc_right", "1,0"),
    ("-system_A", "1,0;0,0", "-system_B", "0,1;1,-1", "-bc_left", "1,0"),
    ("-system_A", "-1-x", "-bc_right", 2),
    ("-L", 1e4, "-speed", 340, "-b", 0.01, "-R0", 0.5),
], ids=["three waves", "given solution", "duct", "one stands still", "one wave", "other units"])
def test_any_problem_converges_at_its_order(converge, problem):
    assert_order(converge(*problem, "-p", "2,3", "-N", "256,512"))


def test_a_case_in_other_variables_converges_at_its_order(converge):
    """Case 1b with U = V W and V = (1 x; 0 1)."""
    assert_order(converge("-system_A", "-1.2,2.4*x;0,1.2", "-system_B", "0.7,0.6*x-1.2;0,1.3", "-bc_left", "-1,1",
                          "-bc_right", "1,-3", "-initial", "x*exp(-25*(x-1)^2);exp(-25*(x-1)^2)", "-ts_max_time", 3,
                          "-p", "2,3,4,5", "-N", "256,512"))


def test_results_do_not_depend_on_units(evolve):
    errors = [evolve("-L", L, "-speed", f"{speed}*(1+x/{L})", "-a", speed / L).json["relative_error"]
              for L, speed in ((2, 1), (1e4, 340), (1e-3, 2e8))]
    assert errors == pytest.approx([errors[0]] * 3, rel=1e-3)


def test_the_papers_data_typed_by_hand_give_the_papers_error(evolve):
    exact = ("-exact", "sin(pi*x-t);cos(2*pi*x+t)")
    data = ("-define", "v=1.2+0.5*x", "-initial", "sin(pi*x);cos(2*pi*x)",
            "-boundary_data", "cos(t)+sin(t);sin(2*pi-t)-cos(4*pi+t)",
            "-source", "-(1+v*pi)*cos(pi*x-t)-x*sin(pi*x-t)+3*x*cos(2*pi*x+t);"
                       "-(1+2*v*pi)*sin(2*pi*x+t)-3*x*sin(pi*x-t)+5*x*cos(2*pi*x+t)")
    for given in (exact, exact + data):
        result = evolve("-case", "4a", "-N", 256, *given)
        assert result.json["relative_error"] == pytest.approx(ERRORS["4a", 5, 256], rel=0.01)


def test_data_and_snapshots_are_in_the_users_variables(evolve):
    """A string at rest is shaken at its left end."""
    shaken = evolve(*STRING, "-boundary_data", "sin(4*t)^6;0", "-ts_max_time", 0.9, "-save_fields", "-snapshots", 4)
    saved = fields(shaken)
    assert saved["t"] == pytest.approx([0, 0.3, 0.6, 0.9], abs=1e-15) and "exact" not in saved
    velocity = np.sin(4 * np.maximum(saved["t"][:, None] - saved["x"], 0)) ** 6
    assert np.abs(saved["snapshots"] - np.stack([velocity, -velocity], axis=2)).max() < 1e-5


@pytest.mark.parametrize("source, integral", [("1", 0.5), ("t>0.2", 0.3), ("cos(300*t)", np.sin(150) / 300),
                                              ("exp(-((t-0.3)/0.003)^2)", 0.003 * np.sqrt(np.pi))])
def test_a_source_may_be_steady_sudden_or_fast(evolve, source, integral):
    """With R0 = RL = 1, equal sources keep W uniform, at their integral."""
    result = evolve("-source", f"{source};{source}", "-N", 200, "-ts_max_time", 0.5, "-save_fields", "-snapshots", 1)
    assert fields(result)["snapshots"] == pytest.approx(np.full((1, 201, 2), integral), rel=1e-6)


@pytest.mark.parametrize("change", [(), GROWING, ("-exact", "0;exp(-25*(x-t+2)^2)", "-initial", "0;0", "-RL", 0,
                                                  "-boundary_data", "exp(-25*(2-t)^2);0", "-ts_max_time", 3)])
def test_a_true_solution_passes_the_check(evolve, change):
    result = evolve(*STANDING_WAVE, *change)
    assert result.json["relative_error"] < 1e-7 and "-exact" not in warnings(result)


@pytest.mark.parametrize("change, broken", [
    (("-R0", 0.99999), "boundary conditions"), (("-boundary_data", "0;exp(-1e4*(t-3)^2)"), "boundary conditions"),
    (("-b", 1e-5), "PDE"), (("-source", "0;exp(-1e3*((x-1)^2+(t-3)^2))"), "PDE"),
    (("-initial", "cos(pi*x);cos(pi*x)+1e-5*sin(pi*x)"), "initial condition"),
    (("-initial", "0;abs(x-1)<0.1", "-exact", "0;abs(x-1-t/100)<0.1"), "jump"),
    ((*GROWING, "-initial", "cos(pi*x);cos(pi*x)+1e-4*sin(pi*x)"), "initial condition"),
    ((*GROWING, "-source", "1e-3;0"), "PDE"),
])
def test_no_error_is_reported_against_a_false_solution(sbpspec, evolve, change, broken):
    result = evolve(*STANDING_WAVE, *change, "-N", 32)
    assert result.json["relative_error"] is None and all(row["error"] is None for row in result.rows)
    assert broken in warnings(result)
    sbpspec.refuses("-task", "converge", *STANDING_WAVE, *change, saying=["-exact", broken])


@pytest.mark.parametrize("change", [("-source", "x;0"), ("-boundary_data", "t;0"), ("-b", 1, "-initial", PULSE)])
def test_a_changed_case_loses_its_exact_solution(sbpspec, evolve, change):
    assert evolve("-case", "3a", "-N", 64, *change).json["relative_error"] is None
    sbpspec.refuses("-task", "converge", "-case", "3a", *change, saying="-exact")


def test_zero_forcing_keeps_the_exact_solution(evolve):
    result = evolve("-case", "3a", "-N", 64, "-source", "0;0", "-boundary_data", "0;0")
    assert result.json["relative_error"] == pytest.approx(ERRORS["3a", 5, 64], rel=0.02)


def test_warnings_of_a_jump_and_of_a_coarse_grid(evolve):
    assert "break the boundary condition" in warnings(evolve("-initial", "0;1", "-N", 64))
    assert "does not resolve" in warnings(evolve("-initial", "0;sin(20*pi*x)", "-N", 64))
    assert "does not resolve" in warnings(evolve("-boundary_data", "exp(-((t-1.2345)/1e-5)^2);0", "-N", 64))


# ---- The integrator


@pytest.mark.parametrize("problem", [("-case", "1b"), (*THREE_WAVES, "-dissipation", 1)], ids=["pulse", "forced"])
def test_results_agree_on_any_number_of_ranks(evolve, problem):
    one, *others = (evolve(*problem, "-N", 200, "-ts_max_time", 1, "-save_fields", ranks=ranks)
                    for ranks in (1, 2, 3))
    assert fields(one)["snapshots"].shape[:2] == (9, 201)
    assert np.abs(fields(one)["snapshots"] - fields(one)["exact"]).max() < 1e-3
    for other in others:
        assert other.json["relative_error"] == pytest.approx(one.json["relative_error"], abs=1e-12)
        for name, values in fields(other).items():
            assert values == pytest.approx(fields(one)[name], abs=1e-10)


@pytest.mark.parametrize("options, ranks", [
    (("-mat_type", "aij"), 1), (("-ts_rk_type", "5dp"), 3), (("-ts_type", "bdf"), 1),
    (("-ts_type", "cn", "-ts_dt", 1e-3), 2), (("-ts_adapt_type", "none", "-ts_dt", 1e-3), 1)])
def test_other_integrators_give_the_same_error(evolve, options, ranks):
    result = evolve("-case", "4b", "-N", 128, *options, ranks=ranks)
    assert result.json["relative_error"] == pytest.approx(ERRORS["4b", 5, 128], rel=0.02)
    assert "-ts_dt" not in options or result.json["steps"] == 100


def test_the_final_time_may_be_an_expression_and_is_met_exactly(evolve):
    assert evolve("-case", "2a", "-define", "k=7", "-ts_max_time", "pi/k").rows[-1]["t"] == np.pi / 7


@pytest.mark.parametrize("options", [("-case", "1b"), ("-case", "4b"),
                                     (*STANDING_WAVE[:2], "-save_fields")])
@pytest.mark.parametrize("start", [0.5, -0.3])
def test_a_run_may_start_at_any_time(evolve, options, start):
    result = evolve(*options, "-ts_init_time", start, "-ts_max_time", f"{start}+0.5", "-N", 512)
    assert (result.rows[0]["t"], result.rows[-1]["t"]) == (start, start + 0.5)
    assert result.json["relative_error"] < 1e-6


@pytest.mark.parametrize("name", ["-ts_dt", "-ts_time_step"])
def test_the_step_has_both_its_names_on_every_petsc(evolve, name):
    result = evolve("-case", "1a", "-N", 64, "-ts_type", "cn", name, 0.01, "-dissipation", 1, "-ts_max_time", 1)
    assert result.json["steps"] == 100 and name not in result.stdout + result.stderr


@pytest.mark.parametrize("method", ["arkimex", "bdf", "cn -ts_dt 0.5", pytest.param("rosw", marks=pytest.mark.slow)])
def test_no_method_skips_a_pulse_in_the_boundary_data(evolve, method):
    result = evolve("-L", 1, "-R0", 0, "-RL", 0, "-initial", "0;0", "-boundary_data", "exp(-((t-5)/0.05)^2);0",
                    "-ts_max_time", 5.3, "-N", 160, "-ts_type", *method.split())
    assert result.rows[-1]["energy"] == pytest.approx(0.05 * np.sqrt(np.pi / 2), rel=1e-3)
    assert ("was shortened" in warnings(result)) == ("-ts_dt" in method)


@pytest.mark.parametrize("method", ["rk", "ssp", "arkimex", "bdf", "rosw", "alpha", "cn -ts_dt 0.5"])
@pytest.mark.parametrize("pulse, integral", [
    ("t>3.3 && t<3.300001", 1e-6), ("1e7*exp(-((t-2.77)/1e-7)^2)", np.sqrt(np.pi)),
    ("1+1e5*(sin(5*t)>1-1e-10)", 4 + 1e5 * 3 * 2 * np.arccos(1 - 1e-10) / 5)])
def test_no_method_skips_a_pulse_in_the_source(evolve, method, pulse, integral):
    """With R0 = RL = 1 and L = 1/2, equal sources keep W uniform, and its energy is their integral squared."""
    result = evolve("-L", 0.5, "-source", f"{pulse};{pulse}", "-ts_max_time", 4, "-N", 16, "-ts_type", *method.split())
    assert np.sqrt(result.rows[-1]["energy"]) == pytest.approx(integral, rel=2e-4)


def test_a_limit_on_steps_is_incomplete_only_beside_a_final_time(evolve):
    assert evolve("-case", "1a", "-ts_max_steps", 7).json["steps"] == 7
    assert evolve("-case", "1a", "-ts_max_steps", 7, "-ts_max_time", 1, status=2).json["steps"] == 7


def test_memory_does_not_grow_with_the_steps(evolve):
    def peak_bytes(steps):
        result = evolve("-case", "2a", "-N", 16, "-ts_max_time", 1e5, "-ts_max_steps", steps, "-malloc_debug",
                        "-memory_view", status=2, output=False)
        return float(re.search(r"Maximum .* space PetscMalloc\(\)ed: +total (\S+)", result.stdout)[1])

    assert peak_bytes(8000) < peak_bytes(1000) + 1000


@pytest.mark.parametrize("options, ranks, reason", [
    (("-a", 300, "-d", 300), 1, "overflowed"),
    (("-ts_adapt_type", "none", "-ts_dt", 0.1, "-ts_max_time", 100), 2, "overflowed"),
    (("-source", "1/(t-0.05);0"), 1, "collapsed"),
    (("-a", -1e12), 1, "collapsed"),
    (("-source", "sqrt(3-x-t);0"), 3, "source"),
    (("-boundary_data", "0;sqrt(0.1-t)"), 2, "boundary data"),
])
def test_a_run_that_cannot_go_on_keeps_what_it_had(evolve, options, ranks, reason):
    result = evolve("-case", "1b", "-N", 200, "-save_fields", *options, ranks=ranks, status=2)
    assert result.json["complete"] is False and result.stderr.count(reason) == 1
    assert len(result.rows) > 5 and np.isfinite(column(result, "energy")).all()
    assert result.rows[-1]["t"] < result.json["final_time"]
    assert np.isfinite(fields(result)["snapshots"]).all()


def test_snapshots_take_no_memory_for_their_number(evolve):
    def peak_bytes(snapshots):
        result = evolve("-case", "2a", "-initial", PULSE, "-N", 20000, "-ts_max_time", 1e-3, "-save_fields",
                        "-snapshots", snapshots, "-memory_view")
        assert fields(result)["snapshots"].shape == (snapshots, 20001, 2)
        return float(re.search(r"Maximum .* process memory: +total (\S+)", result.stdout)[1])

    assert peak_bytes(100) < peak_bytes(2) + 8e6  # they are 32e6 bytes


def test_a_killed_run_keeps_what_it_had_finished(sbpspec):
    command = sbpspec.command("-task", "evolve", "-initial", PULSE, "-N", 200, "-ts_max_time", 1e5, "-save_fields",
                              "-snapshots", 2501, "-output", "run")
    result = Result(subprocess.CompletedProcess(command, 0), sbpspec.dir / "run")
    with subprocess.Popen(command, cwd=sbpspec.dir, stdout=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + 120
            while not (sbpspec.dir / "run.json").exists() or (sbpspec.dir / "run.csv").stat().st_size < 1000:
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            time.sleep(0.03)  # past the renaming, and well before the next snapshot
        finally:
            process.kill()
    saved = fields(result)
    assert result.json["complete"] is False and result.json["fields"] is True
    assert len(saved["t"]) >= 2 and list(saved["t"][:2]) == [0, 40] and result.rows[-1]["t"] > 39
    assert np.abs(saved["snapshots"][1] - saved["snapshots"][0]).max() < 0.01  # ten round trips


def test_a_full_disk_keeps_the_table_and_the_finished_snapshots(sbpspec):
    command = sbpspec.command("-task", "evolve", "-case", "1a", "-N", 20000, "-ts_max_time", 0.004, "-save_fields",
                              "-snapshots", 41, "-output", "run")
    result = Result(execute(["prlimit", "--fsize=12000000", *command], sbpspec.dir, status=2), sbpspec.dir / "run")
    saved = fields(result)
    assert result.rows[-1]["t"] == 0.004 and "snapshots could be written" in warnings(result)
    assert 10 < len(saved["t"]) == len(saved["snapshots"]) == len(saved["exact"]) < 20
    assert np.abs(saved["snapshots"] - saved["exact"]).max() < 1e-9 < np.abs(saved["exact"][-1]).max()
    assert sorted(path.name for path in sbpspec.dir.iterdir()) == ["run.csv", "run.h5", "run.json"]


def test_a_study_goes_on_after_a_run_that_fails(converge):
    result = converge("-case", "1a", "-N", "64,4096", "-p", "2,3", "-ts_max_steps", 1500, "-ts_rtol", 1e-6, status=2)
    assert [row["relative_error"] is None for row in result.rows] == [False, True, False, True]


@pytest.mark.parametrize("options, saying", [
    ("-p 7", "-p"), ("-N 8", "-N"), ("-N 1000000000", "GiB"), ("-dissipation -1", "-dissipation"),
    ("-ts_init_time 2 -ts_max_time 1", "-ts_max_time"), ("-ts_init_time 1e30", "-ts_init_time"),
    ("-records 1", "-records"), ("-history 0;0", "no delay"), ("-input f=1", "no input"),
    ("-ts_max_time 0", "-ts_max_time"), ("-ts_dt -1", "-ts_dt"), ("-ts_rtol 0", "-ts_rtol"),
    ("-ts_type pseudo", "-ts_type"), ("-ts_exact_final_time interpolate", "-ts_exact_final_time"),
    ("-mat_type dense", "-mat_type"), ("-snapshots 3", "-save_fields"), ("-initial x", "-initial"),
    ("-boundary_data 1;2;3", "-boundary_data"), ("-source log(x);0", "-source"), ("-exact 1/(1-t);0", "-exact"),
    ("-exact abs(x-t);0", "kink"), ("-task converge -p 3,6", "-p"), ("-task converge -N 4,64", "-N"),
])
def test_bad_input_is_refused(sbpspec, options, saying):
    sbpspec.refuses("-task", "evolve", *options.split(), saying=saying)


def test_a_bad_value_on_one_rank_is_refused_once(sbpspec):
    sbpspec.refuses("-task", "evolve", "-initial", "1/(x-1.9);0", "-N", 200, saying="-initial", ranks=3)
