"""Sweeps, critical values, and resuming. The expected values are closed forms."""
import math
import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from conftest import ROOT

LENGTH = ("-options_file", ROOT / "runs/critical_length.opts")
LONG = ("-b", -1, "-c", -1, "-sweep", "R0=0.1:0.9:120", "-output", "run")


def test_sweep_of_two_parameters(sbpspec):
    """With b = c = d = 0 and unit speed the growth rate is a / 2 + ln(R0 RL) / (2 L)."""
    args = ("-define", "k=1,q=2*k", "-a", "q", "-R0", 0.5, "-sweep", "k=-1:1:5,L=1:pi:3")
    r = sbpspec(*args)
    assert list(r.rows[0]) == ["k", "L", "growth_rate", "frequency", "verdict", "status", "growth_rate_bound", "window"]
    assert [row["k"] for row in r.rows[::3]] == [-1, -0.5, 0, 0.5, 1] and r.rows[2]["L"] == math.pi
    for row in r.rows:
        growth = row["k"] + math.log(0.5) / (2 * row["L"])
        assert row["growth_rate"] == pytest.approx(growth, abs=1e-9)
        assert (row["verdict"], row["status"]) == ("unstable" if growth > 0 else "stable", "ok")
    assert (r.json["task"], r.json["parameters"], r.json["complete"]) == ("sweep", ["k", "L"], True)
    assert sbpspec(*args, ranks=3).rows == r.rows
    assert not list(sbpspec.dir.glob("*.journal"))


def test_a_failed_point_is_marked_and_the_rest_go_on(sbpspec):
    r = sbpspec("-define", "k=-1", "-speed", "k", "-R0", 0.5, "-sweep", "k=-1:2:4", ranks=2, status=2)
    assert [row["status"].split(":")[0] for row in r.rows] == ["failed", "failed", "ok", "ok"]
    assert "-speed" in r.rows[0]["status"] and r.rows[0]["growth_rate"] is None
    assert r.rows[3]["growth_rate"] == pytest.approx(math.log(0.5) / 2, abs=1e-9)
    assert r.stderr == "" and not r.json["complete"]


def test_critical_length(sbpspec):
    r = sbpspec(*LENGTH, ranks=2)
    assert r.json["critical_value"] == pytest.approx(3 * math.pi / 4 + math.atan(0.5), abs=1e-9)
    assert r.json["frequency"] == pytest.approx(0, abs=1e-7)
    assert (r.json["task"], r.json["critical_parameter"], r.json["unstable_side"]) == ("critical", "L", "above")


def test_neutral_curve(sbpspec):
    r = sbpspec(*LENGTH, "-sweep", "R0=-0.5:0.5:5", ranks=2)
    assert list(r.rows[0])[:4] == ["R0", "critical_value", "frequency", "status"] and len(r.rows) == 5
    for row in r.rows:
        assert row["critical_value"] == pytest.approx(3 * math.pi / 4 + math.atan(row["R0"]), abs=1e-9)


def test_no_crossing(sbpspec):
    r = sbpspec(*LENGTH, "-critical", "L=1:2")
    assert r.json["critical_value"] is None and r.json["complete"]
    assert r.rows[0]["status"] == "no crossing: stable throughout" and "no crossing" in r.stdout


@pytest.mark.parametrize("args, value, side, crossings", [
    (["-a", "1-k^2", "-critical", "k=-2:3"], -1, "above", 2),  # both ends are stable
    (["-a", "1-k^2", "-critical", "k=3:-2"], 1, "below", 2),
    (["-a", "1", "-critical", "R0=0:1"], math.exp(-2), "above", 1),  # the growth rate starts at -infinity
    (["-a", "max(0,k-0.3)", "-critical", "k=0:1"], 0.3, "above", 1),  # neutral over a range
    (["-critical", "R0=0.5:1"], 1, "above", 1),  # at the end of the bracket
    (["-L", 1e-3, "-speed", 2e8, "-R0", 0.5, "-a", "k", "-critical", "k=0:1e12"], 2e11 * math.log(2), "above", 1),
])
def test_awkward_crossings(sbpspec, args, value, side, crossings):
    row, = sbpspec("-define", "k=0", *args).rows
    assert row["critical_value"] == pytest.approx(value, rel=1e-9)
    assert abs(row["critical_value"] - value) <= row["uncertainty"] <= 1e-8 * abs(value)
    assert (row["status"], row["unstable_side"], row["crossings"]) == ("ok", side, crossings)


@pytest.mark.parametrize("growth, widest", [("(k-1.1)^3", 0.002), ("(1.1-k)^5", 0.05), ("1e-7*(k-1.1)", 0.002),
                                            ("max(0,k-1.1)^2", 1e-4)])
