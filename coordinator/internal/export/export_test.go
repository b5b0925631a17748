package export_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/cliques"
	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// liveJob is a real job on a NATS server that outlasts its coordinators.
type liveJob struct {
	*client.Client
	t       *testing.T
	options []coordinator.Option
	server  *coordinator.Server
}

func serve(t *testing.T, options ...coordinator.Option) *liveJob {
	embedded := must(natsserver.Embed(broker.Settings{Listen: "127.0.0.1:0"}, t.TempDir(), false, slog.New(slog.DiscardHandler)))
	t.Cleanup(embedded.Close)
	conn := must(embedded.Connect())
	t.Cleanup(conn.Close)
	usual := []coordinator.Option{
		coordinator.WithConn(conn), coordinator.With("blocks", "3"), coordinator.With("log_limit", "64MiB"), coordinator.With("feed_limit", "8MiB"),
	}
	j := &liveJob{Client: must(client.New(conn, "default")), t: t, options: append(usual, options...)}
	j.restart()
	t.Cleanup(func() { _ = j.server.Close() })
	return j
}

func (j *liveJob) restart(more ...coordinator.Option) {
	if j.server != nil {
		_ = j.server.Close()
	}
	j.server = must(coordinator.Serve(context.Background(), slices.Concat(j.options, more)...))
	must(j.server.Ready(j.t.Context()))
}

// apply makes updates an epoch of their own.
func (j *liveJob) apply(updates string) {
	must(j.Wait(j.t.Context(), must(j.Publish(j.t.Context(), []byte(updates), ""))))
}

// whileApplying calls check over and over while the messages are applied, and at least once after that.
func (j *liveJob) whileApplying(messages []string, check func()) {
	var applying sync.WaitGroup
	defer applying.Wait()
	done := make(chan struct{})
	applying.Go(func() {
		defer close(done)
		for _, message := range messages {
			j.apply(message)
		}
	})
	for last := false; !last && !j.t.Failed(); check() {
		select {
		case <-done:
			last = true
		default:
		}
	}
}

func (j *liveJob) download(table string, options client.ResultOptions) (epoch uint64, lines string) {
	file := must(j.OpenResult(j.t.Context(), table, "jsonl", options))
	defer file.Close()
	return file.Epoch, string(must(io.ReadAll(file)))
}

type page struct {
	Epoch   uint64
	Rows    []json.RawMessage
	History []client.HistoryEntry
	Next    string
}

// pages follows the cursor of a listing or a history.
func (j *liveJob) pages(subject string, question map[string]string) (all []page) {
	for {
		var p page
		if err := json.Unmarshal(must(j.Request(j.t.Context(), subject, must(json.Marshal(question)))), &p); err != nil {
			j.t.Fatal(err)
		}
		all = append(all, p)
		if p.Next == "" {
			return all
		}
		question["cursor"] = p.Next
	}
}

func (j *liveJob) expectRefusal(err error, code, cause string) {
	j.t.Helper()
	if refusal, ok := errors.AsType[client.Refusal](err); !ok || refusal.Code != code || !strings.Contains(refusal.Cause, cause) {
		j.t.Errorf("got %#v, want a refusal %q with %q", err, code, cause)
	}
}

func (j *liveJob) tryOpen(table, asOf string) error {
	file, err := j.OpenResult(j.t.Context(), table, "csv", client.ResultOptions{AsOf: asOf})
	if err != nil {
		return err
	}
	return file.Close()
}

func day(epoch uint64) time.Time { return time.Date(2020, 1, int(epoch), 0, 0, 0, 0, time.UTC) }

// modelled is a job whose epoch i has the graph graphs[i] and the event time day(i).
type modelled struct {
	*liveJob
	graphs []graph
	random *rand.Rand
}

var modelledApps = []string{"degree", "share", "label", "cliques"}

func TestThePastListingsAndHistoriesAreExactWhileUpdatesFlow(t *testing.T) {
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			// The window gives the job event times, and is too long for anything to expire.
			j := serve(t, coordinator.WithApps(degree.App, shareApp, labelApp, cliques.App), coordinator.With("window", "1000d"))
			m := &modelled{j, []graph{{edges: map[[2]int]edge{}}}, rand.New(rand.NewPCG(seed, 0))}
			var messages []string
			for epoch := range uint64(240) {
				next, message := m.graphs[epoch].change(m.random, day(epoch+1).Format(time.RFC3339))
				m.graphs, messages = append(m.graphs, next), append(messages, message)
			}
			for half := range slices.Chunk(messages, len(messages)/2) {
				m.whileApplying(half, func() {
					m.checkDownload()
					m.checkListing()
					m.checkHistory()
					m.checkExport()
				})
				m.restart()
			}
		})
	}
}

