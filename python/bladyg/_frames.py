"""Turns frames into what the binary reads, and its results into frames whose ids and times have the types that went in."""

from __future__ import annotations

import csv
import datetime
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api import types as dtypes

_INTEGER = re.compile(r"0|-?[1-9]\d*")
_ID_NAMES = ("source", "target", "vertex", "src", "dst", "from", "to")
_TIME_NAMES = ("time", "timestamp")
# A component is named by one of its vertices.
_RESULT_IDS = ("vertex", "source", "target", "component")


def as_frame(data: Any) -> pd.DataFrame:
    """Takes a pandas frame, or anything with to_pandas, such as a table of pyarrow."""
    frame = data.to_pandas() if hasattr(data, "to_pandas") else data
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"expected a data frame, not {type(data).__name__}")
    if any(name is not None for name in frame.index.names):  # as after groupby or set_index
        frame = frame.reset_index([name for name in frame.index.names if name is not None and name not in frame.columns])
    return frame.rename(columns=str)


def _spelled(column: pd.Series) -> pd.Series:
    """Returns a column as whole numbers, bools, lists or exact text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    present = column.dropna()
    kind = dtypes.infer_dtype(present)
    if kind in ("floating", "mixed-integer-float"):
        numbers = present.astype(float)
        if ((numbers % 1 == 0) & (numbers.abs() < 2**63)).all():  # pandas makes floats of ids among which one is missing
            return column.astype(float).astype("Int64")
    if kind in ("datetime64", "datetime") or dtypes.is_datetime64_any_dtype(column):
        aware = len(present) > 0 and present.iloc[0].tzinfo is not None
        instants = pd.to_datetime(column, utc=True).dt.tz_localize(None)
        text = pd.Series(instants.to_numpy().astype(str), index=column.index, dtype=object) + "Z" * aware
        return text.where(column.notna(), None)
    if kind in ("string", "integer", "boolean", "empty"):
        return column
    return column.astype(object).map(_spelled_cell)


def _spelled_cell(cell: Any) -> Any:
    if isinstance(cell, (list, dict)):
        return cell
    if getattr(cell, "ndim", 0):  # pyarrow's lists are NumPy's arrays
        return cell.tolist()
    if pd.isna(cell) is True:
        return None
    return str(cell.total_seconds() if isinstance(cell, datetime.timedelta) else cell)


def _spelled_frame(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    return pd.DataFrame({name: _spelled(frame[name]) for name in frame.columns})


def _holds_objects(column: pd.Series) -> bool:
    return bool(column.dtype == object and any(isinstance(cell, (list, dict)) for cell in column.dropna().head(100)))


def json_lines(frame: pd.DataFrame) -> list[bytes]:
    """Returns a JSON record for each row."""
    text: str = _spelled_frame(frame).to_json(orient="records", lines=True, double_precision=15, date_format="iso")
    return text.encode().splitlines() if len(frame) else []


def save(frame: pd.DataFrame, stem: Path) -> Path:
    """Writes a frame as a table, whose columns the binary can recognise, or as JSON if its cells nest."""
    spelled = _spelled_frame(frame)
    if any(_holds_objects(spelled[name]) for name in spelled.columns):
        path = stem.with_suffix(".jsonl")
        path.write_bytes(b"\n".join(json_lines(frame)) + b"\n")
    else:
        path = stem.with_suffix(".csv")
        spelled.to_csv(path, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8")  # the unnamed index marks the first row as the header
    return path


def save_inputs(keys: dict[str, Any], folder: Path) -> dict[str, pd.DataFrame]:
    """Replaces the frames among a job's inputs by files, which it returns them by, and makes its paths absolute."""
    frames = {}
    for key in ("graph", "vertices", "updates"):
        given = keys.pop(key, None)
        locations: list[Any] = []
        for item in given if isinstance(given, (list, tuple)) else [] if given is None else [given]:
            if not isinstance(item, (str, os.PathLike)):
                frame = as_frame(item)
                item = save(frame, folder / f"{key}-{len(locations) + 1}")
                frames[str(item)] = frame
            locations.append(item if "://" in str(item) else os.path.abspath(item))
        if locations:
            keys[key] = locations
    return frames