def test_a_flat_crossing_shows_only_known_digits(sbpspec, growth, widest):
    r = sbpspec("-define", "k=1", "-a", growth, "-d", growth, "-critical", "k=0:2")
    assert abs(r.json["critical_value"] - 1.1) <= r.json["uncertainty"] <= widest
    assert "k = 1.1 (uncertainty " in r.stdout


@pytest.mark.parametrize("bracket", ["k=0.3:2", "k=0.1:1.7"])
def test_an_onset_at_a_double_eigenvalue_shows_only_known_digits(sbpspec, bracket):
    """s = k (1 - exp(-s)) has the root 0, and another that passes through it at k = 1."""
    r = sbpspec("-equations", "k = 1; scalars z; z_t = k*(z - z(t - 1))", "-critical", bracket)
    assert abs(r.json["critical_value"] - 1) <= r.json["uncertainty"] <= 1e-5


def test_a_band_of_frequencies(sbpspec):
    """With R0 = -1 and L = 2 the eigenvalues are k / 2 + i pi (n + 1/2) / 2."""
    args = ("-define", "k=1", "-a", "k", "-R0", -1, "-output", "run")
    rows = sbpspec(*args, "-sweep", "k=-1:1:2", "-max_frequency", "2*pi").rows
    assert [(row["growth_rate_bound"], row["window"]) for row in rows] == [
        pytest.approx((-0.5, 2 * math.pi)), pytest.approx((0.5, 2 * math.pi))]
    sbpspec.refuses(*args, "-sweep", "k=-1:1:2", "-resume", saying="different problem")
    assert sbpspec(*args, "-sweep", "k=1:1:1", "-max_frequency", 0.5).rows[0]["verdict"] == "stable"
    sbpspec.refuses(*args, "-max_frequency", 0, saying="-max_frequency")


def test_a_parameter_may_be_named_window(sbpspec):
    row, = sbpspec("-define", "window=1", "-a", "window", "-sweep", "window=3:3:1").rows
    assert (row["window"], row["growth_rate"], row["window_"]) == (3, pytest.approx(1.5), None)


@pytest.mark.parametrize("args, saying", [
    (["-sweep", "k=0:2"], "from:to:count"),
    (["-sweep", "z=0:2:3"], "-define z"),
    (["-sweep", "k=0:2:2.5"], "whole number"),
    (["-sweep", "k=0:2:1000,L=1:2:1000"], "limit"),
    (["-sweep", "k=0:2:3,L=1:2:3,R0=0:1:3"], "one or two"),
    (["-sweep", "k=0:2:3", "-critical", "k=0:1"], "both vary k"),
    (["-critical", "k=1:1"], "must differ"),
    (["-sweep", "status=0:1:2"], "another name"),
    (["-sweep", "k=0:2:3", "-speed", "-1"], "-speed"),
    (["-sweep", "k=0:2:3", "-resume"], "-output"),
])
def test_bad_studies(sbpspec, args, saying):
    sbpspec.refuses("-define", "k=1,status=1", *args, saying=saying)


def start(sbpspec, args, points, ranks=1):
    """Starts a study, and returns once its journal has that many points."""
    journal = sbpspec.dir / "run.journal"
    process = subprocess.Popen(sbpspec.command(*args, ranks=ranks), cwd=sbpspec.dir, stdin=subprocess.DEVNULL,
                               stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > points):
        time.sleep(0.002)
    return process


def interrupt(sbpspec, args, how, points, ranks=1):
    with start(sbpspec, args, points, ranks) as process:
        process.send_signal(how)
        assert "PETSC ERROR" not in process.communicate(timeout=60)[1]
    return process.returncode


def test_resume_gives_the_table_of_an_unbroken_run(sbpspec):
    table, journal = sbpspec.dir / "run.csv", sbpspec.dir / "run.journal"
    sbpspec(*LONG, "-output", "whole")
    whole = (sbpspec.dir / "whole.csv").read_text()

    assert interrupt(sbpspec, LONG, signal.SIGTERM, 10) == 2
    assert whole.startswith(table.read_text()) and 10 < len(table.read_text().splitlines()) < 120
    before = journal.read_bytes()
    for change in (["-b", "x"], ["-sweep", "R0=0.1:0.9:121"]):
        sbpspec.refuses(*LONG, *change, "-resume", saying="different problem", ranks=2)
    assert journal.read_bytes() == before

    os.truncate(journal, len(before) - 9)
    assert interrupt(sbpspec, (*LONG, "-resume"), signal.SIGKILL, before.count(b"\n") + 10) == -signal.SIGKILL
    journal.write_bytes(journal.read_bytes().replace(b" ok", b"1 ok", 1))
    r = sbpspec(*LONG, "-resume", ranks=3)
    assert " 0 of 120" not in r.stdout and table.read_text() == whole and not journal.exists()
    sbpspec.refuses(*LONG, "-b", "x", "-resume", saying="different problem")


