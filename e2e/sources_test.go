//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
)

// sourcedJob counts the events of each pair, so a message that is lost or repeated shows.
type sourcedJob struct {
	*liveJob
	file   string
	counts map[string]int
	events int64
}

func newSourcedJob(t *testing.T, url, source string) *sourcedJob {
	file := writeFile(t, "job.yaml", "repeats: count\ntimeout: 1s\nsources: ["+source+"]\n")
	return &sourcedJob{liveJob: newJob(t, url), file: file, counts: map[string]int{}}
}

func (j *sourcedJob) start(flags ...string) *process {
	return j.command("serve", append([]string{j.file}, flags...)...)
}

// event returns a message, and expects it to count.
func (j *sourcedJob) event() []byte {
	u, v := j.random.IntN(10), 10+j.random.IntN(10)
	j.counts[fmt.Sprintf("a%d,b%d", u, v)]++
	j.events++
	return fmt.Appendf(nil, `{"source":"a%d","target":"b%d"}`, u, v)
}

func (j *sourcedJob) checkCounts() *client.Status {
	j.Helper()
	status := j.await("the source is applied", func(s *client.Status) bool {
		return s.Ready && s.Pending == 0 && s.Applied+s.Ignored >= j.events && len(s.Sources) == 1 && s.Sources[0].Backlog == 0
	})
	got := map[string]int{}
	for _, row := range j.readRows(j.export(), "edges") {
		var count int
		_, err := fmt.Sscan(row[2], &count)
		must(j.T, err)
		got[row[0]+","+row[1]] = count
	}
	j.same("the counts", got, j.counts)
	return status
}

func (j *sourcedJob) awaitProblem(text string) *client.Status {
	j.Helper()
	return j.await("the problem has "+text, func(s *client.Status) bool { return strings.Contains(s.Problem, text) })
}

func (j *sourcedJob) makeStream() jetstream.Stream {
	j.Helper()
	j.connect()
	stream, err := j.js.CreateStream(j.Context(), jetstream.StreamConfig{Name: "CALLS", Subjects: []string{"calls.>"}})
	must(j.T, err)
	return stream
}

func (j *sourcedJob) put(subject string, body []byte) {
	j.Helper()
	_, err := j.js.Publish(j.Context(), subject, body)
	must(j.T, err)
}

func (j *sourcedJob) putEvents(count int) {
	j.Helper()
	for range count {
		j.put("calls.made.now", j.event())
	}
	j.put("calls.missed", []byte("+ not this"))
}

func TestStreamCountsOnceThroughKillsFreezesAndARestoredBackup(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		j := newSourcedJob(t, setup.start(t).url(), `{stream: CALLS, subject: "calls.made.*"}, {stream: CALLS, subject: calls.*.now}`)
		j.makeStream()
		j.putEvents(300)
		leader, file := j.start("--checkpoint-interval", "200ms").says("is ready at"), filepath.Join(t.TempDir(), "job.backup")
		for round := range 3 {
			next := leader.again()
			j.putEvents(j.random.IntN(500))
			if round == 1 { // it wakes with a batch that its successor has stored too
				j.command("backup", "--out", file).exits(0, "")
				leader.freeze()
				j.putEvents(200)
				next.says("is ready at")
				leader.thaw()
				j.putEvents(200)
			}
			leader.kill()
			j.putEvents(100)
			leader = next.says("is ready at")
		}
		if status := j.checkCounts(); status.Problem != "" {
			t.Errorf("the problem is %q", status.Problem)
		}
		leader.stop()
		j.command("delete", "--yes").exits(0, "")
		j.command("restore", file).exits(0, "")
		leader = leader.again()
		j.checkCounts()
		leader.stop()
		j.command("serve")
		j.awaitProblem("start it with its job file")
	})
}

func TestStreamThatIsAbsentTrimmedOrMadeAgainIsNamed(t *testing.T) {
	t.Parallel()
	j := newSourcedJob(t, startNATS(t, "").url(), `{stream: CALLS, subject: "calls.made.*", start: latest}`)
	serve := j.start()
	j.awaitProblem("source CALLS: it does not exist")
	stream := j.makeStream()
	j.putEvents(20)
	j.put("calls.made.now", []byte("{bad"))
	j.put("calls.made.now", []byte("+ a "+strings.Repeat("b", 1<<20-10)))
	j.putEvents(20)
	if status := j.checkCounts(); status.Rejected != 2 {
		t.Errorf("%d lines were rejected", status.Rejected)
	}

	serve.stop()
	for range 5 {
		j.put("calls.made.now", []byte("+ never read"))
	}
	must(t, stream.Purge(t.Context()))
	j.putEvents(20)
	serve = serve.again()
	if status := j.awaitProblem("messages 45 to 49 were dropped before they were read"); status.Sources[0].Lost != 5 {
		t.Errorf("the source is %+v", status.Sources)
	}
	j.checkCounts()

	for _, running := range []bool{false, true} { // the new stream gets past the old one's end before the job sees it
		if running {
			serve.freeze()
		} else {
			serve.stop()
		}
		must(t, j.js.DeleteStream(t.Context(), "CALLS"))
		j.makeStream()
		j.putEvents(150 + len(j.counts))
		if running {
			serve.thaw()
		} else {
			serve = serve.again()
		}
		j.checkCounts()
		j.awaitProblem("the stream was made again")
	}
}

func TestLatestSkipsThePastAndAFullLogLosesNothing(t *testing.T) {
	t.Parallel()
	j := newSourcedJob(t, startNATS(t, "").url(), `{stream: CALLS, subject: "calls.made.*", start: latest}`)
	j.makeStream()
	j.put("calls.made.now", []byte("+ too early"))
	worker := j.worker()
	j.start("--log-limit", "8MiB", "--workers", "1", "--timeout", "1m").says("is ready at")
	worker.freeze()
	for range 100 {
		j.put("calls.made.now", append(j.event(), strings.Repeat(" ", 200_000)...))
	}
	eventually(t, "the log is full", func() bool { return j.stream(logStream).CachedInfo().State.Bytes > 7<<20 })
	time.Sleep(200 * time.Millisecond)
	worker.thaw()
	j.checkCounts()
}
