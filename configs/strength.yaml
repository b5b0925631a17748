# yaml-language-server: $schema=job.schema.json
# How many messages each person has sent and received, and to how many people.
name: strength
updates: sample/messages.csv
directed: true
repeats: count
apps:
  sent: {app: strength, direction: out}
  received: {app: strength, direction: in}
  contacts: {app: degree, direction: out}
verify: true
out: ../results
