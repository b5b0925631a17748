import datetime
import os
import pathlib
import signal
import subprocess
import sys
import time
import uuid

import pandas as pd
import pytest

import bladyg

DAYS = pd.to_datetime(["2026-01-05", "2026-01-06", "2026-02-01"])


def triangle(ids, **more):
    ids = pd.Series(ids)
    return pd.DataFrame({"source": ids, "target": ids.iloc[[1, 2, 0]].reset_index(drop=True), **more})


@pytest.mark.parametrize(
    "ids",
    [
        [1, 2, 2**60 + 1],
        pd.Series([1, -2, 3], dtype="int16"),
        pd.Series([1, 2, 3], dtype="Int64"),
        [1.0, 2.0, 3.0],
        [0.1, 1e-20, 2 / 3],
        ["007", "7", "=1+1"],
        [" a ", 'say "b",\nthen', "#Zoë😀"],
        pd.Series(["a", "b", "c"], dtype="category"),
        pd.Series([5, 6, 7], dtype="category"),
        [uuid.UUID(int=i) for i in range(3)],
        [(0, 1), (0, 2), (1, 1)],
        ["a", 2, "c"],
    ],
)
def test_ids_keep_their_types(ids):
    frame = triangle(ids)
    result = bladyg.run(graph=frame, apps=["kcore", "components", "cliques"], ids="exact")
    assert dict(zip(result["kcore"].vertex, result["kcore"].core)) == dict.fromkeys(frame.source, 2)
    assert str(result["kcore"].vertex.dtype) == str(frame.source.dtype)
    assert set(result["components"].component) < set(frame.source)
    assert set(result["cliques"].vertices[0]) == set(frame.source)


@pytest.mark.parametrize(
    "times, february",
    [
        (DAYS, pd.Timestamp("2026-02-01")),
        (DAYS.tz_localize("Europe/Oslo"), pd.Timestamp("2026-02-01", tz="Europe/Oslo")),
        (DAYS.date, datetime.date(2026, 2, 1)),
        ([int(day.timestamp()) for day in DAYS], int(pd.Timestamp("2026-02-01", tz="Europe/Oslo").timestamp())),
    ],
)
def test_times_keep_their_types(times, february):
    result = bladyg.run(updates=triangle([1, 2, 3], time=times), every="month", time_zone="Europe/Oslo")
    assert list(result.epochs.edges) == [0, 2, 3]
    assert result.epochs.time[1] == february and str(result.epochs.time[1]) == str(february)
    assert result.changes("kcore").query("epoch == 2")[["vertex", "old", "new"]].values.tolist() == [[1, 1, 2], [2, 1, 2], [3, 1, 2]]


def test_columns_of_any_name_and_an_index():
    counts = pd.DataFrame({"payer": [1, 1, 2], "payee": [2, 2, 3]}).groupby(["payer", "payee"]).size().to_frame("weight")
    result = bladyg.run(graph=counts, apps=["strength"])
    assert result.vertices.values.tolist() == [[1, 2], [2, 3], [3, 1]]


def test_a_job_with_a_mapping_attributes_and_rules():
    payments = pd.DataFrame({"payer": [{"id": 1}, {"id": 2}], "to": [[2, 3], [3]], "amount": [0.1, 0.2]})
    result = bladyg.run(
        updates=payments,
        vertices=pd.DataFrame({"account": [1, 3], "flagged": [True, None]}),
        edges=[{"source": "payer.id", "target": "to", "value": "amount"}],
        attributes={"flagged": "bool"},
        apps={"near": {"app": "distance", "sources": "flagged"}, "components": None},
        rules={"close": "near < 1 && !flagged", "far": "near > 5"},
    )
    vertices = result.vertices.set_index("vertex")
    assert vertices.near.to_dict() == {1: 0, 2: 0.1, 3: 0.1} and vertices.flagged[1] is True
    assert list(vertices.close) == [False, True, True] and not vertices.far.any()
    assert set(result.changes("components").new) <= {1, 2, 3}


def test_pyarrow_tables_and_columns():
    pyarrow = pytest.importorskip("pyarrow")
    table = pyarrow.table({"source": [1, 2], "target": [2, 3], "time": list(DAYS[:2])})
    for updates in (table, table.to_pandas(types_mapper=pd.ArrowDtype)):
        result = bladyg.run(updates=updates, every="day")
        assert list(result["kcore"].vertex) == [1, 2, 3] and result.epochs.time[1] == DAYS[1]


def test_files_and_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("a b\nb <c>\n")
    result = bladyg.run(graph="g.txt", out="kept")
    assert list(result["kcore"].vertex) == ["<c>", "a", "b"] and (tmp_path / "kept" / "kcore.jsonl").exists()
    assert result._repr_html_().startswith("<iframe sandbox") and "<c>" not in result._repr_html_()


def test_networkx():
    pytest.importorskip("networkx")
    graph = bladyg.run(graph=triangle([1, 2, 3], weight=[0.5, None, 2]), directed=True).to_networkx()
    assert graph.is_directed() and dict(graph.nodes(data="kcore")) == {1: 2, 2: 2, 3: 2}
    assert list(graph.edges(data="weight")) == [(1, 2, 0.5), (2, 3, None), (3, 1, 2)]


def test_notices_are_warnings_and_errors_exceptions():
    with pytest.warns(bladyg.Notice, match="--field value=length"):
        result = bladyg.run(graph=triangle([1, 2, 3], lanes=2, length=4), apps={"distance": {"source": 1}})
    assert result.notices
    with pytest.raises(bladyg.Error, match=r'^unknown key "windw".*window'):
        bladyg.run(windw="3d")
    with pytest.raises(bladyg.Error, match="the target is missing"):
        bladyg.run(graph=pd.DataFrame({"source": ["a", "b"], "target": ["b", None], "weight": 1}))
    with pytest.raises(KeyError, match="only kcore"):
        bladyg.run()["pagerank"]


@pytest.mark.skipif(not os.path.exists("/proc/self/cmdline"), reason="it finds processes in /proc")
@pytest.mark.parametrize("call", ["bladyg.run(graph=sys.argv[1])", "job = bladyg.serve(); open(sys.argv[1]).read()"])
def test_ctrl_c_leaves_no_process_or_file(tmp_path, call):
    def children():
        found = []
        for pid in filter(str.isdigit, os.listdir("/proc")):
            try:
                with open(f"/proc/{pid}/cmdline") as command:
                    found += [pid] * (f"{tmp_path}/tmp/" in command.read())
            except OSError:
                continue
        return found

    pipe, temporary = tmp_path / "pipe", tmp_path / "tmp"
    os.mkfifo(pipe)
    temporary.mkdir()
    script = f"import bladyg, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); {call}"
    environment = {**os.environ, "TMPDIR": str(temporary), "PYTHONPATH": os.pathsep.join(sys.path)}
    python = subprocess.Popen([sys.executable, "-c", script, pipe], env=environment, stderr=subprocess.DEVNULL)
    with open(pipe, "w"):  # which waits for the reader
        time.sleep(0.2)
        assert children()
        python.send_signal(signal.SIGINT)
        python.wait(60)
    assert not children() and not os.listdir(temporary)


def test_the_example_in_the_manual():
    manual = (pathlib.Path(__file__).parents[2] / "docs" / "python.md").read_text()
    names = {}
    exec(manual.split("```python")[1].split("```")[0], names)
    assert len(names["result"].changes("kcore")) == 6
