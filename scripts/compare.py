#!/usr/bin/python3
"""Runs bladyg beside igraph on one graph, checks that they agree, and prints the ratios.

Needs python-igraph. See docs/bench.md.
"""

import argparse
import csv
import functools
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path


def run(*command):
    """Returns a command's output, its wall seconds and its peak resident bytes."""
    began = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"compare.py: exit {child.returncode} from {' '.join(child.args)}")
    return output, time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


# A child's peak memory starts at its parent's, so all that holds a graph runs in a process of its own.
def apart(function, *arguments):
    output, seconds, peak = run(sys.executable, __file__, "--apart", function.__name__, *arguments)
    return json.loads(output), seconds, peak


def read_igraph(graph):
    """Returns the graph, the seconds that reading it took, and igraph's version."""
    sys.modules["matplotlib"] = None  # igraph would import it, and be charged for its memory
    import igraph

    g, seconds = timed(lambda: igraph.Graph.Read_Edgelist(graph, directed=False))  # the file is already simple
    return g, seconds, igraph.__version__


def timed(function):
    began = time.perf_counter()
    return function(), time.perf_counter() - began


def igraph_cores(graph, result):
    g, reading, version = read_igraph(graph)
    began = time.perf_counter()
    cores, seconds = timed(g.coreness)
    with open(result, "w") as out:
        out.write("vertex,core\n")
        out.writelines(f"{v},{core}\n" for v, core in enumerate(cores) if core)
    return {"seconds": seconds, "total": reading + time.perf_counter() - began, "version": version}


def igraph_cliques(graph):
    g, _, version = read_igraph(graph)
    cliques, seconds = timed(lambda: g.maximal_cliques(min=2))
    return {"seconds": seconds, "cliques": len(cliques), "version": version}


def igraph_app(graph, name, result, listed):
    """Times igraph's way to a result, and compares it with bladyg's, which is in a file. So are the flagged vertices."""
    g, _, version = read_igraph(graph)
    with open(result) as lines, open(listed) as flags:
        ours = {int(vertex): value for vertex, value in list(csv.reader(lines))[1:]}
        flagged = [int(vertex) for vertex, _ in list(csv.reader(flags))[1:]]
    if name == "distance":
        source = next(v for v, distance in ours.items() if distance == "0")
        (distances,), seconds = timed(lambda: g.distances(source))
        measure = sum(float(ours[v] or "inf") != distances[v] for v in ours)
    elif name == "watchlist":
        _, seconds = timed(lambda: g.distances(flagged[0]))
        near = {v for ball in g.neighborhood(flagged, 2) for v in ball}
        measure = sum(bool(ours[v]) != (v in near) for v in ours)
    elif name in ("triangles", "clustering"):
        found, seconds = timed(lambda: g.transitivity_local_undirected(mode="zero"))
        scales = [math.comb(degree, 2) if name == "triangles" else 1 for degree in g.degree()]
        measure = sum(not math.isclose(float(ours[v]), found[v] * scales[v]) for v in ours)
    elif name == "seeded-pagerank":
        ranks, seconds = timed(lambda: g.personalized_pagerank(reset_vertices=flagged))
        plain = g.pagerank()
        scale = len(ours) / sum(plain[v] for v in ours)
        measure = max(abs(float(ours[v]) - ranks[v] * len(flagged)) / (plain[v] * scale) for v in ours)
    elif name.endswith("pagerank"):
        weights = [weight(*edge) for edge in g.get_edgelist()] if name == "weighted-pagerank" else None
        ranks, seconds = timed(lambda: g.pagerank(weights=weights))
        scale = len(ours) / sum(ranks[v] for v in ours)  # igraph's sum to 1, with the numbers that the file skips
        measure = max(abs(float(ours[v]) / (ranks[v] * scale) - 1) for v in ours)
    else:
        found, seconds = timed(lambda: g.community_leiden("modularity"))
        measure = g.modularity([int(ours.get(v, 0)) for v in range(g.vcount())]) / found.modularity
    return {"seconds": seconds, "measure": measure, "version": version}


def weight(u, v):
    return 1 + (u * v + u + v) % 97


def add_weights(graph, weighted):
    with open(graph) as lines, open(weighted, "w") as out:
        out.writelines(f"{u} {v} {weight(int(u), int(v))}\n" for u, v in map(str.split, lines))