def test_an_interrupted_study_leaves_an_earlier_result(sbpspec):
    sbpspec("-sweep", "R0=0.1:1:3", "-output", "run")
    before = [(sbpspec.dir / name).read_bytes() for name in ("run.csv", "run.json")]
    interrupt(sbpspec, (*LONG, "-sweep", "R0=0.1:1:30000"), signal.SIGTERM, 10, ranks=2)
    assert [(sbpspec.dir / name).read_bytes() for name in ("run.csv", "run.json")] == before
    assert "run.previous.journal" in sbpspec("-sweep", "R0=0.1:1:3", "-output", "run").stdout


def test_resume_knows_a_table_by_its_numbers(sbpspec):
    args = ("-speed", "v", "-sweep", "R0=0.5:0.9:2", "-output", "run", "-resume")
    (sbpspec.dir / "a.csv").write_text("x,v\n0,1\n2,1.5\n")
    (sbpspec.dir / "b.csv").write_text("x;v\n2;1,5\n0;1\n")
    sbpspec(*args, "-profile", "a.csv")
    sbpspec(*args, "-profile", "b.csv")
    (sbpspec.dir / "b.csv").write_text("x;v\n2;1,6\n0;1\n")
    sbpspec.refuses(*args, "-profile", "b.csv", saying="different problem")


@pytest.mark.slow
def test_one_rank_that_fails_alone_ends_the_run(sbpspec):
    """Rank 0 finds no room for the journal while the others work on. MPI has made its own files by then."""
    with start(sbpspec, (*LONG, "-sweep", "R0=0.1:1:100000"), 1, ranks=3) as process:
        for rank in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
            resource.prlimit(int(rank), resource.RLIMIT_FSIZE, (1, 1))
        stderr = process.communicate(timeout=30)[1]
    assert process.returncode == 1 and stderr.count("sbpspec:") == 1 and "-output: cannot write run." in stderr


DELAYED = """# The eigenvalues solve exp(s (length + tau)) = gain.
gain = 0.5;  length = 1;  tau = 2
fields w on 0 .. length
w_t + w_x = 0
w(0) = gain*w(length, t - tau)
"""


def test_any_constant_of_a_model_is_a_parameter(sbpspec):
    for row in sbpspec("-equations", DELAYED, "-sweep", "tau=0:2:3,length=1:3:2", ranks=2).rows:
        assert row["growth_rate"] == pytest.approx(math.log(0.5) / (row["length"] + row["tau"]), abs=1e-9)
    r = sbpspec("-equations", DELAYED, "-critical", "gain=0.2:3")
    assert abs(r.json["critical_value"] - 1) <= r.json["uncertainty"] < 1e-8
    r = sbpspec("-equations", DELAYED, "-sweep", "tau=-1:1:2", status=2)
    assert [row["status"].split(":")[0] for row in r.rows] == ["failed", "ok"]


def test_resume_knows_a_model_by_its_text(sbpspec):
    args = ("-sweep", "tau=1:2:2", "-output", "run", "-resume")
    for name in ("a.model", "b.model"):
        (sbpspec.dir / name).write_text(DELAYED)
        sbpspec(*args, "-model", name)
    (sbpspec.dir / "b.model").write_text(DELAYED.replace("w_x = 0", "w_x = -w"))
    sbpspec.refuses(*args, "-model", "b.model", saying="different problem")


def test_complex_data_have_signed_frequencies(sbpspec):
    """The lowest eigenvalue of the ring is ln 2 + i phase."""
    ring = "phase = 0; fields w on 0 .. 1; w_t + w_x = 0; w(0) = 2*exp(i*phase)*w(1)"
    rows = sbpspec("-equations", ring, "-sweep", "phase=-1:1:3").rows
    assert [row["frequency"] for row in rows] == pytest.approx([-1, 0, 1], abs=1e-9)


@pytest.mark.parametrize("name, saying", [("tua", "did you mean 'tau'"), ("w", "'w'"), ("slope", "not a constant")])
def test_what_is_no_parameter_of_a_model(sbpspec, name, saying):
    sbpspec.refuses("-equations", DELAYED + "slope = 2*x", "-sweep", f"{name}=0:1:2", saying=["-sweep", saying])
