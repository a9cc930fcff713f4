"""The section `targets`: speed beside release 1.0.0, which BASELINE names, and beside the best peers that we have.

Each function is a row that can be chosen by its name. Both programs' answers are checked against a method that shares
nothing with them.
"""
import re
from collections.abc import Iterator
from functools import partial

import answers
from common import BASELINE, EXPERT, PYTHON_PEERS, SBPSPEC, Bench, Figure
from measure import Check, Run, Stopped, require
from problems import SYSTEMS, Tree

Figures = Iterator[Figure]

PATIENCE = 60  # seconds, after which the baseline is stopped and the ratio is a lower bound
STIFF_DEGREE = 1500  # of the reference for the stiff problems


def over_baseline(bench: Bench, what: str, ours: Run, words: list[object], check: Check, least: float) -> Figure:
    if not BASELINE:
        return Figure(f"{what}: seconds (BASELINE is not set)", ours.seconds)
    try:
        old = bench.run(f"1.0.0: {what}", [BASELINE, *words], check, limit=PATIENCE)
        bench.run.alternate(ours, old)
        seconds = old.seconds
    except Stopped as stopped:
        what, seconds = f"{what} (1.0.0 was stopped)", stopped.seconds
    return Figure(f"{what}: speed over 1.0.0", seconds / ours.seconds, least=least)


def race(bench: Bench, what: str, words: list[object], check: Check, least: float) -> Figure:
    return over_baseline(bench, what, bench.run(what, [SBPSPEC, *words], check), words, check, least)


def spectral(bench: Bench, system: str, count: int, bottom: float = 0) -> Run:
    """The ultraspherical peer, which is the reference too. For 4b the stored roots check it."""
    check = answers.holds(answers.exact_4b(), 1e-9) if system == "4b" and not bottom else bool
    return bench.run(f"ultraspherical, {system}, {count} eigenvalues from {bottom:.0f}i",
                     [*PYTHON_PEERS, "shifts", count, "-system", system, "-bottom", bottom], check)


def listing(bench: Bench, system: str, count: int, *more: object,
            tolerance: float = 1e-8) -> tuple[list[object], Check]:
    problem = ["-case", "4b"] if system == "4b" else SYSTEMS[system].options()
    reference = answers.eigenvalues(spectral(bench, system, count))
    return [*problem, "-eps_nev", count, *more], answers.same_list(reference, count, SYSTEMS[system].strip, tolerance)


def fine(bench: Bench) -> Figures:
    N, count = bench.sizes.N, bench.sizes.count
    what, (words, check) = f"4b, N = {N}, {count} eigenvalues", listing(bench, "4b", count, "-N", N)
    yield race(bench, what, words, check, 2)
    one, two = (bench.run(what, [SBPSPEC, *words], check, ranks) for ranks in (1, 2))
    bench.run.alternate(one, two)
    yield Figure("the same: speed of 2 ranks over 1", one.seconds / two.seconds, least=1.7)
    lone, launched = (bench.run("a start alone", [SBPSPEC, "-version"], bool, ranks).seconds for ranks in (1, 2))
    yield Figure("the same, without the start of MPI", (one.seconds - lone) / (two.seconds - launched))


def expert(bench: Bench) -> Figures:
    N, count = bench.sizes.N, bench.sizes.count
    for case, line in ("3b", answers.LOWEST_3B), ("4b", 2.75):
        words = [EXPERT, "-case", case, "-N", N, "-eigenvalues", count, "-line", line, "-spacing", answers.SPACING_3B]
        reference = answers.exact_3b(count) if case == "3b" else answers.eigenvalues(spectral(bench, case, count))
        check = answers.holds(sorted(reference, key=lambda s: abs(s.imag))[:count - 1], 1e-8)
        ratio = bench.run(f"expert SLEPc, {case}", words, check).seconds / bench.ours(case, N, count).seconds
        yield Figure(f"{case}, N = {N}, {count} eigenvalues: speed over SLEPc with several shifts", ratio)


def plain(bench: Bench) -> Figures:
    N, count = bench.sizes.N, bench.sizes.count
    work, peer = f"3b, N = {N}, {count} eigenvalues", bench.best_peer("3b")
    for ranks, target in (1, 10), (2, 17):
        ours = bench.ours("3b", N, count, ranks=ranks)
        yield Figure(f"{work}, {ranks} rank(s): speed over plain SLEPc", peer.seconds / ours.seconds, least=target)
        yield Figure("the same: memory a rank over plain SLEPc's", ours.megabytes / peer.megabytes, most=1 / 3)


def spectrum_of(bench: Bench, system: str, count: int) -> Run:
    words, check = listing(bench, system, count)
    return bench.run(f"{system}, {count} eigenvalues", [SBPSPEC, *words], check)


def roots_of(bench: Bench, system: str, count: int) -> Run:
    words, check = listing(bench, system, count, "-task", "roots", "-accuracy", 1e-10, tolerance=1e-10)
    return bench.run(f"{system}, {count} roots", [SBPSPEC, *words], check)


def many(bench: Bench) -> Figures:
    count = bench.sizes.many
    for system, least in ("4b", 4), ("duct", 3), ("three", 3):
        yield race(bench, f"{system}, {count} eigenvalues", *listing(bench, system, count), least)


