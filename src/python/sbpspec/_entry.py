"""The functions that give a problem, or a stored result."""
from __future__ import annotations

import os
from typing import Any

from . import _files
from ._library import read_text
from ._options import spell_matrix
from ._statement import MOST_BYTES, Statement
from ._eigenvalues import Roots, Spectrum, Verdict
from ._evolution import Convergence, Evolution
from ._gains import Pseudospectrum, Response, Transient
from ._problem import Definition, Path, Problem, Profile
from ._result import Result
from ._studies import Critical, Sweep
from ._tracking import Track

RESULTS: dict[str, type[Result]] = {"verdict": Verdict, "roots": Roots, "spectrum": Spectrum, "sweep": Sweep,
                                    "critical": Critical, "evolve": Evolution, "converge": Convergence,
                                    "track": Track, "response": Response, "pseudospectrum": Pseudospectrum,
                                    "transient": Transient}


def state(statement: Statement, profile: Profile | None, given: dict[str, Any]) -> Problem:
    """The profile and the definitions come at once, since the problem may make no sense without them."""
    reading = [given.pop(name, None) for name in ("profile_columns", "profile_interpolation")]
    return Problem(statement.with_profile(profile, *reading).with_definitions(given))


def load(path: Path, /, *, profile: Profile | None = None, comm: Any = "world", **definitions: Definition) -> Problem:
    """The problem of a model file, which is read now.

    profile is as for Problem.profile(), whose keywords are profile_columns and profile_interpolation here, and
    definitions are as for Problem.define(). The ranks of comm share the work of each call: "world", "self", or a
    communicator of mpi4py.
    """
    name = os.fsdecode(path)
    return state(Statement(comm, read_text(name, MOST_BYTES, f"-model {name}"), name), profile, definitions)


def model(text: str, /, *, profile: Profile | None = None, comm: Any = "world", **definitions: Definition) -> Problem:
    """The problem of a text in the model language. The keywords are as for load()."""
    if not isinstance(text, str):
        raise ValueError(f"a model is a text, not {type(text).__name__}; load() takes a path")
    return state(Statement(comm, text), profile, definitions)


def case(name: str | None = None, /, *, profile: Profile | None = None, comm: Any = "world",
         **definitions: Definition) -> Problem:
    """A case of the paper, "1a" to "4b", or with no name its form. The keywords are as for load().

    The definitions of L, R0, RL, speed, a, b, c and d replace those parts of it.
    """
    return state(Statement(comm, parts={} if name is None else {"case": str(name)}), profile, definitions)


def system(A: Any, B: Any = None, /, *, left: Any = None, right: Any = None, profile: Profile | None = None,
           comm: Any = "world", **definitions: Definition) -> Problem:
    """U_t + A(x) U_x = B(x) U on 0 < x < L, with the conditions C U = 0 whose rows C are left and right.

    Matrices are arrays, or lists of rows of numbers and expressions. L is a definition; the keywords are as for load().
    """
    matrices = {"system_A": A, "system_B": B, "bc_left": left, "bc_right": right}
    if A is None:
        raise ValueError("a system needs its matrix A")
    parts = {name: spell_matrix(name, rows) for name, rows in matrices.items() if rows is not None}
    return state(Statement(comm, parts={name: text for name, text in parts.items() if text}), profile, definitions)


def open(prefix: Path, /, *, fields: bool = True) -> Any:
    """The Result that the command's -output or Result.save() wrote. fields=False leaves PREFIX.h5 unread."""
    record, table, datasets = _files.read(os.fsdecode(prefix), fields)
    return RESULTS.get(str(record["task"]), Result)(record, table, datasets)
