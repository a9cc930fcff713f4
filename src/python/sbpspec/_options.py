"""Spells Python values as the command's options and tables."""
from __future__ import annotations

import cmath
import numbers
import re
from typing import Any, Mapping, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

Value = Union[complex, str]  # a number or an expression
Data = Union[Value, Sequence[Value], Mapping[str, Value]]  # by position or by name
Range = Union[str, tuple[Value, ...], Sequence[float], NDArray[Any]]

SOLVER_OPTION = re.compile(r"(eps|st|rg|bv|ds|ts|snes|ksp|pc|mat|vec|steady)_\w+")
EVENNESS = 1e-9  # of the step; far above the round-off of numpy.linspace and numpy.arange


def spell(name: str, value: Any) -> str:
    """A number with all its digits, an expression as it is, or a list of those."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, (numbers.Integral, np.bool_)):
        return str(int(value))
    if isinstance(value, numbers.Complex):
        number = complex(value)
        if cmath.isnan(number):
            raise ValueError(f"{name} is NaN")
        return f"{number.real!r}{number.imag:+}*i" if number.imag else repr(number.real)
    if isinstance(value, (list, tuple, range)):
        return ",".join(spell(name, entry) for entry in value)
    raise ValueError(f"{name} must be a number or an expression in a string, not {type(value).__name__}")


def spell_target(target: Value | None) -> Value | None:
    """-eps_target takes a complex number as SLEPc writes it, and not as an expression."""
    return spell("target", target).replace("*i", "i") if isinstance(target, numbers.Complex) else target


def spell_all(given: Mapping[str, Any]) -> dict[str, str]:
    """None leaves an option at its default."""
    return {name: spell(name, value) for name, value in given.items() if value is not None}


def solver_options(given: Mapping[str, Any]) -> dict[str, str]:
    """Those of PETSc and SLEPc. True is an option without a value."""
    for name in given:
        if not SOLVER_OPTION.fullmatch(name):
            raise ValueError(f"unknown option {name}; help() lists the keywords, and define() sets constants")
    return spell_all({name: "" if value is True else value for name, value in given.items()})


def spell_data(name: str, data: Data | None) -> str | None:
    """Such as {"p": "sin(x)", "z": 1}, or ["sin(x)", 0]."""
    def expression(value: Any) -> str:
        if isinstance(value, (list, tuple)) or np.ndim(value) > 0:
            raise ValueError(f"{name} takes expressions; give arrays a name first, as in define(f=(x, values))")
        return spell(name, value)

    if isinstance(data, Mapping):
        return "; ".join(f"{key} = {expression(value)}" for key, value in data.items())
    if isinstance(data, (list, tuple, np.ndarray)):
        return "; ".join(map(expression, data))
    return None if data is None else spell(name, data)


def spell_matrix(name: str, rows: Any) -> str:
    """A flat list is one row."""
    nested = not isinstance(rows, str) and np.iterable(rows) and any(np.ndim(row) for row in rows)
    return ";".join(spell(name, row) for row in (rows if nested else [rows]))


def spell_range(name: str, values: Range) -> str:
    """name=from:to or name=from:to:count. A tuple holds those parts; an array or a list holds the values."""
    if isinstance(values, str):
        return f"{name}={values}"
    if isinstance(values, tuple):
        return f"{name}=" + ":".join(spell(name, part) for part in values)
    points = reals(name, values)
    even = np.linspace(points[0], points[-1], len(points))
    if not np.all(np.abs(points - even) <= EVENNESS * abs(points[-1] - points[0]) / len(points)):
        raise ValueError(f"the values of {name} must be evenly spaced; a range is a tuple, as in {name}=(0, 2, 21)")
    return spell_range(name, (points[0], points[-1], len(points)))


def spell_frequencies(values: Range | float) -> str:
    """A tuple is a range, and anything else holds the values."""
    if isinstance(values, tuple):
        return ":".join(spell("frequencies", part) for part in values)
    return spell("frequencies", values if isinstance(values, str) else reals("frequencies", np.atleast_1d(values)))


def reals(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """A copy of a one-dimensional array, in which a masked entry is NaN."""
    given = np.asanyarray(values)
    if given.ndim != 1 or not given.size or given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be a one-dimensional array of real numbers, "
                         f"not one of {given.dtype} with shape {given.shape}")
    return np.where(getattr(given, "mask", False), np.nan, np.asarray(given, float))


def spell_table(columns: Mapping[str, NDArray[np.float64]]) -> str:
    """The text of a table for -profile, with all digits."""
    for name, column in columns.items():
        if re.search(r'[,;"\n\r]', name):
            raise ValueError(f"{name!r} cannot name a column of a profile")
        if len(column) != len(columns["x"]):
            raise ValueError(f"the profile has {len(columns['x'])} values of x, but {len(column)} of {name}")
    rows = zip(*(column.tolist() for column in columns.values()))
    return "\n".join([",".join(columns), *(",".join(map(repr, row)) for row in rows)])
