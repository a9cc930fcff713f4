"""-task roots. The expected values are closed forms."""
import cmath
import math

import h5py
import numpy as np
import pytest

DAMPED = ("-task", "roots", "-L", "pi", "-system_A", "0,1;1,0", "-system_B", "0,0;0,-1", "-bc_left", "0,1",
          "-bc_right", "1,0")


def damped(n):
    """s (s + 1) = -(n + 1/2)^2, with the mode u1 = cos((n + 1/2) x). For n = 0 the root is double."""
    return -0.5 + cmath.sqrt(0.25 - (n + 0.5) ** 2)


def values(result):
    return [complex(row["re"], row["im"]) for row in result.rows]


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_lowest_roots(sbpspec, ranks):
    r = sbpspec(*DAMPED, "-eps_nev", 9, ranks=ranks)
    assert list(r.rows[0]) == ["re", "im", "error"] and (r.json["task"], r.json["verdict"]) == ("roots", "stable")
    expected = [s for n in range(5) for s in (damped(n), damped(n).conjugate())]
    assert values(r)[:2] == pytest.approx(expected[:2], abs=1e-6)
    assert values(r)[2:] == pytest.approx(expected[2:], abs=1e-10)
    assert all(row["error"] < 1e-9 for row in r.rows[2:])


def test_a_target_and_a_region(sbpspec):
    assert values(sbpspec(*DAMPED, "-eps_target", "0-100.4i", "-eps_nev", 2)) == pytest.approx(
        [damped(100).conjugate(), damped(99).conjugate()], abs=1e-8)
    r = sbpspec(*DAMPED, "-rg_interval_endpoints", "-1,0,10,12")
    assert values(r) == pytest.approx([damped(10), damped(11)], abs=1e-9) and "no more" in r.stdout
    sbpspec.refuses(*DAMPED, "-full_spectrum", saying="-full_spectrum")


def test_complex_data_add_no_conjugates(sbpspec):
    r = sbpspec("-task", "roots", "-equations", "fields w on 0 .. 1; w_t + w_x = 0; w(0) = exp(0.5 - i)*w(1)",
                "-eps_nev", 3)
    assert values(r) == pytest.approx([0.5 + (2 * math.pi * n - 1) * 1j for n in (0, 1, -1)], abs=1e-10)
    assert r.json["frequency"] == pytest.approx(-1) and r.json["real"] is False


def test_modes_trapped_in_a_stop_band(sbpspec):
    """Waves die away there, and the count takes long steps. The kink has the Poschl-Teller levels of the Dirac
    equation, omega^2 = n a (2 m - n a)."""
    r = sbpspec("-task", "roots", "-L", 4, "-define", "q=400*tanh(40*(x-2))", "-b", "-q", "-c", "q", "-R0", 0, "-RL", 0,
                "-rg_interval_endpoints", "-0.3,0.3,1,395", "-eps_nev", 20)
    assert values(r) == pytest.approx([1j * math.sqrt(40 * n * (800 - 40 * n)) for n in range(1, 9)], abs=1e-8)


def test_each_root_gets_its_own_mode(sbpspec):
    r = sbpspec(*DAMPED, "-eps_nev", 8, "-save_fields", ranks=2)
    with h5py.File(f"{r.prefix}.h5") as file:
        x, modes = file["x"][:], file["eigenvectors"][:]
        assert list(file["eigenvalues"]) == values(r)
    for row in range(2, 8):
        assert modes[row, :, 0] / modes[row, 0, 0] == pytest.approx(np.cos((row // 2 + 0.5) * x), abs=1e-6)
        assert modes[row, -1, 1] / modes[row, 0, 0] == pytest.approx(
            -values(r)[row] * (-1) ** (row // 2) / (row // 2 + 0.5), abs=1e-6)


@pytest.mark.parametrize("problem", [
    ("-case", "4b"),
    ("-equations", "fields v, w on 0 .. 1; w_t + (1 + x)*w_x = i*v; v_t - v_x = x*w; v(1) = w(1); "
                   "w(0) = (0.5 - i)*v(0)"),
    ("-L", 1, "-system_A", "0,1,0;1,0,0;0,0,0", "-system_B", "0,0,0;0,0,1;0,x,-1", "-bc_left", "1,2,0",
     "-bc_right", "0,1,0"),
], ids=["real", "complex", "zero speed"])
def test_ranks_share_the_search(sbpspec, problem):
    alone, shared = (sbpspec(*problem, "-task", "roots", "-eps_nev", 700, ranks=ranks) for ranks in (1, 3))
    assert len(alone.rows) >= 700 and values(shared) == pytest.approx(values(alone), rel=1e-11, abs=1e-11)


def test_a_root_where_the_shares_of_two_ranks_meet(sbpspec):
    """The search of 0 <= Im s <= top + 0.0618 spacings is parted at 0.49135 of that, and top puts a root there."""
    meeting, spacing = damped(15).imag, 1
    top = meeting / ((1 - 0.0173) / 2) - 0.0618 * spacing
    r = sbpspec(*DAMPED, "-rg_interval_endpoints", f"-1,0,0.5,{top!r}", "-eps_nev", 200, ranks=2)
    assert values(r) == pytest.approx([damped(n) for n in range(1, 31)], abs=1e-9)


@pytest.mark.parametrize("b, c", [(50, -50), (50, 50)])
def test_a_closed_form_far_up_the_axis(sbpspec, b, c):
    """s^2 = b c - (n pi / 2)^2, so that the coupling moves the n-th frequency far from n spacings."""
    exact = np.sqrt(b * c - (np.arange(1, 200) * np.pi / 2) ** 2 + 0j)
    result = sbpspec("-b", b, "-c", c, "-task", "roots", "-eps_nev", 6, "-eps_target", "60i")
    assert values(result) == pytest.approx(exact[np.argsort(abs(exact - 60j))[:6]], abs=1e-10)
