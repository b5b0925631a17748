//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/bench/generate"
)

const alertsJob = `
directed: true
window: 7d
drop_isolated: true
repeats: sum
sources: [{stream: PAYMENTS, subject: "payments.>"}]
fields: {time: at}
edges:
  - {source: payer.id, target: payee.id, value: amount, source_kind: account, target_kind: account, where: 'status == "ok"'}
  - {source: payer.id, target: device.id, source_kind: account, target_kind: device}
attributes: {flagged: bool}
apps:
  kcore:
  components:
  near: {app: distance, sources: flagged, direction: any, weighted: false, max: 2}
  spent: {app: strength, direction: out}
rules:
  dense: kcore >= 5
  exposed:
    when: kind == "account" && !flagged && near <= 2 && size(components) > 20
    evidence: [near.path]
`

// BenchmarkAlerts gives the payments a second that go from a stream to the feed, over three windows,
// and then the time from a payment to its alert while 1,000 others arrive each second.
func BenchmarkAlerts(b *testing.B) {
	const backlog, accounts, rate, probes = 500_000, 100_000, 1000, 200
	server := startNATS(b, "")
	conn := dial(b, server.url())
	js, err := jetstream.New(conn)
	must(b, err)
	_, err = js.CreateStream(b.Context(), jetstream.StreamConfig{Name: "PAYMENTS", Subjects: []string{"payments.>"}})
	must(b, err)
	next, stop := iter.Pull2(generate.Payments(accounts, time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), 21*24*time.Hour/backlog, 1))
	defer stop()
	var now time.Time
	pay := func(line string) {
		_, err := js.PublishAsync("payments.made", []byte(line), jetstream.WithStallWait(time.Minute))
		must(b, err)
	}
	payNext := func() {
		at, line, _ := next()
		now = at
		pay(line)
	}
	for range backlog {
		payNext()
	}
	pay(`{"vertex":"account:0","attributes":{"flagged":true},"at":"` + now.Format(time.RFC3339) + `"}`)
	<-js.PublishAsyncComplete()

	start(b, "bladyg", "serve", writeFile(b, "job.yaml", alertsJob), "--nats", server.url()).says("is ready at")
	began := time.Now()
	job, err := client.New(conn, "default")
	must(b, err)
	eventually(b, "the backlog is applied", func() bool {
		status, err := job.Status(b.Context())
		return err == nil && status.Applied > 0 && len(status.Sources) == 1 && status.Sources[0].Backlog == 0
	})
	b.ReportMetric(backlog/time.Since(began).Seconds(), "events/s")

	sent, waits := make(chan time.Time, probes), make(chan time.Duration, probes)
	_, err = conn.Subscribe("bladyg.default.changes.exposed", func(msg *nats.Msg) {
		for range bytes.Count(msg.Data, []byte(`"op":"add","vertex":"account:probe`)) {
			waits <- time.Since(<-sent)
		}
	})
	must(b, err)
	ticker := time.NewTicker(time.Second / rate)
	defer ticker.Stop()
	for i := range probes * 25 {
		<-ticker.C
		if payNext(); i%25 == 0 {
			sent <- time.Now()
			pay(fmt.Sprintf(`{"at":%q,"payer":{"id":0},"payee":{"id":"probe%d"},"amount":1,"status":"ok"}`, now.Format(time.RFC3339), i))
		}
	}
	eventually(b, "every probe has its alert", func() bool { return len(waits) == probes })
	var all []time.Duration
	for range probes {
		all = append(all, <-waits)
	}
	slices.Sort(all)
	b.ReportMetric(all[probes/2].Seconds()*1000, "median-ms")
	b.ReportMetric(all[probes*99/100].Seconds()*1000, "p99-ms")
}
