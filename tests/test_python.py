"""The Python package gives the command's answers, files and messages."""
import builtins
import importlib
import os
import pickle
import shlex
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pytest

from conftest import PYTHON_ENVIRONMENT, ROOT, Result

sys.path.insert(0, PYTHON_ENVIRONMENT["PYTHONPATH"])
os.environ["SBPSPEC_LIBRARY"] = PYTHON_ENVIRONMENT["SBPSPEC_LIBRARY"]
package = importlib.import_module("sbpspec")  # the fixture of that name is the command

pytestmark = [pytest.mark.skipif(bool(os.environ.get("SANITIZE")), reason="Python would need the sanitizers too"),
              pytest.mark.filterwarnings("ignore::sbpspec.ResultWarning")]

FLAME = str(ROOT / "runs/flame.model")
NETWORK = ("m = 2; fields a on 0 .. 1; fields b, c on 0 .. 2; scalars z; a_t + a_x = 0.3*i*a; b_t + c_x = 0; "
           "c_t + b_x = -c; m*z_t = a(1) - z; b(0) = z; c(2) = 0; a(0) = 0.5*b(2, t - 0.3); output far = b(2)")
PIPE = "R = 0.5; c = 1; fields u on 0 .. 1; u_t + c*u_x = 0; u(0) = R*u(1)"
FORCED = PIPE + " + f; input f; output y = u(1)"


def flame():
    return package.load(FLAME)


# A call, and the options of the command that do the same.
TWINS = {
    "spectrum": (lambda: package.case("3b", R0=0.5).spectrum(6), "-case 3b -R0 0.5 -eps_nev 6 -save_fields"),
    "target": (lambda: flame().spectrum(3, N=200, p=4, target=0.1 + 11j, evidence=True, modes=False, eps_tol=1e-12),
               f"-model {FLAME} -eps_nev 3 -N 200 -p 4 -eps_target 0.1+11i -evidence -eps_tol 1e-12"),
    "network": (lambda: package.model(NETWORK, m=3).roots(4, modes=True, N=120),
                f"-equations '{NETWORK}' -define m=3 -task roots -eps_nev 4 -N 120 -save_fields"),
    "system": (lambda: package.system([[0, 1], ["1+x", 0]], np.diag([-0.1, 0]), left=[0, 1], right=[1, 0], L=1)
               .roots(4, region=(-1, 1, 3, 30)),
               "-system_A 0,1;1+x,0 -system_B -0.1,0;0,0 -bc_left 0,1 -bc_right 1,0 -L 1 -task roots -eps_nev 4 "
               "-rg_interval_endpoints -1,1,3,30"),
    "sweep": (lambda: flame().sweep(k=(0, 1, 3), x0=np.linspace(0.25, 0.5, 2), max_frequency=9),
              f"-model {FLAME} -sweep k=0:1:3,x0=0.25:0.5:2 -max_frequency 9"),
    "critical": (lambda: flame().critical(k=[0, 1]), f"-model {FLAME} -critical k=0:1"),
    "curve": (lambda: package.model(PIPE).critical(R=(0.5, 3), c=(1, 2, 2)),
              f"-equations '{PIPE}' -critical R=0.5:3 -sweep c=1:2:2"),
    "slopes": (lambda: package.model(NETWORK).spectrum(3, N=120, sensitivity=["m"]),
               f"-equations '{NETWORK}' -eps_nev 3 -N 120 -sensitivity m -save_fields"),
    "track": (lambda: package.case("2b").track(3, L=(2, 1, 3)), "-case 2b -track 3 -sweep L=2:1:3"),
    "response": (lambda: package.model(FORCED, R=1).response([0, 0.5, 7]),
                 f"-equations '{FORCED}' -define R=1 -task response -frequencies 0,0.5,7"),
    "gain": (lambda: flame().response((1, 10, 3, "log")), f"-model {FLAME} -task response -frequencies 1:10:3:log"),
    "pseudospectrum": (lambda: flame().pseudospectrum((-1, 1, 0, 5), (3, 4)),
                       f"-model {FLAME} -task pseudospectrum -rg_interval_endpoints -1,1,0,5 -resolution 3,4"),
    "transient": (lambda: package.model(NETWORK).transient(0.5, 3, states=True),
                  f"-equations '{NETWORK}' -task transient -ts_max_time 0.5 -snapshots 3 -save_fields"),
    "evolve": (lambda: package.model(NETWORK).evolve(0.5, initial={"z": 1}, N=90, snapshots=3),
               f"-equations '{NETWORK}' -task evolve -ts_max_time 0.5 -initial z=1 -N 90 -snapshots 3 -save_fields"),
    "output": (lambda: package.model(PIPE + "; output status = u(1)").evolve(0.1, N=20, snapshots=0),
               f"-equations '{PIPE}; output status = u(1)' -task evolve -ts_max_time 0.1 -N 20"),
    "exact": (lambda: package.case("1b").evolve(0.3, N=50),
              "-case 1b -task evolve -ts_max_time 0.3 -N 50 -save_fields"),
    "converge": (lambda: package.case("4a").converge(0.2, N=[20, 40], p=2),
                 "-case 4a -task converge -ts_max_time 0.2 -N 20,40 -p 2"),
}


