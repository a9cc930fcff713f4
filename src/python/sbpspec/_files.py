"""Writes and reads the command's files: PREFIX.csv, PREFIX.json and PREFIX.h5."""
from __future__ import annotations

import csv
import io
import json
import math
import os
import uuid
from pathlib import Path
from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray

from .plot.results import BadInput, load

Arrays = Mapping[str, NDArray[Any]]

# By task, since a parameter or an output of another task may have one of these names.
TEXT_COLUMNS = {"spectrum": ("label",), "verdict": ("verdict",), "sweep": ("verdict", "status"),
                "critical": ("status", "unstable_side")}
WHOLE_COLUMNS = {"converge": ("p", "N"), "critical": ("crossings",), "track": ("mode",)}


def with_nulls(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: with_nulls(entry) for key, entry in value.items()}
    if isinstance(value, (list, tuple)):
        return [with_nulls(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell(value: float | str) -> str:
    """With 17 digits, or empty."""
    return value if isinstance(value, str) else f"{value + 0.0:.17g}" if math.isfinite(value) else ""


def encode_table(table: Arrays) -> bytes:
    """The CSV file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table)
    writer.writerows(zip(*(map(cell, values.tolist()) for values in table.values())))
    return text.getvalue().encode("utf-8", "replace")


def encode_datasets(datasets: Arrays) -> bytes:
    """The HDF5 file, made in memory because HDF5 does not recover from a write that fails."""
    import h5py

    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        for path, data in datasets.items():
            file.create_dataset(path, data=data, track_times=False)
    return image.getvalue()


def earlier_record(prefix: str) -> dict[str, Any]:
    """Of the result that is there; empty if there is none."""
    try:
        return dict(json.loads(Path(f"{prefix}.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def make_room(prefix: str, complete: bool, fields: bool) -> None:
    """An incomplete result does not replace a complete one, and old fields do not stay to pass for the new ones."""
    earlier = earlier_record(prefix)
    if earlier.get("complete") and not complete:
        for extension in "csv", "h5", "json":
            path, previous = Path(f"{prefix}.{extension}"), Path(f"{prefix}.previous.{extension}")
            if path.exists() and (extension != "h5" or earlier.get("fields")):
                path.replace(previous)
    elif earlier.get("fields") and not fields:
        Path(f"{prefix}.h5").unlink(missing_ok=True)


def save(prefix: str, record: Mapping[str, Any], table: Arrays, datasets: Arrays) -> None:
    """Under temporary names first, so that a failure leaves earlier files as they were, and several ranks may save."""
    if not os.path.basename(prefix):
        raise ValueError(f"'{prefix}' is a folder; add a name, as in '{prefix}run'")
    summary = json.dumps(with_nulls({**record, "fields": bool(datasets)}), indent=2, ensure_ascii=False) + "\n"
    contents = {"csv": encode_table(table), **({"h5": encode_datasets(datasets)} if datasets else {}),
                "json": summary.encode("utf-8", "replace")}
    drafts = {extension: Path(f"{prefix}.{extension}.{uuid.uuid4().hex[:12]}.tmp") for extension in contents}
    try:
        for extension, content in contents.items():
            with drafts[extension].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        make_room(prefix, record["complete"], bool(datasets))
        for extension, draft in drafts.items():
            draft.replace(f"{prefix}.{extension}")
    except OSError as error:
        raise OSError(error.errno, error.strerror, f"{prefix}.{extension}") from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()


def read(name: str, fields: bool) -> tuple[dict[str, Any], dict[str, NDArray[Any]], Arrays]:
    """The record, the table and the datasets. name is a prefix, or one of its files."""
    datasets = {}

    def take(path: str, item: Any) -> None:
        if hasattr(item, "shape"):
            datasets[path] = item[()]

    try:
        stored = load(name)
        table: dict[str, NDArray[Any]] = {
            column: stored.words(column) if column in TEXT_COLUMNS.get(stored.task, ()) else stored.numbers(column)
            for column in stored.table}
        for column in WHOLE_COLUMNS.get(stored.task, ()):
            table[column] = np.nan_to_num(stored.numbers(column)).astype(int)
        for column in table if "infinite_rows" in stored.record else ():
            rows = stored.record["infinite_rows"]
            table[column][rows] = np.where(np.isnan(table[column][rows]), np.inf, table[column][rows])
        if fields and stored.record.get("fields"):
            with stored.fields() as file:
                file.visititems(take)
    except BadInput as error:
        raise ValueError(str(error)) from None
    return stored.record, table, datasets
