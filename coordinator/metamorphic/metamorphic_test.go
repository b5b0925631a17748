// Package metamorphic tests flags in combination: seeded updates under random apps, flags, blocks, batches,
// restarts and re-shardings must all give the graph of one simple model. It uses only the public packages.
//
//	go test ./coordinator/metamorphic -seeds 1-2000 -timeout 0
package metamorphic

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator"
)

var seeds = flag.String("seeds", "1-120", "the seeds to try, as `FIRST-LAST`")

// liveShare is how many seeds there are to each that also runs as a live job.
const liveShare = 6

func TestFlagsInCombination(t *testing.T) {
	var first, last uint64
	if _, err := fmt.Sscanf(*seeds, "%d-%d", &first, &last); err != nil {
		t.Fatalf("-seeds %s: %v", *seeds, err)
	}
	for seed := first; seed <= last; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := &trial{T: t, scenario: newScenario(seed)}
			t.Logf("keys: %v", r.keys())
			r.runInBatches()
			r.runInPeriods()
			if seed%liveShare == 0 {
				r.serve()
			}
		})
	}
}

// trial is a scenario under test.
type trial struct {
	*testing.T
	*scenario
}

func (r *trial) newModel() *model { return newModel(r.rules, slices.Concat(r.graph, r.vertices)) }

// files returns the keys that give the job its first graph.
func (r *trial) files() (k keys) {
	if len(r.graph) > 0 {
		k = append(k, []string{"graph", r.write("graph.jsonl", r.lines(r.graph))})
	}
	if len(r.vertices) > 0 {
		k = append(k, []string{"vertices", r.write("nodes.jsonl", r.lines(r.vertices))})
	}
	return k
}

// run runs the job, which also checks each app against its sequential reference, and returns the folder of its results.
func (r *trial) run(more ...keys) string {
	r.Helper()
	out := r.TempDir()
	k := slices.Concat(r.keys(), slices.Concat(more...), keys{{"out", out}, {"write_graph", "true"}, {"verify", "true"}})
	r.Logf("run with %v", more)
	_, err := coordinator.Run(r.Context(), k.options()...)
	r.must(err)
	return out
}

func (r *trial) runInBatches() {
	layout := r.layout()
	if r.oneIn(20) && layout[0][1] != "1" {
		layout = append(layout, []string{"workers", "2"})
	}
	out := r.run(layout, r.files(), keys{{"updates", r.write("updates.jsonl", r.lines(r.updates))}, {"write_changes", "true"}})
	batch, _ := strconv.Atoi(layout[2][1])
	m := r.newModel()
	sizes := []string{m.size()}
	for updates := range slices.Chunk(r.updates, batch) {
		for _, c := range updates {
			m.apply(c)
		}
		sizes = append(sizes, m.size())
	}
	r.checkHistory(out, sizes)
	r.checkGraph(out, m)
	r.checkReload(out, m)

	var summary struct {
		Updates struct{ Applied, Ignored int }
	}
	r.must(json.Unmarshal([]byte(r.read(out, "summary.json")), &summary))
	if counted := summary.Updates; counted.Applied+counted.Ignored != len(r.updates) {
		r.Fatalf("%d updates are counted as %+v", len(r.updates), counted)
	}
}

func (r *trial) runInPeriods() {
	period := pick[int64](r.scenario, 7, 30, 200)
	out := r.run(r.layout(), r.files(), keys{
		{"updates", r.write("updates.jsonl", r.lines(r.updates))}, {"every", fmt.Sprint(period, "s")}, {"write_changes", "true"},
	})
	m := r.newModel()
	sizes := []string{m.size()}
	rest := slices.SortedStableFunc(slices.Values(r.updates), func(a, b change) int { return cmp.Compare(a.time, b.time) })
	for end := (rest[0].time/period + 1) * period; len(rest) > 0; end += period {
		for ; len(rest) > 0 && rest[0].time < end; rest = rest[1:] {
			m.apply(rest[0])
		}
		m.advance(end - 1)
		sizes = append(sizes, m.size())
	}
	r.checkHistory(out, sizes)
	r.checkGraph(out, m)
}

// serve sends the updates to a live job in messages, and stops it now and then, to go on from its checkpoint and log or with other blocks.
func (r *trial) serve() {
	stored := slices.Concat(r.keys(), r.files(), keys{
		{"data", r.TempDir()}, {"nats.listen", "127.0.0.1:0"}, {"log_limit", "8MiB"}, {"feed_limit", "8MiB"},
	})
	m, layout, rest := r.newModel(), r.layout(), r.updates
	var first, last string
	for stretch := 2; stretch >= 0; stretch-- {
		r.Logf("serve with %v", layout)
		interval := keys{{"checkpoint_interval", pick(r.scenario, "1ms", "1h")}}
		server, err := coordinator.Serve(r.Context(), slices.Concat(stored, layout, interval).options()...)
		r.must(err)
		r.Cleanup(func() { _ = server.Close() }) // after a failure
		_, err = server.Ready(r.Context())
		r.must(err)
		job := server.Client()
		first = cmp.Or(first, r.export(job, m))

		sent := rest[:len(rest)/(stretch+1)]
		r.send(job, m, sent)
		rest, last = rest[len(sent):], r.export(job, m)
		if stretch == 0 {
			r.checkFeeds(job, first, last)
		}
		r.must(server.Close())
		if r.oneIn(2) {
			layout = r.layout()
		}
	}
	r.checkReload(last, m)
}

func (r *trial) send(job *client.Client, m *model, updates []change) {
	var sequence uint64
	for message := range slices.Chunk(updates, pick(r.scenario, 3, 10, 50)) {
		var err error
		sequence, err = job.Publish(r.Context(), []byte(r.lines(message)), "")
		r.must(err)
		for _, c := range message {
			m.apply(c)
		}
	}
	status, err := job.Wait(r.Context(), sequence)
	r.must(err)
	if status.Rejected > 0 || status.Problem != "" {
		r.Fatalf("%d lines were rejected; problem: %s", status.Rejected, status.Problem)
	}
}

func (r *trial) export(job *client.Client, m *model) string {
	r.Helper()
	out := r.TempDir()
	exported, err := job.Export(r.Context(), out, client.ExportOptions{WriteGraph: true})
	r.must(err)
	if len(exported.Failed) > 0 {
		r.Fatalf("apps have stopped: %+v", exported.Failed)
	}
	r.checkGraph(out, m)
	return out
}

// checkFeeds follows each per-vertex feed from one export, and must come to another.
func (r *trial) checkFeeds(job *client.Client, first, last string) {
	for _, a := range r.perVertexApps() {
		result := r.result(first, a.name)
		for message, err := range job.Watch(r.Context(), a.name, client.WatchOptions{From: 1}) {
			r.must(err)
			for _, text := range message.Changes {
				var c struct {
					Vertex   string
					Old, New json.RawMessage
				}
				r.must(json.Unmarshal(text, &c))
				cell := func(value []byte) string { return strings.TrimPrefix(strings.Trim(string(value), `"`), "null") }
				r.fold(result, a.name, c.Vertex, cell(c.Old), cell(c.New))
			}
		}
		r.same("what the feed of "+a.name+" comes to", result, r.result(last, a.name))
	}
}
