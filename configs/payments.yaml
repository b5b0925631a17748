# yaml-language-server: $schema=job.schema.json
# A week's payments among accounts and their devices, day by day. The sample is that of: bladyg generate payments
name: payments
updates: sample/payments.jsonl
directed: true
window: 7d
drop_isolated: true
repeats: sum
fields: {time: at}
edges:
  - {source: payer.id, target: payee.id, value: amount, source_kind: account, target_kind: account, where: 'status == "ok"'}
  - {source: payer.id, target: device.id, source_kind: account, target_kind: device}
attributes: {flagged: bool}
apps:
  kcore:
  spent: {app: strength, direction: out}
every: day
write_changes: true
write_graph: true
verify: true
out: ../results
