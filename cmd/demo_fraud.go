package cmd

import (
	"iter"
	"os"
	"path/filepath"
	"time"

	"github.com/bladyg/bladyg/internal/bench/generate"
	"github.com/bladyg/bladyg/internal/job"
)

// fraudDemoJob is configs/fraud.yaml with a window that a visitor can watch pass, and the ring itself as evidence too.
const fraudDemoJob = `
directed: true
window: 1m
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
  cliques: {min_size: 5}
rules:
  ring:
    when: kind == "account" && !flagged && kcore >= 6 && near <= 2
    evidence: [near.path, cliques.vertex]
`

// fraudDemoAccounts is how many there are for each payment a second. It keeps ordinary payments as sparse at any rate.
const fraudDemoAccounts = 50

// prepareFraudDemo gives a job the apps and rules that catch rings of accounts, and returns its payments.
func prepareFraudDemo(j *job.Job, dir string, rate int) (next func([]byte) []byte, stop func(), _ error) {
	file := filepath.Join(dir, "fraud.yaml")
	if err := os.WriteFile(file, []byte(fraudDemoJob), 0o600); err != nil {
		return nil, nil, err
	}
	fraud, err := job.FromProgram(j.Registry, job.Reading|job.Graph, file, nil)
	if err != nil {
		return nil, nil, err
	}
	j.Apps, j.Input, j.Window, j.Directed, j.DropIsolated = fraud.Apps, fraud.Input, fraud.Window, fraud.Directed, fraud.DropIsolated
	rate = max(rate, 1)
	pull, stop := iter.Pull2(generate.Payments(max(500, fraudDemoAccounts*rate), time.Now().UTC(), time.Second/time.Duration(rate), 1))
	return func(message []byte) []byte {
		_, line, _ := pull() // it has no end
		return append(append(message, line...), '\n')
	}, stop, nil
}
