# yaml-language-server: $schema=job.schema.json
# An alert for each account that is in a dense ring within two steps of a flagged one. docs/alerts.md explains it.
name: fraud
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
  near: {app: distance, sources: flagged, direction: any, weighted: false, max: 2}
rules:
  ring:
    when: kind == "account" && !flagged && kcore >= 6 && near <= 2
    evidence: [near.path]