def choose_vertices(degrees, count, seed):
    """Returns the vertex of highest degree, and some at random."""
    with open(degrees) as lines:
        rows = list(csv.reader(lines))[1:]
    return max(rows, key=lambda r: int(r[1]))[0], [r[0] for r in random.Random(int(seed)).sample(rows, min(int(count), len(rows)))]


def renumber(edges, graph):
    numbers = {}
    with open(edges, encoding="utf-8") as lines, open(graph, "w") as out:
        for edge in map(json.loads, lines):
            print(*(numbers.setdefault(edge[end], len(numbers)) for end in ("source", "target")), file=out)


def same_rows(a, b):
    with open(a) as first, open(b) as second:
        return sorted(csv.reader(first)) == sorted(csv.reader(second))


APART = {f.__name__: f for f in (igraph_cores, igraph_cliques, igraph_app, add_weights, choose_vertices, renumber, same_rows)}


def prepare(args, folder):
    """Writes the graph as a simple edge list of numbers, which both programs then read."""
    graph = folder / "graph.txt"
    if args.graph:
        run(args.bladyg, "run", "--graph", args.graph, "--app", "degree", "--write-graph", "--format", "jsonl", "--out", folder / "read")
        apart(renumber, folder / "read" / "edges.jsonl", graph)
        return graph
    made = folder / "made.txt"
    run(args.bladyg, "generate", args.model, "--vertices", args.vertices, "--edges", args.edges, "--seed", args.seed, "--out", made)
    with open(made) as lines, open(graph, "w") as out:
        out.writelines(line for line in lines if not line.startswith("#"))
    return graph


def row(figure, ours, theirs, unit="s"):
    return {"figure": figure, "unit": unit, "bladyg": ours, "igraph": theirs, "ratio": theirs / ours}


def medians(runs):
    """Joins the rows of several runs into one list."""
    return [
        row(same[0]["figure"], *(statistics.median(r[side] for r in same) for side in ("bladyg", "igraph")), same[0]["unit"])
        for same in zip(*runs)
    ]