func (m *modelled) pick(among ...string) string { return among[m.random.IntN(len(among))] }

func (m *modelled) pastEpoch() uint64 {
	return m.random.Uint64N(1 + must(m.Status(m.t.Context())).Epoch)
}

func (m *modelled) expect(what, table string, epoch uint64, got string) {
	if want := m.graphs[epoch].lines(table); got != want {
		m.t.Errorf("%s of %s at epoch %d:\n%swant:\n%s", what, table, epoch, got, want)
	}
}

func (m *modelled) checkDownload() {
	table, after := m.pick(append(slices.Clip(modelledApps), "edges")...), m.pastEpoch()
	epoch, lines := m.download(table, client.ResultOptions{After: after})
	m.expect("a download", table, max(epoch, after), lines)

	table, past := m.pick(modelledApps...), m.pastEpoch()
	for _, asOf := range []string{fmt.Sprint(past), day(past).Format(time.DateOnly), day(past).Add(23 * time.Hour).Format(time.RFC3339)} {
		epoch, lines := m.download(table, client.ResultOptions{AsOf: asOf})
		m.expect("a download as of "+asOf, table, past, lines)
		m.expect("a download as of "+asOf, table, epoch, lines) // a time may give a later epoch that changed nothing
	}
}

func (m *modelled) checkListing() {
	table, asOf, limit := m.pick(modelledApps...), m.pick("", fmt.Sprint(m.pastEpoch())), 1+m.random.IntN(5)
	pages, lines := m.pages("list."+table, map[string]string{"limit": strconv.Itoa(limit), "as_of": asOf}), ""
	for _, p := range pages {
		if p.Epoch != pages[0].Epoch || asOf != "" && asOf != fmt.Sprint(p.Epoch) || len(p.Rows) > limit {
			m.t.Errorf("a page of %d as of %q has %d rows of epoch %d, and the first has epoch %d", limit, asOf, len(p.Rows), p.Epoch, pages[0].Epoch)
		}
		for _, row := range p.Rows {
			lines += string(row) + "\n"
		}
	}
	m.expect("a listing", table, pages[0].Epoch, lines)
}

func (m *modelled) checkHistory() {
	app, v, from := m.pick("degree", "share"), m.random.IntN(len(ids)), m.pastEpoch()
	whole := must(m.History(m.t.Context(), app, ids[v], from))
	m.expectHistory(app, v, from, whole.Epoch, whole.Entries)

	var entries []client.HistoryEntry
	pages := m.pages("history."+app, map[string]string{"vertex": ids[v], "limit": "20"})
	for _, p := range pages {
		entries = append(entries, p.History...)
	}
	m.expectHistory(app, v, 0, pages[len(pages)-1].Epoch, entries)
}

func (m *modelled) expectHistory(app string, v int, from, through uint64, entries []client.HistoryEntry) {
	text := func(value json.RawMessage, exists bool) string {
		if string(value) == "null" && !exists {
			return ""
		}
		return string(value)
	}
	var got, want []string
	for _, e := range entries {
		got = append(got, fmt.Sprintln(e.Epoch, e.Time, text(e.Old, e.Existed), text(e.New, e.Exists)))
	}
	for epoch := max(1, from); epoch <= through; epoch++ {
		if old, current := m.graphs[epoch-1].value(app, v), m.graphs[epoch].value(app, v); old != current {
			want = append(want, fmt.Sprintln(epoch, day(epoch), old, current))
		}
	}
	if !slices.Equal(got, want) {
		m.t.Errorf("the history of %q in %s from %d through %d:\n%v\nwant:\n%v", ids[v], app, from, through, got, want)
	}
}

func (m *modelled) checkExport() {
	dir, past := m.t.TempDir(), m.pastEpoch()
	must(m.Export(m.t.Context(), dir, client.ExportOptions{Format: "jsonl", AsOf: fmt.Sprint(past)}))
	for _, app := range modelledApps {
		m.expect("an export", app, past, string(must(os.ReadFile(filepath.Join(dir, app+".jsonl")))))
	}
	if summary := string(must(os.ReadFile(filepath.Join(dir, "summary.json")))); !strings.Contains(summary, fmt.Sprintf(`"epoch": %d`, past)) {
		m.t.Errorf("the summary of epoch %d is %s", past, summary)
	}
}

// Such tables are read over several turns, with epochs between them.
func TestALargeTableOfEdgesIsOfOneEpoch(t *testing.T) {
	for table, column := range map[string]string{"label": "label", "edges": "value"} {
		t.Run(table, func(t *testing.T) { testLargeTableOfEdges(t, table, column) })
	}
}

