"""Which eigenvalues are listed, and are they right?"""
import h5py
import numpy as np
import pytest

from spectra import assert_same, reference, upper, values


def case_3b(n):
    """(int (a + d) / c + 2 pi i n) / (2 int 1 / c), integrated by hand."""
    time = 2 * np.log(2.2 / 1.2)
    return (2 * 2.2 + (2 - 2.2 * 1.2) * time + 2j * np.pi * np.asarray(n)) / (2 * time)


def test_main_job(sbpspec):
    result = sbpspec("-case", "3b", "-eps_nev", 200, ranks=8)
    assert_same(values(result), case_3b(range(-100, 101)), 1e-8)
    assert_same([complex(row["reference_re"], row["reference_im"]) for row in result.rows], values(result), 1e-8)
    assert all(row["label"] == "physical" and row["residual"] < 1e-8 for row in result.rows)
    assert "dense" not in result.stdout and "1.4947748302" in result.stdout and result.stderr == ""


@pytest.mark.parametrize("case", ["2a", "3b", "4b"])
@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_full_spectrum_is_the_papers(sbpspec, case, p):
    result = sbpspec("-case", case, "-p", p, "-N", 24, "-full_spectrum")
    assert len(result.rows) == 50
    assert_same(upper(values(result)), reference("discrete", case=case, p=p), 1e-7)


def test_short_lists_nest(sbpspec):
    lists = [values(sbpspec("-case", "4b", "-eps_nev", count)) for count in range(1, 9)]
    for count, found in enumerate(lists, start=1):
        assert len(found) in (count, count + 1)
        assert_same(found, found.conj(), 0)
        assert_same(found, lists[-1][:len(found)], 1e-9)


@pytest.mark.parametrize("case, p, N", [("3b", 5, 20000), ("4b", 5, 12001), ("2a", 3, 12000), ("4b", 2, 12000)])
def test_a_start_from_a_coarse_grid_loses_nothing(sbpspec, case, p, N):
    common = ("-case", case, "-p", p, "-N", N, "-eps_nev", 40)
    started, plain = sbpspec(*common), sbpspec(*common, "-eps_max_it", 1000)
    assert_same(values(started), values(plain), 1e-8)
    assert max(row["residual"] for row in started.rows) < 1e-7


def test_a_guess_at_the_physical_modes_hides_no_others(sbpspec):
    """The strip reaches the sawtooth modes far to the left, which are ill-conditioned. The grid's own error acts as
    noise in the guess here; tests/unit/guess.c makes an exact guess."""
    grid = ("-case", "1b", "-p", 3, "-N", 600, "-R0", -0.8)
    everything = values(sbpspec(*grid, "-full_spectrum"))
    found = values(sbpspec(*grid, "-rg_interval_endpoints", "-22,2,-34,34", "-eps_nev", 200))
    assert sum(found.real < 0) > 10
    assert_same(found, everything[(everything.real > -22) & (abs(everything.imag) < 34)], 1e-3)


def test_ranks_that_a_small_grid_leaves_without_rows_keep_in_step(sbpspec):
    """One rank has all the rows, and must not start from a guess while the other starts from noise."""
    result = sbpspec("-equations", "fields u on 0 .. 1; u_t + u_x = 0; u(0) = 0.5*u(1)", "-N", 126, "-dissipation", 1,
                     "-rg_interval_endpoints", "-2,1,1,26", "-partitions", 1, ranks=2, timeout=30)
    assert_same(values(result), np.log(0.5) + 2j * np.pi * np.arange(1, 5), 1e-4)


@pytest.mark.parametrize("R0, RL", [(1, 1), (-1, 1), (3, 0.5), (2, -4)])
def test_reflections_of_any_size_and_sign(sbpspec, R0, RL):
    result = sbpspec("-L", 3, "-speed", 2, "-R0", R0, "-RL", RL, "-eps_nev", 10)
    expected = (np.log(complex(R0 * RL)) + 2j * np.pi * np.arange(-5, 6 if R0 * RL > 0 else 5)) / 3
    assert_same(values(result), expected, 1e-8, 2 / 3)
    assert result.json["evidence"] == "closed form"


def test_case_2_is_recognised_with_walls_of_the_other_sign(sbpspec):
    walls = ("-a", 0.5, "-b", 2, "-d", -1, "-R0", -1, "-RL", -1)
    analytic, shot = sbpspec(*walls, "-c", 3), sbpspec(*walls, "-c", "3+1e-12*x")
    assert (analytic.json["evidence"], shot.json["evidence"]) == ("closed form", "shooting")
    assert_same(values(analytic, "physical"), values(shot, "physical"), 1e-9)
    assert max(row["error"] for row in analytic.rows if row["label"] == "physical") < 1e-6


@pytest.mark.parametrize("L, speed", [(1e4, 340), (1e-3, 2e8)])
def test_units_do_not_matter(sbpspec, L, speed):
    rate = speed / 1.2 * 2 / L
    result = sbpspec("-L", L, "-define", f"r={rate!r},y=2*x/L", "-speed", f"{speed}*(1+y/2.4)", "-a", "r*(2+y)",
                     "-b", "r*3*y", "-c", "r*2*y", "-d", "r*(-1+4*y)")
    assert_same(upper(values(result, "physical") / rate, 20), reference("continuum", case="4b"), 1e-8)
    assert result.json["growth_rate"] / rate == pytest.approx(7.5179428864, abs=1e-9)


