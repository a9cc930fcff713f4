"""Eigenvalues on the edges of slices, multiple ones, and the rules for labels (docs/method.md) on coarse grids."""
import h5py
import numpy as np
import pytest

from spectra import assert_same, values

RATE = np.log(0.5) / 2


def channels(copies):
    """Each has the eigenvalues RATE + i pi n."""
    def text(block):
        return ";".join(",".join(map(str, row)) for row in np.kron(np.eye(copies), block))

    return "-L", 1, "-system_A", text(np.diag([-1, 1])), "-bc_left", text([0.5, -1]), "-bc_right", text([1, -1])


def line(first, last, copies=1):
    return np.repeat(RATE + 1j * np.pi * np.arange(first, last + 1), copies)


def region(*edges):
    return "-rg_interval_endpoints", ",".join(repr(float(edge)) for edge in edges)


@pytest.mark.parametrize("margin, first, last", [(1e-6, 3, 24), (-1e-6, 4, 23)])
def test_a_region_ends_at_its_edges(sbpspec, margin, first, last):
    edges = region(RATE - 1e-6, RATE + 1, 3 * np.pi - margin, 24 * np.pi + margin)
    assert_same(values(sbpspec(*channels(1), "-N", 2000, *edges, "-eps_nev", 50)), line(first, last), 1e-8)


@pytest.mark.parametrize("copies, ranks", [(1, 1), (2, 1), (2, 3)])
def test_eigenvalues_on_a_cut_are_listed_as_often_as_they_occur(sbpspec, copies, ranks):
    """A wide region is cut at 0.341 of its width, which here is where they all lie."""
    edges = region(RATE - 0.341 * 24, RATE + 0.659 * 24, 5, 13)
    result = sbpspec(*channels(copies), "-p", 4, "-N", 400, "-dissipation", 1, *edges, "-eps_nev", 50, ranks=ranks)
    assert_same(values(result), line(2, 4, copies), 1e-7)


def test_a_fivefold_eigenvalue_is_listed_five_times(sbpspec):
    result = sbpspec(*channels(5), "-N", 300, "-p", 4, *region(-1, 1, 1, 14), "-eps_nev", 50)
    assert_same(values(result, "physical"), line(1, 4, 5), 1e-7)


@pytest.mark.parametrize("options", ["-b 3 -c x -R0 0.5 -p 4 -N 12001", "-a -2 -b 2*x -c x -R0 -1 -p 4 -N 6000"])
def test_modes_that_drift_between_grids_are_neither_lost_nor_doubled(sbpspec, options):
    """A limit on iterations turns off the start from a coarse grid."""
    assert_same(values(sbpspec(*options.split())), values(sbpspec(*options.split(), "-eps_max_it", 1000)), 1e-7)


@pytest.mark.parametrize("options", ["-a 1 -b 2*x -c -2 -N 16", "-a 1 -b 2*x -c 1 -R0 -1 -N 24", "-c 3 -R0 -1 -N 16"])
def test_labels_on_a_grid_that_mixes_smooth_and_rough_modes(sbpspec, options):
    """The spacing is pi / 2. Above Im s = 5 no eigenvalue stands alone, so a match is within about a tenth of it."""
    result = sbpspec(*options.split(), "-full_spectrum", "-save_fields")
    label = dict(zip(values(result), (row["label"] for row in result.rows)))
    assert all(label[s] == label[s.conjugate()] for s in label) and len(set(label.values())) == 3
    for row in result.rows:
        assert row["label"] != "physical" or (row["roughness"] < 0.75 and (abs(row["im"]) < 5 or row["error"] < 0.2))
    with h5py.File(f"{result.prefix}.h5") as file:
        vectors = file["eigenvectors"][:]
    roughness = (abs(np.diff(vectors, axis=1)) ** 2).sum(axis=(1, 2)) / (4 * (abs(vectors) ** 2).sum(axis=(1, 2)))
    assert [row["roughness"] for row in result.rows] == pytest.approx(roughness, abs=1e-9)


@pytest.mark.parametrize("options", ["-R0 1e4 -b 3*x -c 2*x", "-b 60*x -c -60 -a 1"])
def test_a_wide_strip_has_all_that_the_dense_solver_finds_in_it(sbpspec, options):
    """Most of its tiles are empty, and lie within the discs of others."""
    listed = sbpspec(*options.split(), "-N", 200, "-eps_nev", 40)
    (left, right), top = listed.json["strip"], abs(values(listed).imag).max() + 1e-6
    dense = values(sbpspec(*options.split(), "-N", 200, "-full_spectrum"))
    assert right - left > 30
    assert_same(values(listed), dense[(dense.real >= left) & (dense.real <= right) & (abs(dense.imag) <= top)], 1e-7)


@pytest.mark.parametrize("reflection, ranks", [(1e6, 1), (1e-6, 2)])
def test_ill_conditioned_eigenvalues_reach_the_accuracy(sbpspec, reflection, ranks):
    """The modes span as many decades as the reflection, and the eigensolver's usual tolerance will not do."""
    result = sbpspec("-L", 1, "-speed", 1, "-R0", reflection, "-RL", 1, "-eps_nev", 9, ranks=ranks)
    found = values(result, "physical")
    exact = np.log(reflection) / 2 + 1j * np.pi * np.round(found.imag / np.pi)
    assert len(found) >= 5 and np.all(abs(found - exact) <= 1e-8 * abs(exact))
    assert not any("accuracy" in text for text in result.json["warnings"])
