from __future__ import annotations

import html
import json
import os
import shutil
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import Error, Notice
from ._frames import Types, parse_lines, save_inputs
from ._process import Process


def run(**keys: Any) -> Result:
    """Runs a job to its end. Keywords are job keys, and `graph`, `vertices` and `updates` take frames as well as files.

    The graph, the report and any changes are kept unless `write_graph`, `report` or `write_changes` is false.
    """
    if keys.get("format", "jsonl") != "jsonl":
        raise Error("results are frames here, so format cannot be chosen; save them with the frames' own methods")
    folder = Path(tempfile.mkdtemp(prefix="bladyg-"))
    try:
        frames = save_inputs(keys, folder)
        out = Path(os.path.abspath(keys.get("out") or folder / "out"))
        keys = {"write_graph": True, "report": True, "write_changes": "updates" in keys, **keys, "out": out, "format": "jsonl"}
        process = Process("run", keys, folder)
        try:
            process.wait()
        finally:
            process.stop()
        for name in frames:
            os.remove(name)
        result = Result(out, keys, frames)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    for notice in result.notices:
        warnings.warn(notice, Notice, stacklevel=2)
    return result


class Result:
    """What a run computed. `result[app]` is an app's or a rule's result at the end, as a frame."""

    def __init__(self, folder: Path, keys: dict[str, Any], frames: dict[str, pd.DataFrame]) -> None:
        self._folder, self._types = folder, Types(keys)
        self._directed, self._attributes = bool(keys.get("directed")), list(keys.get("attributes") or ())
        self.summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
        self.notices: list[str] = [notice.replace(f"{folder.parent}{os.sep}", "") for notice in self.summary.get("notices", [])]
        self.apps: list[str] = list(self.summary["apps"])
        for file in self.summary["input"]["files"] or ():
            if file["name"] in frames:
                self._types.note(frames[file["name"]], dict(zip(file.get("header", ()), file.get("columns", ()))))

    def _rows(self, name: str, key: str) -> list[Any]:
        try:
            return parse_lines((self._folder / f"{name}.jsonl").read_bytes())
        except FileNotFoundError:
            raise Error(f"the run wrote no {name}; it needs {key}=True") from None

    def _check(self, app: str) -> None:
        if app not in self.apps:
            raise KeyError(f"the job has no {app!r}, only {', '.join(self.apps)}")

    def __getitem__(self, app: str) -> pd.DataFrame:
        self._check(app)
        return self._types.frame_of(self._rows(app, "out"))

    def changes(self, app: str) -> pd.DataFrame:
        """Returns what each epoch changed in an app's result."""
        self._check(app)
        with (self._folder / f"{app}.jsonl").open("rb") as result:
            holds_ids = b'"component":' in result.readline()
        return self._types.frame_of(self._rows(f"{app}.changes", "write_changes"), ("epoch", "time", "vertex", "old", "new"), holds_ids)

    @property
    def epochs(self) -> pd.DataFrame:
        """A row for each epoch, with the graph's size and the numbers of each app's summary."""
        return self._types.frame_of(self._rows("epochs", "write_changes"))

    @property
    def edges(self) -> pd.DataFrame:
        """The graph's edges at the end, with their values as numbers if all are."""
        edges = self._types.frame_of(self._rows("edges", "write_graph"), ("source", "target", "value"))
        numbers = pd.to_numeric(edges["value"], errors="coerce")
        return edges.assign(value=numbers) if numbers.count() == edges["value"].fillna("").astype(bool).sum() else edges

    @property
    def vertices(self) -> pd.DataFrame:
        """A row for each vertex, with a column for each attribute, for each app with a value for each vertex, and for each rule."""
        rows = {row["vertex"]: row for row in self._rows("vertices", "write_graph")}
        columns = ["vertex", *self._attributes]
        if any(row.get("value") for row in rows.values()):
            columns.insert(1, "value")
        frame = pd.DataFrame(list(rows.values()), columns=columns)
        ids = frame["vertex"]
        for app in self.apps:
            result = self._rows(app, "out")
            if result and isinstance(result[0], dict) and "vertex" in result[0]:
                names = [name for name in result[0] if name != "vertex"]
                if not names:  # a rule lists those for which it holds
                    frame[app] = ids.isin([row["vertex"] for row in result])
                    continue
                values = {row["vertex"]: row[names[0]] for row in result}
                column = self._types.frame_of([{names[0]: values.get(vertex)} for vertex in ids])
                frame[app] = column[names[0]]
            elif not result and "matches" in (self.summary["apps"][app] or {}):
                frame[app] = False
        return frame.assign(vertex=self._types.frame_of([{"vertex": vertex} for vertex in ids])["vertex"])

    def to_networkx(self) -> Any:
        """Returns the graph at the end, with the columns of `vertices` as attributes, and numeric values as `weight`."""
        import networkx

        graph = networkx.DiGraph() if self._directed else networkx.Graph()
        for row in self.vertices.to_dict("records"):
            graph.add_node(row.pop("vertex"), **{name: value for name, value in row.items() if pd.notna(value)})
        edges = self.edges
        name = "weight" if pd.api.types.is_numeric_dtype(edges["value"]) else "value"
        for source, target, value in zip(edges["source"], edges["target"], edges["value"]):
            graph.add_edge(source, target, **({name: value} if pd.notna(value) and value != "" else {}))
        return graph

    @property
    def report(self) -> str:
        """The report, as a whole page of HTML."""
        try:
            return (self._folder / "report.html").read_text(encoding="utf-8")
        except FileNotFoundError:
            raise Error("the run wrote no report; it needs report=True") from None

    def _repr_html_(self) -> str | None:
        if not (self._folder / "report.html").exists():
            return None
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe sandbox title="The report of a bladyg run" style="{style}" srcdoc="{html.escape(self.report)}"></iframe>'

    def __repr__(self) -> str:
        size = self.summary
        return f"<bladyg.Result of {', '.join(self.apps)}: {size['vertices']} vertices and {size['edges']} edges at epoch {size['epoch']}>"