def datasets(prefix):
    found = {}
    if os.path.exists(f"{prefix}.h5"):
        with h5py.File(f"{prefix}.h5") as file:
            file.visititems(lambda path, item: found.update({path: item[()]} if hasattr(item, "shape") else {}))
    return found


def assert_close(found, expected, place="the result"):
    """To round-off, which the estimates of errors magnify: the interpreter may bring a BLAS of its own."""
    if isinstance(expected, dict):
        assert set(found) == set(expected), place
        for key in expected:
            assert_close(found[key], expected[key], key)
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for pair in zip(found, expected):
            assert_close(*pair, place)
    elif isinstance(expected, (float, np.ndarray)):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8, err_msg=place)
    else:
        assert found == expected, place


@pytest.mark.parametrize("name", TWINS)
def test_a_call_saves_the_files_of_the_command_and_opens_them(sbpspec, name):
    call, options = TWINS[name]
    result, command, saved = call(), sbpspec(*shlex.split(options)), sbpspec.dir / "saved"
    result.save(saved)
    files = Result(subprocess.CompletedProcess([], 0), saved)
    record = files.json
    assert_close(files.rows, command.rows)
    assert set(record) == set(command.json)
    for key in set(record) - {"options", "problem", "libraries"}:
        assert_close(record[key], command.json[key], key)
    assert_close(datasets(saved), datasets(command.prefix))
    assert list(package.open(command.prefix).table) == list(result.table)

    opened = package.open(saved)
    assert type(opened) is type(result)
    for column, values in result.table.items():
        assert opened.table[column].dtype.kind == values.dtype.kind, column
        lossy = values.dtype.kind == "f" and "infinite_rows" not in record
        np.testing.assert_equal(opened.table[column], np.where(np.isinf(values), np.nan, values) if lossy else values)
    np.testing.assert_equal(opened.datasets, result.datasets)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result) and len(repr(result).splitlines()) < 20
    assert repr(opened).startswith(type(result).__name__ + ": ")


@pytest.mark.parametrize("name", [name if name in ("network", "sweep") else pytest.param(name, marks=pytest.mark.slow)
                                  for name in TWINS])
def test_a_result_draws_itself(name, tmp_path):
    figure = TWINS[name][0]().plot(tmp_path / "picture.svg", title="Run 7")
    assert figure.axes and "Run 7" in (tmp_path / "picture.svg").read_text()


def test_pictures_take_the_options_of_the_command():
    spectrum = flame().spectrum(4)
    assert spectrum.plot(kind="modes", modes=[1])._repr_png_().startswith(b"\x89PNG")
    assert flame().verdict().plot().axes
    for name, value, saying in ("kind", "energy", "not suit"), ("help", True, "no option"), ("modes", 5, "0 to 4"):
        with pytest.raises(ValueError, match=saying):
            spectrum.plot(**{name: value})


def test_a_zero_of_a_response_does_not_stretch_its_axis():
    """exp(-s) - 1 vanishes at the frequency 2 pi, but for round-off."""
    response = package.model(PIPE + " + f; input f; output y = u(1) - u(0)").response(np.pi * np.arange(1, 9) / 4)
    assert response.plot(beside=response).axes[0].get_ylim()[0] > 0.1


def test_the_public_names_are_the_documented_ones():
    assert {name for name in dir(package) if name[0] != "_"} == {*package.__all__, "open", "plot"}
    assert not set(package.__all__) & set(dir(builtins))


