"""measure.py FOLDER: prints the tables of docs/paper.md from the results that `make paper` leaves in FOLDER."""
import csv
import json
import sys
from pathlib import Path

CASES = ("1a", "1b", "2a", "2b", "3a", "3b", "4a", "4b")
GRIDS = ((2, 32), (2, 64), (2, 128), (4, 128))
ROUND_OFF = 1e-11


def rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def table(header: list[str], lines: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *lines):
        print("|", " | ".join(cells), "|")
    print()


def number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}".replace("-", "−")


def rates(folder: Path, case: str) -> list[str]:
    """For each p, the rate between the two finest grids whose errors are above round-off."""
    last = {row["p"]: float(row["rate"]) for row in rows(folder / f"convergence-{case}.csv")
            if row["rate"] and float(row["relative_error"]) > ROUND_OFF}
    return [number(rate, 2) for rate in last.values()]


def rightmost(folder: Path, case: str) -> list[str]:
    """The PDE's growth rate, and on each grid the largest real part of an eigenvalue that is not real."""
    stems = [folder / f"spectrum-{case}-p{p}-N{N}" for p, N in GRIDS]
    growth_rate = json.loads(stems[-1].with_suffix(".json").read_text())["growth_rate"]
    largest = [max(float(row["re"]) for row in rows(stem.with_suffix(".csv")) if abs(float(row["im"])) > 1e-6)
               for stem in stems]
    return [number(value, 4) for value in (growth_rate, *largest)]


def main(folder: Path) -> None:
    table(["Case", *(f"p = {p}" for p in range(2, 6))], [[case, *rates(folder, case)] for case in CASES])
    table(["Case", "PDE's growth rate", *(f"p = {p}, N = {N}" for p, N in GRIDS)],
          [[case, *rightmost(folder, case)] for case in CASES])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
