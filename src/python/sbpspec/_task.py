"""What all tasks share: the problem, the warnings, and the keys that every result has."""
from __future__ import annotations

import warnings
from typing import Any, Callable, Mapping, Sequence, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._library import Handle, Session, build, call, get, texts
from ._statement import Statement, communicator
from ._result import FORMAT, Result, ResultWarning

R = TypeVar("R", bound=Result)
T = TypeVar("T")
Arrays = dict[str, NDArray[Any]]


def version(library: str) -> str:
    """Of Petsc or Slepc."""
    return ".".join(map(str, get(f"{library}GetVersionNumber", gives="iii_")))


class Task:
    """One call, with the library's problem. Where parameters will vary, it may be ill-posed as it stands."""

    def __init__(self, session: Session, statement: Statement, options: Mapping[str, str], will_vary: bool) -> None:
        self.session, self.statement = session, statement
        self.problem = statement.create(session, options)
        self.warnings: list[str] = []
        self.intervals: list[dict[str, Any]] = []
        self.scalars: list[str] = []
        self.real: bool | None = None
        try:
            self.take_warnings("SbpProblem", self.problem)
        except ValueError:
            if not will_vary:
                raise
        else:
            self.list_unknowns()

    def list_unknowns(self) -> None:
        """As the JSON file has them."""
        intervals, scalars, self.real = get("SbpProblemGetSizes", self.problem, gives="iib")
        for k in range(intervals):
            m, start, end = get("SbpProblemGetInterval", self.problem, k, gives="irr")
            names = [get("SbpProblemGetFieldName", self.problem, k, j, gives="s")[0] for j in range(m)]
            self.intervals.append({"from": start, "to": end, "fields": names})
        self.scalars = [get("SbpProblemGetScalarName", self.problem, k, gives="s")[0] for k in range(scalars)]

    def create(self, kind: str) -> Handle:
        """An object of the problem, which has read its options."""
        handle = self.session.create(kind, self.problem)
        call(f"{kind}SetFromOptions", handle)
        return handle

    def take_warnings(self, kind: str, handle: Handle) -> None:
        """Of an object, unless the result has them already."""
        count, address = get(f"{kind}GetWarnings", handle, gives="ip")
        self.warnings += [text for text in map(self.statement.reword, texts(address, count))
                          if text not in self.warnings]

    def datasets(self, whole: str, group: str, grids: Sequence[NDArray[Any]], fields: Sequence[NDArray[Any]]) -> Arrays:
        """Each interval's fields, as K x points x m, under the names of the HDF5 file: in one piece if there is one
        interval, and one by one in a group if they are a model's."""
        found = {"x": grids[0], whole: fields[0]} if len(grids) == 1 else {}
        for interval, x, values in zip(self.intervals, grids, fields) if self.statement.model is not None else ():
            for k, name in enumerate(interval["fields"]):
                found.update({f"grids/{name}": x, f"{group}/{name}": values[:, :, k]})
        return found

    def scalar_datasets(self, group: str, values: NDArray[Any]) -> Arrays:
        """The same for the scalars, as K x scalars."""
        return {f"{group}/{name}": values[:, k] for k, name in enumerate(self.scalars)}

    def result(self, kind: type[R], name: str, complete: bool, keys: Mapping[str, Any], table: Mapping[str, Any],
               datasets: Arrays | None = None) -> R:
        """Adds the keys that every result has. Rank 0 alone may have the datasets and the warnings."""
        count, = get("SbpProblemGetSettingCount", self.problem, gives="i")
        settings = dict(get("SbpProblemGetSetting", self.problem, i, gives="ss") for i in range(count))
        self.warnings += [f"Nothing in this run read the option {option}." for option in self.session.unused_options()]
        datasets, notes = self.session.share((datasets or {}, self.warnings))
        path = {"model": self.statement.path} if self.statement.path else {}
        libraries = {"petsc": version("Petsc"), "slepc": version("Slepc"), "index_bits": 8 * build().index_bytes,
                     "scalars": "complex" if build().complex_scalars else "real"}
        record = {"format": FORMAT, "version": build().version.decode(), "task": name, **keys, "complete": complete,
                  "fields": bool(datasets), "warnings": notes, "problem": {**path, **settings},
                  "options": {option: text or True for option, text in self.session.options.items()},
                  "ranks": self.session.ranks, "libraries": libraries, "intervals": self.intervals,
                  "scalars": self.scalars, "real": self.real}
        return kind(record, {column: np.asarray(cells) for column, cells in table.items()}, datasets)


def ask(statement: Statement, comm: Any, work: Callable[[Session], T]) -> T:
    """Runs work on a problem, with errors that name its file."""
    try:
        return _library.run(communicator(comm), work)
    except ValueError as error:
        raise ValueError(statement.reword(str(error))) from None


def solve(statement: Statement, options: Mapping[str, str], work: Callable[[Task], R], will_vary: bool = False) -> R:
    """Runs a task for a method of Problem, and raises the result's warnings at the caller of that."""
    result = ask(statement, statement.comm, lambda session: work(Task(session, statement, options, will_vary)))
    for text in result.warnings + ["The result is incomplete."] * (not result.complete):
        warnings.warn(text, ResultWarning, stacklevel=3)
    return result


def columns(names: str, rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """A table from its rows. Commas part the names."""
    return {name: [row[k] for row in rows] for k, name in enumerate(names.split(","))}