def test_a_loop_has_its_closed_form_and_define_leaves_the_old_problem_alone():
    half = package.model(PIPE)
    double = half.define(R="2*c", c=1.5)
    for problem, R, c in (half, 0.5, 1), (double, 3, 1.5), (half, 0.5, 1):
        exact = c * (np.log(R) + 2j * np.pi * np.array([0, 1, -1]))
        assert problem.value("R") == R and problem.verdict().growth_rate == pytest.approx(exact[0].real, rel=1e-10)
        assert problem.roots(3).eigenvalues == pytest.approx(exact, rel=1e-10)
    spectrum = double.spectrum(5)
    k = np.flatnonzero(spectrum.labels == "physical")[1]
    mode, x = spectrum.modes["u"][k], spectrum.modes.x
    assert mode / mode[0] == pytest.approx(np.exp(-spectrum.eigenvalues[k] * x / 1.5), abs=1e-6)
    assert np.asarray(spectrum.modes).shape == (len(spectrum.eigenvalues), len(x), 1)
    assert half.critical(R=(0.5, 3)).value == pytest.approx(1, rel=1e-7)
    assert half.sweep(R=(2, 4, 3), c=(1, 2, 2)).growth_rate == pytest.approx(np.outer(np.log([2, 3, 4]), [1, 2]))
    assert "speed 1.5" in double.describe()


def test_slopes_paths_and_gains_of_a_loop_have_their_closed_forms():
    loop = package.model(FORCED)
    roots = loop.roots(3, sensitivity=("R", "c"), modes=True)
    assert roots.sensitivities["R"] == pytest.approx([2, 2, 2]) and roots.condition[0] > 1
    assert roots.sensitivities["c"] == pytest.approx(roots.eigenvalues)
    product = np.conj(roots.adjoints["u"][0]) * roots.modes["u"][0]
    assert product == pytest.approx(np.ones_like(product), rel=1e-6)

    track = loop.track(2, R=np.linspace(0.5, 2, 4))
    assert track.eigenvalues == pytest.approx(np.log(track.parameters["R"])[:, None] + [0, 2j * np.pi], abs=1e-9)

    frequencies = np.geomspace(0.1, 300, 2000)
    assert loop.response(frequencies).outputs["y"] == pytest.approx(1 / (np.exp(1j * frequencies) - 0.5))

    ring = loop.define(R=1).pseudospectrum((0.5, 1, -1, 2), (2, 3))  # a normal operator
    assert ring.gain.shape == (2, 3) and ring.gain == pytest.approx(1 / np.hypot(ring.re, ring.im), rel=1e-4)
    assert loop.pseudospectrum((-1, 0, -1, 1), 2).eigenvalues == pytest.approx([np.log(0.5)])

    growth = loop.define(R=3).transient(1.5, 3)
    assert growth.gain == pytest.approx([1, 3, 9], rel=0.01) and growth.peak_time == 1.5


def test_profiles_are_arrays_or_files(tmp_path):
    x = np.linspace(0, 1, 5)
    c = 1 + x
    np.savetxt(tmp_path / "c.csv", np.c_[x, c], header="x c")
    bare = PIPE.replace("c = 1; ", "")
    problems = [package.model(PIPE).define(c=(x, c)), package.model(bare, profile={"x": x, "c": c}),
                package.model(bare, profile=tmp_path / "c.csv")]
    c[:] = 7
    (tmp_path / "c.csv").unlink()
    assert [problem.verdict().growth_rate for problem in problems] == pytest.approx([-1] * 3, rel=1e-10)
    step = package.model(bare, profile={"x": [0, 0.5, 0.5, 1], "c": [1, 1, 2, 2]}, profile_interpolation="linear")
    assert step.verdict().growth_rate == pytest.approx(np.log(0.5) / 0.75, rel=1e-10)


def test_a_repr_shows_only_digits_that_are_known():
    cubic = package.model("k = 1; fields u on 0 .. 1; u_t + u_x = (k - 1.1)^3*u; u(0) = u(1)").critical(k=(0, 2))
    assert cubic.uncertainty > 1e-7 and "k = 1.1, " in repr(cubic)
    coarse = package.model(PIPE).spectrum(3, N=20, p=2)
    assert coarse.errors[1] > 0.04 and f" {coarse.eigenvalues[1].imag:.1f} " in repr(coarse)
    growth = flame().transient(2, 3)
    assert growth.error[2] > 1e-5 and f"{growth.gain[2]:.6f}"[:-1] not in repr(growth)
    assert repr(package.model(PIPE).roots(3, sensitivity="R")).splitlines()[3].split()[3:5] == ["2", "0"]
    flame_sheet = package.load(ROOT / "runs/combustor.model").verdict()
    assert np.isinf(flame_sheet.frequency) and "high frequency" in repr(flame_sheet)
    assert flame_sheet.low_frequency_mode.real < flame_sheet.growth_rate