def compare_kcore(args, folder, graph):
    def bladyg(*flags):
        _, seconds, peak = run(args.bladyg, "run", "--graph", graph, "--out", folder / "out", *flags)
        return json.loads((folder / "out" / "summary.json").read_text()), seconds, peak

    edges = bladyg()[0]["edges"]  # this run also warms the file cache
    long = min(max(edges // 5, 1000), 1_000_000)
    streams = {}
    for name, count in {"single": min(long, 20_000), "thousands": min(long // 1000, 200) * 1000, "streamed": long}.items():
        streams[name] = folder / f"{name}.txt"
        run(args.bladyg, "generate", "updates", "--graph", graph, "--count", count, "--vertex-share", 0, "--seed", args.seed, "--out", streams[name])

    def epoch(stream, batch):
        summary = bladyg("--updates", streams[stream], "--batch", batch)[0]
        return summary["seconds"]["update"] / summary["epoch"]

    runs = []
    for _ in range(args.runs):
        theirs, _, their_peak = apart(igraph_cores, graph, folder / "igraph.csv")
        ours, our_wall, our_peak = bladyg()
        if not apart(same_rows, folder / "igraph.csv", folder / "out" / "kcore.csv")[0]:
            sys.exit("compare.py: the core numbers differ")
        coreness = theirs["seconds"]
        runs.append([
            row("file to result", our_wall, theirs["total"]),
            row("peak memory", our_peak, their_peak, "B"),
            row("first decomposition", ours["seconds"]["compute"], coreness),
            row("an epoch of 1 update", epoch("single", 1), coreness),
            row("an epoch of 1,000", epoch("thousands", 1000), coreness),
            row("a streamed update", bladyg("--updates", streams["streamed"])[0]["seconds"]["update"] / long, coreness),
        ])
    title = f"core numbers of {ours['vertices']:,} vertices and {edges:,} edges, against igraph {theirs['version']}'s coreness()"
    notes = ["The last four rows are against that one call, so the last ratio is the updates streamed in its time."]
    return {"name": "kcore", "title": title, "rows": medians(runs), "notes": notes}


def compare_cliques(args, _, graph):
    runs = []
    for _ in range(args.runs):
        # bladyg goes first: it stops at a number of cliques that would exhaust igraph's memory.
        table = json.loads(run(args.bladyg, "bench", "cliques", "--graph", graph, "--seed", args.seed, "--json")[0])["tables"][0]
        if not table["rows"]:
            sys.exit(f"compare.py: {table['notes'][-1]}")
        ours, theirs = table["rows"][0], apart(igraph_cliques, graph)[0]
        if ours["cliques"] != theirs["cliques"]:
            sys.exit(f"compare.py: bladyg finds {ours['cliques']} cliques and igraph {theirs['cliques']}")
        runs.append([row("first enumeration", ours["enumeration_seconds"], theirs["seconds"])] + [
            row(f"an epoch of 1 update, on {r['pick']}", r["epoch_seconds"], theirs["seconds"]) for r in table["rows"] if r["samples"]
        ])
    title = f"{ours['cliques']:,} of them, at {ours['per_clique_bytes']:.0f} bytes each, against igraph {theirs['version']}'s maximal_cliques()"
    first, *epochs = rows = medians(runs)
    notes = [f"Against bladyg's own enumeration, {r['figure']}, has the ratio {rounded(first['bladyg'] / r['bladyg'])}." for r in epochs]
    return {"name": "cliques", "title": title, "rows": rows, "notes": notes}


# For each comparison: the app and its options, how many vertices are flagged, igraph's call,
# what igraph_app measures, and the range in which the two programs agree.
APPS = {
    "distance": ("distance", 0, "distances()", "distances that differ", 0, 0),
    "watchlist": ("distance sources=flagged max=2", 1000, "distances() from one vertex", "vertices that differ", 0, 0),
    "pagerank": ("pagerank", 0, "pagerank()", "greatest relative error", 0, 0.001),
    "weighted-pagerank": ("pagerank weighted=true", 0, "pagerank(weights)", "greatest relative error", 0, 0.001),
    "seeded-pagerank": ("pagerank seeds=flagged", 100, "personalized_pagerank()", "greatest error over the rank without seeds", 0, 0.000001),
    "triangles": ("triangles", 0, "transitivity_local_undirected()", "counts that differ", 0, 0),
    "clustering": ("clustering", 0, "transitivity_local_undirected()", "coefficients that differ", 0, 0),
    "communities": ("communities", 0, "community_leiden()", "share of igraph's modularity", 0.97, math.inf),
}


def make_updates(args, folder, graph):
    updates = folder / "app-updates.txt"
    if not updates.exists():
        run(args.bladyg, "generate", "updates", "--graph", graph, "--count", args.updates, "--vertex-share", 0, "--seed", args.seed, "--out", updates)
    return updates


def summary_of(args, folder, *flags):
    run(args.bladyg, "run", "--out", folder / "out", *flags)
    return json.loads((folder / "out" / "summary.json").read_text())


def epoch_seconds(summary):
    return summary["seconds"]["update"] / summary["epoch"]


def compare_app(name, args, folder, graph):
    words, listed, call, measured, least, most = APPS[name]
    (app, *options), updates, chosen, read = words.split(), make_updates(args, folder, graph), [], graph
    if listed or name == "distance":
        summary_of(args, folder, "--graph", graph, "--app", "degree")
        hub, chosen = apart(choose_vertices, folder / "out" / "degree.csv", 2 * listed, args.seed)[0]
        options += [f"source={hub}"] * (name == "distance")
    if name == "weighted-pagerank":
        apart(add_weights, graph, read := folder / "weighted.txt")
    flagged, flagging, half = folder / "flagged.csv", folder / "flagging.jsonl", len(chosen) // 2
    flagged.write_text("id,flagged\n" + "".join(f"{v},true\n" for v in chosen[:half]))
    flagging.write_text("".join(json.dumps({"vertex": v, "attributes": {"flagged": True}}) + "\n" for v in chosen[half:]))
    job = ["--graph", read, "--app", app, *(f"--set={app}.{option}" for option in options)]
    bladyg = functools.partial(summary_of, args, folder, *job, *["--attribute", "flagged=bool", "--vertices", flagged] * bool(listed))

    runs, measures = [], []
    for _ in range(args.runs):
        ours = bladyg()
        theirs = apart(igraph_app, graph, name, folder / "out" / f"{app}.csv", flagged)[0]
        if not least <= theirs["measure"] <= most:
            sys.exit(f"compare.py: {name}: {measured}: {theirs['measure']:.3g}")
        rows = [row("first result", ours["seconds"]["compute"], theirs["seconds"])]
        for batch in 1, 100:
            rows.append(row(f"an epoch of {batch}", epoch_seconds(bladyg("--updates", updates, "--batch", batch)), theirs["seconds"]))
        if name == "watchlist":
            rows.append(row("flagging a vertex", epoch_seconds(bladyg("--updates", flagging, "--batch", 1)), theirs["seconds"]))
        runs.append(rows)
        measures.append(theirs["measure"])
    title = f"{ours['vertices']:,} vertices and {ours['edges']:,} edges, against igraph {theirs['version']}'s {call}"
    notes = [f"Epochs are means over {args.updates:,} updates. In the first result, {measured}: {statistics.median(measures):.3g}."]
    return {"name": name, "title": title, "rows": medians(runs), "notes": notes}


def compare_cycles(args, folder, graph):
    """igraph 0.10 lists no cycles, so the other side is bladyg's own first result. Each edge is an arc, of a random direction."""
    def orient(source, target):
        with open(source) as lines, open(target, "w") as out:
            for *op, u, v in (line.split() for line in lines if not line.startswith("#")):
                print(*op, *sorted((u, v), reverse=zlib.crc32(" ".join(sorted((u, v))).encode()) % 2 == 1), file=out)
        return target

    job = ["--graph", orient(graph, folder / "arcs.txt"), "--updates", orient(make_updates(args, folder, graph), folder / "arc-updates.txt")]
    runs = [summary_of(args, folder, *job, "--directed", "--app", "cycles", "--batch", 1) for _ in range(args.runs)]
    title = f"{runs[0]['apps']['cycles']['cycles']:,} of 3 or 4 arcs, among {runs[0]['edges']:,} edges"
    rows = medians([row("an epoch of 1", epoch_seconds(r), r["seconds"]["compute"])] for r in runs)
    return {"name": "cycles", "title": title, "rows": rows, "notes": ["In igraph's column is bladyg's own first result."]}


COMPARISONS = {"kcore": compare_kcore, "cliques": compare_cliques, "cycles": compare_cycles} | {name: functools.partial(compare_app, name) for name in APPS}


def rounded(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def quantity(x, unit):
    scales = {"s": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")], "B": [(1e9, "GB"), (1e6, "MB")]}[unit]
    size, name = next((scale for scale in scales if x >= scale[0]), scales[-1])
    return f"{rounded(x / size)} {name}"


def print_table(table):
    print(f"{table['name']}: {table['title']}\n  {'':32}{'bladyg':>10}{'igraph':>10}{'ratio':>10}")
    for r in table["rows"]:
        print(f"  {r['figure']:32}{quantity(r['bladyg'], r['unit']):>10}{quantity(r['igraph'], r['unit']):>10}{rounded(r['ratio']):>10}")
    print(*table["notes"], sep="\n", end="\n\n")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", nargs="*", default=["kcore"], help=f"any of {', '.join(COMPARISONS)} (default kcore)")
    parser.add_argument("--bladyg", default="bladyg", metavar="BINARY")
    parser.add_argument("--graph", metavar="FILE", help="any graph that bladyg reads without flags; or else one is generated")
    parser.add_argument("--model", default="nearest-neighbor")
    parser.add_argument("--vertices", type=int, default=50_000)
    parser.add_argument("--edges", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--updates", type=int, default=10_000, help="for all but kcore and cliques (default 10,000)")
    parser.add_argument("--runs", type=int, default=3, help="take the median of this many (default 3)")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if min(args.runs, args.updates) < 1 or not set(args.what) <= set(COMPARISONS):
        parser.error(f"the comparisons are {', '.join(COMPARISONS)}, and --runs and --updates are at least 1")
    return args


def main():
    if sys.argv[1:2] == ["--apart"]:
        json.dump(APART[sys.argv[2]](*sys.argv[3:]), sys.stdout)
        return
    args = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="bladyg-compare-") as folder:
        graph = prepare(args, Path(folder))
        tables = [COMPARISONS[name](args, Path(folder), graph) for name in args.what]
    if args.json:
        print(json.dumps({"settings": vars(args), "tables": tables}, indent=2))
        return
    for table in tables:
        print_table(table)
    print(f"Medians of {args.runs} runs on {os.cpu_count()} cores. A ratio above 1 favours bladyg.")


if __name__ == "__main__":
    try:
        main()
    except (OSError, ImportError) as error:
        sys.exit(f"compare.py: {error}")
