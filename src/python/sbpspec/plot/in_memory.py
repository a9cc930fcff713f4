"""The pictures of sbpspec-plot, of results that are in memory."""
from __future__ import annotations

import contextlib
import io
import os
import warnings
from dataclasses import dataclass
from typing import Any, Iterator, Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from . import style
from .__main__ import draw, parse
from .._files import Arrays, cell, with_nulls
from .results import BadInput, Result

NOTEBOOK_DPI = 110  # at which the picture is about as wide as a cell
OPTIONS = ("kind", "zoom", "no_zoom", "modes", "times", "title", "dpi")


@dataclass
class HeldResult(Result):
    datasets: Arrays

    def fields(self) -> Any:
        """Answers as the open file would."""
        if not self.datasets:
            raise BadInput("the result has no fields; solve with modes=True, or evolve with snapshots")
        groups = dict.fromkeys(path.partition("/")[0] for path in self.datasets)
        return contextlib.nullcontext({**groups, **self.datasets})


@contextlib.contextmanager
def own_style() -> Iterator[None]:
    """Leaves the user's settings as they were."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph")
        style.set_up()
        yield


def words(options: Mapping[str, Any]) -> Iterator[str]:
    """As sbpspec-plot takes them, whose rows count from 1."""
    for name, value in options.items():
        if name not in OPTIONS:
            raise BadInput(f"plot() has no option {name}; it takes beside, {', '.join(OPTIONS)}")
        flag = "--" + name.replace("_", "-")
        if isinstance(value, str):
            yield f"{flag}={value}"
        elif value is True:
            yield flag
        elif value is not None and value is not False:
            yield from [flag, *(str(entry + (name == "modes")) for entry in np.ravel(value).tolist())]


def picture(results: Sequence[tuple[dict[str, Any], Arrays, Arrays]], path: str | os.PathLike[str] | None,
            given: Mapping[str, Any]) -> Figure:
    """results are each a record, a table and datasets."""
    held = [HeldResult(f"result {i + 1}" if len(results) > 1 else "the result", with_nulls(record),
                       {name: list(map(cell, values.tolist())) for name, values in table.items()}, datasets)
            for i, (record, table, datasets) in enumerate(results)]
    try:
        options = parse(["result", f"--output={os.fsdecode(path or 'unsaved.png')}", *words(given)])
        rows = len(held[0].table.get("re", ()))
        if rows and not all(0 < row <= rows for row in options.modes or ()):
            raise BadInput(f"modes counts the eigenvalues, from 0 to {rows - 1}")
        with own_style():
            figure = draw(held, options)
            if path:
                style.save(figure, options.output, options.dpi)
    except BadInput as error:
        raise ValueError(str(error)) from None

    def png() -> bytes:
        with own_style(), io.BytesIO() as image:
            figure.savefig(image, format="png", dpi=NOTEBOOK_DPI, bbox_inches="tight")
            return image.getvalue()

    figure._repr_png_ = png  # without pyplot, a notebook would not know how to show it
    return figure