class Types:
    """The types that a job's ids and times had in its frames. The binary knows only their text."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        fields, edges = keys.get("fields") or {}, keys.get("edges") or []
        ends = [entry.get(end) for entry in ([edges] if isinstance(edges, dict) else edges) for end in ("source", "target")]
        self._id_names = [*ends, *(fields.get(role) for role in ("source", "target", "vertex")), *_ID_NAMES]
        self._time_names = [fields.get("time"), *_TIME_NAMES]
        self._zone, self._unit = keys.get("time_zone") or "UTC", keys.get("time_unit") or "s"
        self._dtypes: list[Any] = []
        self._integers = False
        self._others: dict[str, Any] = {}  # ids that are neither text nor whole numbers
        self._time: Any = None  # one of the times

    def note(self, frame: pd.DataFrame, roles: Mapping[str, str] | None = None) -> None:
        """Notes a frame's types. roles says what the binary read its columns as, if that is known."""
        roles = roles or {}
        ids = [name for name in frame.columns if roles.get(name) in ("source", "target", "vertex")]
        for name in ids or [name for name in frame.columns if name in self._id_names or name.lower() in _ID_NAMES] or frame.columns[:2]:
            self._note_ids(frame[name].dropna())
        times = [name for name in frame.columns if roles.get(name) == "time"] or [name for name in self._time_names if name in frame]
        if times and frame[times[0]].notna().any():
            self._time = frame[times[0]].dropna().iloc[0]

    def _note_ids(self, ids: pd.Series) -> None:
        if _holds_objects(_spelled(ids.head(100))):
            ids = ids.explode().dropna().infer_objects()
        dtype = "category" if isinstance(ids.dtype, pd.CategoricalDtype) else ids.dtype
        if len(ids) and str(dtype) not in map(str, self._dtypes):
            self._dtypes.append(dtype)
        kind = dtypes.infer_dtype(ids.astype(object) if dtype == "category" else ids)
        self._integers |= kind == "integer"
        if kind not in ("integer", "string", "empty") and not _holds_objects(ids):
            ids = ids.drop_duplicates()
            self._others.update(zip(map(str, _spelled(ids)), ids))

    def text_of(self, vertex: Any) -> str:
        """Returns an id as the binary knows it."""
        return vertex if isinstance(vertex, str) else str(_spelled(pd.Series([vertex])).iloc[0])

    def id_of(self, text: Any) -> Any:
        """Returns an id, or each of a list, as it went in. One that no frame had is text, or a whole number like theirs."""
        if isinstance(text, list):
            return [self.id_of(item) for item in text]
        if not isinstance(text, str):
            return text
        if text in self._others:
            return self._others[text]
        return int(text) if self._integers and _INTEGER.fullmatch(text) else text

    def _ids(self, texts: pd.Series) -> pd.Series:
        ids = texts
        if self._integers or self._others:
            ids = pd.Series([self.id_of(text) for text in texts], index=texts.index, dtype=object)
        if len(self._dtypes) == 1 and not ids.isna().any():
            try:
                typed = ids.astype(self._dtypes[0])
            except (OverflowError, TypeError, ValueError):  # such as ids with a kind before them
                return ids
            if (typed.astype(object) == ids.astype(object)).all():
                return typed
        return ids if ids.isna().any() else ids.infer_objects()

    def _times(self, texts: pd.Series) -> pd.Series:
        times = pd.to_datetime(texts.map({text: pd.Timestamp(text) for text in texts.dropna().unique()}), utc=True)
        if dtypes.is_number(self._time):
            numbers = (times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(1, self._unit)
            return numbers.astype("int64") if dtypes.is_integer(self._time) and (numbers % 1 == 0).all() else numbers
        if not isinstance(self._time, datetime.date):
            return times
        if getattr(self._time, "tzinfo", None):
            return times.dt.tz_convert(getattr(self._time, "tzinfo", None))
        local = times.dt.tz_convert(self._zone).dt.tz_localize(None)
        is_date = not isinstance(self._time, datetime.datetime) and (local.dropna() == local.dropna().dt.normalize()).all()
        return local.dt.date if is_date else local

    def frame_of(self, rows: list[Any], columns: Iterable[str] = ("vertex",), holds_ids: bool = False) -> pd.DataFrame:
        """Returns a result's rows, or its changes, as a frame. It has some columns if there are no rows.

        holds_ids says that the old and new values are ids.
        """
        if rows and isinstance(rows[0], list):  # sets, such as cliques
            rows = [{"vertices": row} for row in rows]
        frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(columns))
        for name in frame.columns:
            if name in _RESULT_IDS or holds_ids and name in ("old", "new"):
                frame[name] = self._ids(frame[name])
            elif name in ("time", "end"):
                frame[name] = self._times(frame[name])
            elif name in ("vertices", "clique", "cycle") and frame[name].dtype == object:
                frame[name] = frame[name].map(self.id_of)
        return frame

    def answer_of(self, answer: Any, is_id: bool = False) -> Any:
        """Returns an app's answer with its ids as they went in."""
        if isinstance(answer, dict):
            names = (*_RESULT_IDS, "vertices", "path", "members", "cliques", "cycles")
            return {name: self.answer_of(value, name in names) for name, value in answer.items()}
        if isinstance(answer, list):
            return [self.answer_of(item, is_id) for item in answer]
        return self.id_of(answer) if is_id else answer


def parse_lines(text: bytes) -> list[Any]:
    """Returns the values of JSON lines."""
    rows: list[Any] = json.loads(b"[" + b",".join(text.splitlines()) + b"]")
    return rows