def test_text_pasted_from_a_pdf():
    pasted = "\ufeffγ = 1\r\nfields u on 0 .. 1\r\nu_t\u00a0+ u_x = \u2212γ*u\r\nu(0) = u(1)"
    assert package.model(pasted).define(γ="\u22122").verdict().growth_rate == pytest.approx(2)


@pytest.mark.parametrize("text", [PIPE, PIPE.replace("0.5", "0.5*i")])
def test_the_operator_has_the_eigenvalues_of_the_spectrum(text):
    problem = package.model(text)
    matrix, spectrum = problem.operator(40, p=3), problem.spectrum(4, N=40, p=3)
    dense = np.linalg.eigvals(matrix.toarray())
    assert matrix.shape == (41, 41) and np.iscomplexobj(matrix.data) == ("*i" in text)
    assert abs(spectrum.eigenvalues[:, None] - dense).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("call, options", [
    (lambda: package.case("9z"), "-case 9z"),
    (lambda: package.load("missing.model"), "-model missing.model"),
    (lambda: package.load("bad.model").verdict(), "-model bad.model"),
    (lambda: package.model(PIPE + "; u(1) = 0").verdict(), f"-equations '{PIPE}; u(1) = 0'"),
    (lambda: package.case("3b", speed="x-1").spectrum(), "-case 3b -speed x-1"),
    (lambda: flame().define(k="1+"), f"-model {FLAME} -define k=1+"),
    (lambda: flame().spectrum(N=3), f"-model {FLAME} -N 3"),
    (lambda: flame().sweep(kk=(0, 1, 3)), f"-model {FLAME} -sweep kk=0:1:3"),
    (lambda: flame().evolve(initial="w=1"), f"-model {FLAME} -task evolve -initial w=1")])
def test_bad_input_raises_the_message_of_the_command(sbpspec, monkeypatch, call, options):
    monkeypatch.chdir(sbpspec.dir)
    (sbpspec.dir / "bad.model").write_text("fields u on 0 .. 1\nu_t + u_x = gain*u\nu(0) = 0\n")
    with pytest.raises(ValueError) as error:
        call()
    assert sbpspec.refuses(*shlex.split(options)).stderr == f"sbpspec: {error.value}\n"


@pytest.mark.parametrize("call, saying", [
    (lambda: flame().define(k=np.nan), "k is NaN"),
    (lambda: flame().define(k=np.sin), "k must be a number"),
    (lambda: flame().define(k="1\0"), "NUL"),
    (lambda: flame().define(q=np.ones(5)), "needs its points"),
    (lambda: flame().define(q=([0, 1], [1, 2, 3])), "2 values of x, but 3"),
    (lambda: flame().define(q=([0, 0.5, 1], [1, np.nan, 3])).verdict(), "nan"),
    (lambda: flame().spectrum(2.5), "whole number"),
    (lambda: flame().spectrum(k=3), "unknown option k"),
    (lambda: flame().evolve(initial={"p": np.ones(5)}), "give arrays a name"),
    (lambda: flame().spectrum(2, st_pc_factor_mat_solver_type="none"), "solver type none"),
    (lambda: flame().sweep(k=[0, 1, 21]), "evenly spaced"),
    (lambda: flame().operator(2**70), "beyond the integers"),
    (lambda: package.load(FLAME, comm=3), "comm must be"),
    (lambda: package.open(ROOT / "missing"), "missing.json")])
def test_bad_python_values_are_refused(call, saying):
    with pytest.raises(ValueError, match=saying):
        call()


def test_warnings_and_incomplete_results_are_raised_at_the_caller(tmp_path):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        flame().define(kk=1).verdict().save(tmp_path / "run")
        partial = package.case("1a").sweep(L=(-1, 1, 2))
    assert "kk" in str(raised[0].message) and "incomplete" in str(raised[-1].message)
    assert {warning.filename for warning in raised} == {__file__}
    assert not partial.complete and partial.status[0].startswith("failed") and partial.status[1] == "ok"
    partial.save(tmp_path / "run")
    assert package.open(tmp_path / "run.previous").verdict == "unstable"


def test_without_h5py_the_table_is_still_saved(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    spectrum = package.model(PIPE).spectrum(3)
    with pytest.warns(package.ResultWarning, match="h5py"):
        spectrum.save(tmp_path / "run")
    assert list(package.open(tmp_path / "run").eigenvalues) == list(spectrum.eigenvalues)


def test_a_result_of_release_1_0_opens():
    stored = package.open(ROOT / "tests/stored/format-1/spectrum")
    assert len(stored.physical) > 0 and stored.verdict in repr(stored)
