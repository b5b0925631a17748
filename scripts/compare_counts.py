#!/usr/bin/python3
"""Times monthly core numbers of the pairs with enough messages in a window, beside pandas and igraph doing each month afresh.

It checks that both write the same changes. Needs python-igraph and pandas. See docs/performance.md.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import igraph
import numpy
import pandas


def make_events(args, folder):
    """Draws each message's pair from a generated graph, some far more often than others, and writes them in order of time."""
    graph, events, random = folder / "graph.txt", folder / "events.csv", numpy.random.default_rng(args.seed)
    size = ["--vertices", str(args.events // 50), "--seed", str(args.seed)]
    subprocess.run([args.bladyg, "generate", "nearest-neighbor", *size, "--out", graph], check=True, capture_output=True)
    pairs = pandas.read_csv(graph, sep=r"\s+", comment="#", names=["source", "target"]).sample(frac=1, random_state=args.seed)
    table = pairs.iloc[(len(pairs) * random.random(args.events) ** 3).astype(int)].copy()
    start = pandas.Timestamp("2020-01-01")
    table["time"] = numpy.sort(random.integers(start.timestamp(), (start + pandas.DateOffset(months=args.months)).timestamp(), size=args.events))
    table.to_csv(events, index=False)
    return events


def with_pandas(args, events, changes):
    table = pandas.read_csv(events).sort_values("time", kind="stable")
    vertices, times = int(table[["source", "target"]].max().max()) + 1, table.time.to_numpy()
    pairs = numpy.minimum(table.source, table.target) * vertices + numpy.maximum(table.source, table.target)
    before = numpy.zeros(vertices, dtype=int)
    with open(changes, "w") as out:
        out.write("epoch,time,vertex,old,new\n")
        for epoch, end in enumerate(pandas.date_range("2020-02-01", periods=args.months, freq="MS"), 1):
            first, last = numpy.searchsorted(times, [end.timestamp() - args.days * 86_400, end.timestamp()])
            counts = pairs.iloc[first:last].value_counts(sort=False)
            strong = counts.index[counts >= args.least].to_numpy()
            cores = numpy.array(igraph.Graph(n=vertices, edges=numpy.column_stack(divmod(strong, vertices)).tolist()).coreness())
            moved = numpy.flatnonzero(cores != before)
            start = f"{epoch},{end:%Y-%m-%dT%H:%M:%SZ}"
            rows = zip(moved.tolist(), before[moved].tolist(), cores[moved].tolist())
            out.writelines(f"{start},{v},{old or ''},{new or ''}\n" for v, old, new in rows)
            before = cores


def seconds(work):
    """Returns the wall time and the CPU time, children's included."""
    began, used = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - began, sum(os.times()[:4]) - used


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bladyg", default="bladyg", metavar="BINARY")
    parser.add_argument("--events", type=int, default=5_000_000)
    parser.add_argument("--months", type=int, default=60)
    parser.add_argument("--days", type=int, default=365, help="the window")
    parser.add_argument("--least", type=int, default=3, help="the messages that make an edge")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        events = make_events(args, folder)
        command = [args.bladyg, "run", "--updates", events, "--every", "month", "--window", f"{args.days}d", "--repeats", "count",
                   "--min-value", str(args.least), "--drop-isolated", "--write-changes", "--out", folder / "out"]
        ours = seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
        theirs = seconds(lambda: with_pandas(args, events, folder / "pandas.csv"))
        changes = (folder / "out" / "kcore.changes.csv").read_bytes()
        if changes != (folder / "pandas.csv").read_bytes():
            raise SystemExit("compare_counts.py: the changes differ")
    rows = changes.count(b"\n") - 1
    print(f"core numbers of {args.events:,} events in {args.months} months, with {rows:,} changes, from file to file")
    for name, our, their in zip(("wall", "CPU"), ours, theirs):
        print(f"{name}: bladyg {our:.2f} s, pandas {pandas.__version__} and igraph {igraph.__version__} {their:.2f} s, ratio {their / our:.1f}")


if __name__ == "__main__":
    main()
