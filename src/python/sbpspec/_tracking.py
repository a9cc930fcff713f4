"""The paths of modes along a parameter."""
from __future__ import annotations

from typing import Any

from ._library import Handle, call, get, index_type
from ._task import Task, columns
from ._result import Array, Result, entry, join, spell
from ._studies import check_names

COLUMNS = "mode,re,im"  # after that of the parameter


class Track(Result):
    """The eigenvalue of each mode at each point of a sweep."""

    merges = entry("Where two modes meet: each with their numbers from 1, the parameter's value, re and im.")

    @property
    def parameters(self) -> dict[str, Array]:
        """The value of the swept parameter at each point, under its name."""
        return {name: self.table[name][::max(self.record["modes"], 1)] for name in self.record["parameters"]}

    @property
    def eigenvalues(self) -> Array:
        """s, as points x modes; NaN where a mode was lost."""
        return join(self.table["re"], self.table["im"]).reshape(self.record["points"], self.record["modes"])

    def _summary(self) -> str:
        name, = self.parameters
        return f"{self.record['modes']} modes along {name}" + "".join(
            f"; mode {merge['modes'][0]} merges at {name} = {spell(merge['value'])}" for merge in self.merges)


def read_merge(track: Handle, i: int) -> dict[str, Any]:
    """As the JSON file has it."""
    modes = (index_type() * 2)()
    place = get("SbpTrackGetMerge", track, i, modes, gives="rrr")
    return {"modes": [None if mode < 0 else mode + 1 for mode in modes], **dict(zip(("value", "re", "im"), place))}


def run_track(task: Task) -> Track:
    """-track."""
    track = task.create("SbpTrack")
    name, points = get("SbpTrackGetSweep", track, gives="s__i")
    check_names([name], COLUMNS)
    call("SbpTrackSolve", track)
    task.take_warnings("SbpTrack", track)
    modes, merges, complete = get("SbpTrackGetCount", track, gives="iib")
    rows = []
    for point in range(points):
        for mode in range(modes):
            value, re, im = get("SbpTrackGetEigenvalue", track, point, mode, gives="rrr")
            rows.append((value, mode + 1, re, im))
    keys = {"parameters": [name], "points": points, "modes": modes,
            "merges": [read_merge(track, i) for i in range(merges)]}
    return task.result(Track, "track", complete, keys, columns(f"{name},{COLUMNS}", rows))
