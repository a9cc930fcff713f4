"""What every result has: the table, the record and the datasets of the command's three files."""
from __future__ import annotations

import importlib.util
import math
import os
import warnings
from typing import TYPE_CHECKING, Any, Callable, Generic, Iterator, Mapping, Sequence, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
Array = NDArray[Any]

FORMAT = 1
SHOWN_ROWS, SHOWN_DIGITS = 12, 8  # in a repr


class ResultWarning(UserWarning):
    """One of the command's warnings. The result keeps it in .warnings too."""


class Attribute(Generic[T]):
    """A documented attribute of a result that cannot be set."""

    def __init__(self, read: Callable[[Result, str], T], doc: str) -> None:
        self.read, self.__doc__ = read, doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Result | None, owner: type | None = None) -> T:
        return self if result is None else self.read(result, self.name)  # type: ignore[return-value]

    def __set__(self, result: Result, value: T) -> None:
        raise AttributeError(f"{self.name} of a result cannot be set")


def number(doc: str, missing: float = math.nan) -> Attribute[float]:
    """A number of the record. missing stands for the null of a file."""
    return Attribute(lambda result, key: missing if result.record.get(key) is None else float(result.record[key]), doc)


def entry(doc: str) -> Attribute[Any]:
    """Any other value of the record."""
    return Attribute(lambda result, key: result.record.get(key), doc)


def column(doc: str, name: str = "") -> Attribute[Array]:
    """A column of the table, by default that of the attribute's name."""
    def read(result: Result, key: str) -> Array:
        if (name or key) not in result.table:
            raise AttributeError(f"this result has no {key}; its columns are {', '.join(result.table)}")
        return result.table[name or key]

    return Attribute(read, doc)


def join(re: ArrayLike, im: ArrayLike) -> Array:
    """A complex array from its parts, of which one may be infinite."""
    values = np.array(re, complex)
    values.imag = np.asarray(im)
    return values


