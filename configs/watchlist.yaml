# yaml-language-server: $schema=job.schema.json
# Who is near a flagged vertex, and how exposed each is, while the flags and the edges change.
name: watchlist
graph: sample/graph.txt
updates: [sample/updates.txt, sample/flags.jsonl]
attributes: {flagged: bool}
batch: 100
apps:
  near: {app: distance, sources: flagged, weighted: false, max: 2}
  exposure: {app: pagerank, seeds: flagged}
verify: true
out: ../results