func testLargeTableOfEdges(t *testing.T, table, column string) {
	const vertices, stride = 30_000, 1000
	j := serve(t, coordinator.WithApps(labelApp))
	messages := make([]string, 100)
	for i := range messages { // each relabels edges all along a path
		var message strings.Builder
		for v := range vertices {
			if i == 0 || v%stride == 0 {
				fmt.Fprintln(&message, "+", v, v+1, i+1)
			}
		}
		messages[i] = message.String()
	}
	j.apply(messages[0])
	j.whileApplying(messages[1:], func() {
		v := 0
		for p, err := range j.List(t.Context(), table, client.ResultOptions{}) {
			for _, row := range must(p, err).Rows {
				label := uint64(1)
				if v%stride == 0 {
					label = p.Epoch
				}
				if want := fmt.Sprintf(`{"source":"%d","target":"%d",%q:"%d"}`, v, v+1, column, label); string(row) != want {
					t.Fatalf("epoch %d has %s, not %s", p.Epoch, row, want)
				}
				v++
			}
		}
		if v != vertices {
			t.Errorf("got %d rows", v)
		}
	})
}

func TestALiveExportHasTheFilesOfARun(t *testing.T) {
	updates, vertices := filepath.Join(t.TempDir(), "updates.txt"), filepath.Join(t.TempDir(), "vertices.csv")
	if err := errors.Join(
		os.WriteFile(updates, []byte("+ b a 1\n+ a b <2>\n+ c a\n+ 10 9\n+ gone a\n- gone\n"), 0o600),
		os.WriteFile(vertices, []byte("vertex,value\nalone,a value of some length\ngone,x\n"), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	for _, directed := range []string{"false", "true"} {
		job := []coordinator.Option{
			coordinator.WithApps(degree.App, shareApp, labelApp, cliques.App), coordinator.With("updates", updates),
			coordinator.With("vertices", vertices), coordinator.With("directed", directed), coordinator.With("blocks", "3"),
		}
		j := serve(t, job...)
		for _, format := range []string{"csv", "jsonl", "parquet", "graphml"} {
			live, batch := t.TempDir(), t.TempDir()
			done := must(j.Export(t.Context(), live, client.ExportOptions{Format: format, WriteGraph: true}))
			must(coordinator.Run(t.Context(), append(job, coordinator.With("out", batch), coordinator.With("format", format), coordinator.With("write_graph", "true"))...))
			if len(done.Files) != len(must(os.ReadDir(batch))) || slices.Contains(done.Files, "label.jsonl") != (format == "jsonl" || format == "graphml" && directed == "true") {
				t.Errorf("directed %s, %s: the export has %q", directed, format, done.Files)
			}
			for _, name := range done.Files[:len(done.Files)-1] {
				if got, want := string(must(os.ReadFile(filepath.Join(live, name)))), string(must(os.ReadFile(filepath.Join(batch, name)))); got != want {
					t.Errorf("directed %s: %s is %q, not %q", directed, name, got, want)
				}
			}
		}
	}
}

// longIDs adds vertices whose rows take about a megabyte.
func longIDs(prefix int) string {
	var updates strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&updates, "+ %d-%01000d\n", prefix, i)
	}
	return updates.String()
}

func TestAFileAndACursorOutlastTheirCoordinator(t *testing.T) {
	j := serve(t, coordinator.WithApps(degree.App))
	j.apply(longIDs(0))
	j.apply(longIDs(1))
	_, want := j.download("degree", client.ResultOptions{})
	file := must(j.OpenResult(t.Context(), "degree", "jsonl", client.ResultOptions{}))
	defer file.Close()
	graph := must(j.OpenResult(t.Context(), "vertices", "jsonl", client.ResultOptions{}))
	defer graph.Close()
	start, listed := must(io.ReadAll(io.LimitReader(file, 100))), ""
	for p, err := range j.List(t.Context(), "degree", client.ResultOptions{}) {
		if listed == "" {
			j.apply(fmt.Sprintf("+ 0 1-%01000d", 999))
			j.restart()
		}
		for _, row := range must(p, err).Rows {
			listed += string(row) + "\n"
		}
	}
	if got := string(start) + string(must(io.ReadAll(file))); got != want || listed != want {
		t.Errorf("the file has %d bytes and the listing %d, which differ from the %d before", len(got), len(listed), len(want))
	}
	_, err := io.ReadAll(graph)
	j.expectRefusal(err, "", "not the graph's")
}