@pytest.mark.parametrize("target, expected", [(repr(float(case_3b(0).real)), [0, 1, -1]), ("1.5+52i", [20, 21, 19]),
                                              ("-13i", [-5, -6, -4])])
def test_target(sbpspec, target, expected):
    result = sbpspec("-case", "3b", "-eps_target", target, "-eps_nev", 3, ranks=2)
    assert_same(values(result, "physical"), case_3b(expected), 1e-8)


def test_region(sbpspec):
    result = sbpspec("-case", "3b", "-rg_interval_endpoints", "1,2,-6,11")
    assert_same(values(result), case_3b(range(-2, 5)), 1e-8)
    assert result.json["strip"] == [1, 2]
    assert sbpspec("-case", "3b", "-N", 100, "-rg_interval_endpoints", "4,5").rows == []


@pytest.mark.parametrize("options, ranks", [("-st_pc_type lu -st_ksp_type preonly", 1), ("-eps_type arnoldi", 1),
                                            ("-eps_ncv 60", 2), ("-eps_true_residual -eps_tol 1e-9", 1),
                                            ("-st_pc_factor_mat_solver_type mumps -partitions 1", 2)])
def test_users_choose_their_solver(sbpspec, options, ranks):
    result = sbpspec("-case", "3b", "-N", 600, *options.split(), ranks=ranks, status=(0, 1))
    if "--download-mumps" in result.stderr:
        pytest.skip("this PETSc has no MUMPS")
    assert result.status == 0, result.stderr
    assert_same(values(result), case_3b(range(-10, 11)), 1e-8)


def test_slices_shrink_to_fit_a_small_basis(sbpspec):
    """A real build has one shift, which cannot."""
    result = sbpspec("-case", "3b", "-N", 600, "-eps_ncv", 12, status=(0, 2))
    assert result.json["complete"] == (result.json["libraries"]["scalars"] == "complex")
    if result.json["complete"]:
        assert_same(values(result), case_3b(range(-10, 11)), 1e-8)


def test_users_choose_their_ordering(sbpspec):
    grid = ("-case", "4b", "-N", 40)
    everything = values(sbpspec(*grid, "-full_spectrum"))
    found = values(sbpspec(*grid, "-eps_largest_real", "-eps_nev", 2))
    assert_same(found[:2], sorted(everything, key=lambda s: -s.real)[:2], 1e-7)


@pytest.mark.parametrize("ranks", [1, 3])
def test_no_convergence_is_no_result(sbpspec, ranks):
    result = sbpspec("-case", "3b", "-eps_max_it", 1, "-eps_ncv", 6, ranks=ranks, status=2)
    assert result.json["complete"] is False and "did not converge" in result.stdout
    assert all(min(abs(case_3b(range(-20, 21)) - s)) < 1e-6 for s in values(result))


def test_more_ranks_than_work(sbpspec):
    assert_same(values(sbpspec("-case", "3b", "-N", 100, "-p", 4, "-eps_nev", 1, "-partitions", 2, ranks=5)),
                case_3b([0]), 1e-7)


def test_a_double_eigenvalue_is_listed_twice(sbpspec):
    """Two copies of one channel."""
    result = sbpspec("-system_A", "-1,0,0,0;0,1,0,0;0,0,-1,0;0,0,0,1", "-bc_left", "0.5,-1,0,0;0,0,0.5,-1",
                     "-bc_right", "1,-1,0,0;0,0,1,-1", "-L", 1, "-eps_nev", 50, ranks=2)
    assert_same(values(result, "physical"), np.repeat(np.log(0.5) / 2 + 1j * np.pi * np.arange(-12, 13), 2), 1e-8)


def test_eigenvectors(sbpspec):
    """For case 1b, w1 = exp((s - a) x / c) and w2 = exp((d - s) x / c), up to one factor."""
    fields = []
    for ranks, options in (1, ()), (3, ()), (3, ("-partitions", 1)):
        result = sbpspec("-case", "1b", "-N", 500, "-eps_nev", 15, "-save_fields", *options, ranks=ranks)
        with h5py.File(f"{result.prefix}.h5") as file:
            x, s, vectors = file["x"][:], file["eigenvalues"][:], file["eigenvectors"][:]
        assert np.array_equal(s, values(result))
        fields.append(vectors)
    exact = np.stack([np.exp(np.outer(s - 0.7, x) / 1.2), np.exp(np.outer(1.3 - s, x) / 1.2)], axis=2)
    assert abs(vectors / vectors[:, :1, :1] - exact).max() < 1e-5
    assert np.allclose(np.trapz((abs(vectors) ** 2).sum(axis=2), x), 1, atol=1e-4)
    assert all(abs(field - vectors).max() < 1e-7 for field in fields)


@pytest.mark.parametrize("options, saying", [
    ("-p 7", "-p"), ("-N 5", "-N"), ("-N 500000000", "GiB"), ("-N 1000000 -full_spectrum", "-full_spectrum"),
    ("-eps_nev 0", "-eps_nev"), ("-accuracy 0", "-accuracy"), ("-partitions 9", "-partitions"),
    ("-eps_target 1+2+i", "-eps_target"), ("-rg_interval_endpoints 2,1", "-rg_interval_endpoints")])
def test_bad_options(sbpspec, options, saying):
    sbpspec.refuses("-case", "3b", *options.split(), saying=saying, ranks=2 if saying == "GiB" else 1)
