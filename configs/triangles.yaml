# yaml-language-server: $schema=job.schema.json
# Triangles and clustering coefficients of a small generated social graph, through 1,000 updates.
name: triangles
graph: sample/graph.txt
updates: sample/updates.txt
batch: 100
apps:
  triangles:
  clustering:
verify: true
out: ../results