func TestWhatCannotBeHadIsRefusedWithTheReason(t *testing.T) {
	j := serve(t, coordinator.WithApps(degree.App, labelApp))
	j.apply("+ a b")
	j.apply("+ b c")
	j.expectRefusal(j.tryOpen("degree", "3"), client.NotFound, "the job is at 2")
	j.expectRefusal(j.tryOpen("degree", "last week"), "", "neither an epoch nor a time")
	j.expectRefusal(j.tryOpen("degre", ""), client.NotFound, "did you mean")
	j.expectRefusal(j.tryOpen("edges", "1"), "", "only as of epoch 2")
	j.expectRefusal(j.tryOpen("edges", "2999-01-01"), "", "only as of epoch 2")
	for _, cursor := range []string{"x", "2", "2-5", "2--1", "2-99999"} {
		_, err := j.Request(t.Context(), "list.degree", fmt.Appendf(nil, `{"cursor": %q}`, cursor))
		j.expectRefusal(err, "", "not the next")
	}
	_, err := j.History(t.Context(), "label", "a", 0)
	j.expectRefusal(err, "", "no value for each vertex")
	_, err = j.Request(t.Context(), "internal.leader", nil)
	j.expectRefusal(err, "", "no subject")

	j.restart(coordinator.WithApps(shareApp))
	j.expectRefusal(j.tryOpen("share", "1"), client.NotFound, "afresh on epoch 3")
	done := must(j.Export(t.Context(), t.TempDir(), client.ExportOptions{AsOf: "1"}))
	if len(done.Failed) != 1 || done.Failed[0].Name != "share" || !slices.Equal(done.Files, []string{"degree.csv", "label.csv", "summary.json"}) {
		t.Errorf("an export from before an app was added is %+v", done)
	}

	for i := range 10 {
		j.apply(longIDs(i))
	}
	oldest := must(j.History(t.Context(), "degree", "a", 0)).Oldest - 1
	j.expectRefusal(j.tryOpen("degree", fmt.Sprint(oldest-1)), client.NotFound, fmt.Sprint("the oldest epoch is ", oldest))
	j.expectRefusal(j.tryOpen("degree", "2000-01-01"), client.NotFound, fmt.Sprint("the oldest epoch is ", oldest))
	if _, lines := j.download("degree", client.ResultOptions{AsOf: fmt.Sprint(oldest)}); strings.Count(lines, "\n") != 3+1000*int(oldest-3) {
		t.Errorf("the oldest epoch, %d, has %d rows", oldest, strings.Count(lines, "\n"))
	}
	_, err = j.Request(t.Context(), "history.degree", []byte(`{"vertex": "a", "cursor": "2"}`))
	j.expectRefusal(err, client.NotFound, "has dropped")
}

func TestFilesDoNotPileUp(t *testing.T) {
	j, temporary := serve(t, coordinator.WithApps(degree.App)), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	if runtime.GOOS != "linux" {
		t.Skip("it counts open files in /proc")
	}
	expectFiles := func(want int) {
		t.Helper()
		open := 0
		for _, link := range must(filepath.Glob("/proc/self/fd/*")) {
			if target, _ := os.Readlink(link); strings.HasPrefix(target, temporary) {
				open++
			}
		}
		if named := len(must(os.ReadDir(temporary))); open != want || named > 0 {
			t.Errorf("%d files are open, not %d, and a kill would leave %d folders", open, want, named)
		}
	}
	for i := range 20 {
		j.apply(fmt.Sprintln("+ hub", i))
		j.download("degree", client.ResultOptions{})
	}
	expectFiles(1)
	slow := must(j.OpenResult(t.Context(), "edges", "csv", client.ResultOptions{}))
	defer slow.Close()
	j.apply("- hub")
	for epoch := range 20 {
		j.download("degree", client.ResultOptions{AsOf: fmt.Sprint(epoch)})
	}
	expectFiles(16)
	if got := strings.Count(string(must(io.ReadAll(slow))), "hub"); got != 20 {
		t.Errorf("a file that was being read has %d edges", got)
	}
	_ = j.server.Close()
	expectFiles(0)

	j.restart()
	t.Setenv("TMPDIR", filepath.Join(temporary, "absent"))
	j.expectRefusal(j.tryOpen("degree", ""), "internal", "on the coordinator")
}

// Only two exports are written at once.
func TestExportsThatWaitForAMessageHoldNoOtherUp(t *testing.T) {
	j := serve(t, coordinator.WithApps(degree.App))
	var waiting sync.WaitGroup
	defer waiting.Wait()
	for range 4 {
		waiting.Go(func() {
			if epoch, _ := j.download("degree", client.ResultOptions{After: 1}); epoch != 1 {
				t.Errorf("a download after message 1 is of epoch %d", epoch)
			}
		})
	}
	for range 10 {
		must(j.Export(t.Context(), t.TempDir(), client.ExportOptions{}))
	}
	j.apply("+ a b")
}