class Fields(Sequence[dict[str, Array]]):
    """Modes or snapshots, in your own variables.

    fields["p"] is the unknown p in all K of them: K x points for a field, on the points fields.grids["p"], or K values
    for a scalar. fields[k] is all unknowns of one, by name. With one interval, numpy.asarray(fields) is
    K x points x m, on the points fields.x.
    """

    def __init__(self, values: dict[str, Array], grids: dict[str, Array]) -> None:
        self.values, self.grids = values, grids

    @overload
    def __getitem__(self, key: str) -> Array: ...

    @overload
    def __getitem__(self, key: int) -> dict[str, Array]: ...

    @overload
    def __getitem__(self, key: slice) -> Fields: ...

    def __getitem__(self, key: str | int | slice) -> Array | dict[str, Array] | Fields:
        if isinstance(key, str):
            return self.values[key]
        chosen = {name: values[key] for name, values in self.values.items()}
        return chosen if isinstance(key, (int, np.integer)) else Fields(chosen, self.grids)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def __contains__(self, name: object) -> bool:
        return name in self.values

    @property
    def x(self) -> Array:
        """The points of all fields. One at which the interval is cut stands twice, once for each side."""
        first, *others = self.grids.values()
        if not all(np.array_equal(first, other) for other in others):
            raise ValueError("the fields are on different intervals; take each by its name, with its .grids[name]")
        return first

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the array of all fields."""
        return len(self), len(self.x), len(self.grids)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(np.stack([self.values[name] for name in self.grids], axis=2).reshape(self.shape), dtype)

    def __repr__(self) -> str:
        return "Fields(" + ", ".join(f"{name}: {values.shape}" for name, values in self.values.items()) + ")"


class Result:
    """The result of a task, the same on every rank.

    table holds the columns of the command's CSV file as arrays, record the keys of its JSON file, and datasets those of
    its HDF5 file, all under the names of docs/reference.md. A number that is not known is NaN. Files do not tell an
    infinite number from that.
    """

    task = entry("The task, as the JSON file names it.")
    complete = entry("False where the command would end with status 2.")
    warnings = entry("The command's warnings, as a list of texts.")

    def __init__(self, record: dict[str, Any], table: dict[str, Array], datasets: Mapping[str, Array]) -> None:
        self.record, self.table, self.datasets = record, table, dict(datasets)

    def save(self, prefix: str | os.PathLike[str], *, fields: bool = True) -> None:
        """Writes PREFIX.csv and PREFIX.json as -output does, and with fields PREFIX.h5, if there are any."""
        datasets = self.datasets if fields else {}
        if datasets and not importlib.util.find_spec("h5py"):
            warnings.warn("The fields are not saved, because h5py is not installed.", ResultWarning, stacklevel=2)
            datasets = {}
        _files.save(os.fsdecode(prefix), self.record, self.table, datasets)

    def plot(self, path: str | os.PathLike[str] | None = None, *, beside: Result | Sequence[Result] = (),
             **options: Any) -> Figure:
        """The picture of sbpspec-plot, which a notebook shows; with a path, it is saved as .png, .pdf or .svg too.

        beside are results to show with this one. options are those of sbpspec-plot, as in kind="modes",
        zoom=(-1, 1, 0, 20), times=[0, 1] or title="Run 7"; but modes=[0, 2] counts from 0, as arrays do.
        """
        from .plot.in_memory import picture

        results = (self, beside) if isinstance(beside, Result) else (self, *beside)
        return picture([(result.record, result.table, result.datasets) for result in results], path, options)

    def _fields(self, whole: str, group: str, scalars: str, advice: str) -> Fields:
        """From one dataset, or from the groups that hold a model's unknowns."""
        def members(group: str) -> dict[str, Array]:
            return {path.partition("/")[2]: data for path, data in self.datasets.items()
                    if path.startswith(f"{group}/")}

        intervals = self.record.get("intervals") or []
        if members(group) or members(scalars):
            names = [name for interval in intervals for name in interval["fields"]]
            return Fields({**{name: members(group)[name] for name in names}, **members(scalars)},
                          {name: self.datasets[f"grids/{name}"] for name in names})
        if whole not in self.datasets:
            raise AttributeError(advice)
        data = self.datasets[whole]
        names = intervals[0]["fields"] if intervals else [f"w{k + 1}" for k in range(data.shape[2])]
        return Fields({name: data[:, :, k] for k, name in enumerate(names)}, dict.fromkeys(names, self.datasets["x"]))

    def _summary(self) -> str:
        """The first line of the repr, after the name of the class."""
        return str(self.task)

    def _shown(self) -> Sequence[str]:
        """The columns of the repr."""
        return list(self.table)

    def _errors(self) -> Mapping[str, Array]:
        """Of some of those columns, by their names."""
        return {}

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__}{'' if self.complete else ' (incomplete)'}: {self._summary()}",
                 *tabulate(self.table, self._shown(), self._errors()),
                 *(f"Warning: {text}" for text in self.warnings or ())]
        return "\n".join(lines)


def spell(value: Any, error: float = 0) -> str:
    """A cell of a repr, with no more digits than its error leaves known."""
    if not isinstance(value, (float, np.floating)):
        return str(value)
    value = float(value)
    if 0 < error < math.inf:
        value = 0.0 if abs(value) <= error else round(value, -round(math.log10(error)))
    return "-" if math.isnan(value) else f"{value + 0.0:.{SHOWN_DIGITS}g}"


def tabulate(table: Mapping[str, Array], names: Sequence[str], errors: Mapping[str, Array]) -> Iterator[str]:
    """The lines of some columns of a table, of which a long one keeps its first and last rows."""
    cells = []
    for name in names:
        values, half = table[name], SHOWN_ROWS // 2
        long = len(values) > SHOWN_ROWS + 1
        shown = [f"{values[i]:.1e}" if name.endswith("error") and values[i] > 0
                 else spell(values[i], errors[name][i] if name in errors else 0)
                 for i in ([*range(half), *range(-half, 0)] if long else range(len(values)))]
        cells.append([name, *shown[:half], *["..."] * long, *shown[half:]])
    widths = [max(map(len, texts)) for texts in cells]
    for row in zip(*cells):
        yield "".join(text.rjust(width + 2) for text, width in zip(row, widths))
