"""What the tests of spectra share."""
import csv
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

CASES = ["1a", "1b", "2a", "2b", "3a", "3b", "4a", "4b"]


def values(result, label=None):
    return np.array([complex(row["re"], row["im"]) for row in result.rows if label in (None, row["label"])])


def physical(result):
    return values(result, "physical")


def upper(numbers, top=np.inf):
    return numbers[(numbers.imag >= 0) & (numbers.imag <= top)]


def reference(name, **columns):
    with open(Path(__file__).parent / "reference" / f"{name}.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if all(row[key] == str(text) for key, text in columns.items())]
    assert rows
    return np.array([complex(float(row["re"]), float(row["im"])) for row in rows])


def assert_same(found, expected, tolerance, unit=1.0):
    """One to one, each within the tolerance relative to max(|s|, unit)."""
    found, expected = np.asarray(found, dtype=complex), np.asarray(expected, dtype=complex)
    assert len(found) == len(expected) > 0, (found, expected)
    errors = abs(found[:, None] - expected) / np.maximum(abs(expected), unit)
    assert errors[linear_sum_assignment(errors)].max() <= tolerance, (found, expected)