def most(bench: Bench) -> Figures:
    count = bench.sizes.many
    few, more = (spectrum_of(bench, "4b", n) for n in (count, 4 * count))
    yield Figure(f"4b, {4 * count} eigenvalues: time over that of {count}", more.seconds / few.seconds)
    yield Figure("the same: ratio of memory", more.megabytes / few.megabytes, most=4)


def chebyshev(bench: Bench) -> Figures:
    count, many = bench.sizes.count, bench.sizes.many
    for system, n in ("4b", 20), ("4b", count), ("4b", many), ("4b", 4 * many), ("duct", many), ("three", many):
        peer = spectral(bench, system, n).seconds
        yield Figure(f"{system}, {n} eigenvalues: speed of -task spectrum over the ultraspherical method",
                     peer / spectrum_of(bench, system, n).seconds)
        yield Figure("the same: speed of -task roots over it", peer / roots_of(bench, system, n).seconds)


def roots(bench: Bench) -> Figures:
    many, count = bench.sizes.many, 4 * bench.sizes.many
    few = roots_of(bench, "4b", count)
    yield over_baseline(bench, f"4b, {count} roots to 1e-10 against {many} eigenvalues", few,
                        *listing(bench, "4b", many), 13)
    top = answers.eigenvalues(spectral(bench, "4b", 20, round((5 * count - 30) * answers.SPACING_3B)))
    check = answers.ladder(10 * count, answers.eigenvalues(spectral(bench, "4b", count)), top, 1e-10)
    more = bench.run(f"4b, {10 * count} roots",
                     [SBPSPEC, "-case", "4b", "-task", "roots", "-accuracy", 1e-10, "-eps_nev", 10 * count], check)
    yield Figure(f"4b, {10 * count} roots: time over that of {count}", more.seconds / few.seconds, most=10)


def square(bench: Bench) -> Figures:
    side = round(bench.sizes.sweep ** 0.5)
    what, words = f"4b, sweep of {side ** 2} points", ["-case", "4b", "-sweep", f"R0=0.1:1:{side},L=1:2:{side}"]
    peer = bench.run("collocation, sweep", [*PYTHON_PEERS, "sweep", side], bool)
    check = answers.same_growth_rates(peer)
    yield race(bench, what, words, check, 5)
    yield Figure("the same: speed over collocation", peer.seconds / bench.run(what, [SBPSPEC, *words], check).seconds)


def damping(bench: Bench) -> Figures:
    words = ["-L", 1, "-system_A", "0,1;1,0", "-system_B", "0,0;0,-1e4", "-bc_left", "0,1", "-bc_right", "1,0"]
    yield race(bench, "stiff, damping of 1e4", [*words, "-eps_nev", 6], answers.holds(answers.overdamped(4), 1e-8), 5)


def stiff(bench: Bench, system: str, what: str, method: str = "refine") -> Figures:
    def check(run: Run) -> None:
        found = answers.eigenvalues(run)
        require(len(found) >= 2, f"only {len(found)} physical eigenvalues")
        words = [*PYTHON_PEERS, method, STIFF_DEGREE, "-system", system, "-input=" + " ".join(map(str, found))]
        answers.holds(answers.eigenvalues(bench.run.once(words)), 1e-8, unit=1)(run)

    yield race(bench, f"stiff, {what}", [*SYSTEMS[system].options(), "-eps_nev", 6], check, 5)


def pipes(bench: Bench) -> Figures:
    runs = []
    for count in 10, 100:
        tree, path = Tree(count), bench.run.folder / f"tree{count}.model"
        path.write_text(tree.model(), encoding="utf-8")
        words = [SBPSPEC, "-model", path, "-N", count * max(500, bench.sizes.N // 100), "-eps_nev", 40]
        runs.append(bench.run(f"a tree of {count} pipes", words, answers.roots_of_tree(tree, 40)))
    yield Figure("100 pipes: time over that of 10", runs[1].seconds / runs[0].seconds, most=15)


def balance(bench: Bench) -> Figures:
    """With a target too, where no coarse grid adds work that is the same on all ranks."""
    N = bench.sizes.N
    for what, more in ("slices", []), ("one shift", ["-eps_target", 2, "-eps_nev", 30]):
        run = bench.run(f"4b, N = {N}, {what}", [SBPSPEC, "-case", "4b", "-N", N, "-partitions", 1, "-log_view", *more],
                        answers.holds(answers.exact_4b(), 1e-8), 8)
        flops = re.search(r"^Flops?: +(\S+) +\S+ +(\S+)", run.read("out"), re.MULTILINE)
        require(flops, "-log_view shows no flops")
        yield Figure(f"one operator on 8 ranks, {what}: most flops over the mean", float(flops[1]) / float(flops[2]),
                     most=1.3)


TARGETS = {
    **{row.__name__: row for row in (fine, many, most, square, damping)},
    "mach": partial(stiff, system="mach", what="speeds 1000 apart"),
    "thin": partial(stiff, system="thin", what="a thin feature", method="shoot"),
    "thinner": partial(stiff, system="thinner", what="a thinner feature", method="shoot"),
    "reflection": partial(stiff, system="reflection", what="a reflection of 1e6"),
    "coupling": partial(stiff, system="coupling", what="a coupling of 500"),
    **{row.__name__: row for row in (roots, pipes, balance, plain, expert, chebyshev)},
}
