# yaml-language-server: $schema=job.schema.json
# Cycles of 3 and 4 arcs in a small generated graph, read as directed, through 1,000 updates.
name: cycles
graph: sample/graph.txt
updates: sample/updates.txt
directed: true
batch: 100
apps:
  cycles:
    max_length: 4
verify: true
out: ../results
