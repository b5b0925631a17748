//go:build unix

package e2e

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/client"
)

// audit is what a job must have come to, as far as it has been verified, and what was sent since.
type audit struct {
	model    model
	epoch    uint64
	mirrors  map[string]map[string]int // by app: its result, as a subscriber to the feed has it
	sequence uint64
	updates  int64
	pending  []string
}

// follow adds apps to those that are verified, from the model as it is now.
func (a *audit) follow(apps ...string) {
	if a.mirrors == nil {
		a.mirrors = map[string]map[string]int{}
	}
	for _, app := range apps {
		a.mirrors[app] = a.model.result(app)
	}
}

// expect notes a message that has been stored.
func (a *audit) expect(message string) {
	a.sequence, a.updates, a.pending = a.sequence+1, a.updates+int64(strings.Count(message, "\n")), append(a.pending, message)
}

// expectEmptyThrough notes the empty messages with which a client settles a doubt about a cluster.
func (a *audit) expectEmptyThrough(sequence uint64) {
	for a.sequence < sequence {
		a.expect("")
	}
}

// smallGraph is the most vertices for which every single epoch is compared with the model.
const smallGraph = 1000

// verify checks that every update was applied once, that each feed leads through the
// model's results with no gap or repeat, and that the exported graph and results are exact.
func (j *liveJob) verify() *client.Status {
	j.Helper()
	status := j.settle()
	if status.Applied+status.Ignored != j.updates || status.Sequence > j.sequence && len(status.Sources) == 0 && j.stream(logStream).CachedInfo().Config.Replicas == 1 {
		j.Fatalf("the job took %d updates in %d messages, want %d in %d", status.Applied+status.Ignored, status.Sequence, j.updates, j.sequence)
	}
	j.expectEmptyThrough(status.Sequence)
	feeds := map[string][]*client.Changes{}
	for app := range j.mirrors {
		feeds[app] = j.feed(app, j.epoch+1)
	}
	for i, message := range j.pending {
		j.model.apply(message)
		for app, feed := range feeds {
			feeds[app] = j.mirrorEpoch(app, feed, j.sequence-uint64(len(j.pending)-1-i))
		}
	}
	j.epoch, j.pending = status.Epoch, nil

	dir := j.export()
	j.same("the exported graph", j.readEdges(dir), j.model.edges())
	for app, mirror := range j.mirrors {
		if len(feeds[app]) > 0 {
			j.Fatalf("the feed of %s has a message out of place: %+v", app, feeds[app][0])
		}
		want := j.model.result(app)
		j.same("the feed of "+app, mirror, want)
		j.same("the export of "+app, j.readResult(dir, app), want)
	}
	must(j.T, os.RemoveAll(dir))
	return status
}

func (j *liveJob) same(what string, got, want map[string]int) {
	j.Helper()
	if d := difference(got, want); d != "" {
		j.Fatalf("%s: %s", what, d)
	}
}

// mirrorEpoch applies the epoch at the head of a feed if it ends with a sequence, and returns the rest.
func (j *liveJob) mirrorEpoch(app string, feed []*client.Changes, sequence uint64) []*client.Changes {
	j.Helper()
	if len(feed) == 0 || feed[0].Sequence != sequence {
		return feed
	}
	mirror, epoch := j.mirrors[app], feed[0].Epoch
	for last := false; !last; last, feed = feed[0].Last, feed[1:] {
		if len(feed) == 0 || feed[0].Epoch != epoch || len(feed[0].Changes) == 0 {
			j.Fatalf("epoch %d of %s is cut short, or has a message without changes", epoch, app)
		}
		for _, text := range feed[0].Changes {
			var change struct {
				Vertex, Op string
				Old, New   *int
			}
			must(j.T, json.Unmarshal(text, &change))
			switch change.Op { // of a rule, whose matches are mirrored as 1
			case "add":
				change.New = new(1)
			case "remove":
				change.Old = new(1)
			}
			if had, present := mirror[change.Vertex]; present != (change.Old != nil) || present && had != *change.Old {
				j.Fatalf("epoch %d of %s has %s, but the feed had led to %d (present: %t)", epoch, app, text, had, present)
			}
			delete(mirror, change.Vertex)
			if change.New != nil {
				mirror[change.Vertex] = *change.New
			}
		}
	}
	if len(j.model) <= smallGraph {
		j.same(app+" in epoch "+strconv.FormatUint(epoch, 10), mirror, j.model.result(app))
	}
	return feed
}

// retry is for reads, which fail while a job or a NATS cluster changes leaders.
func (j *liveJob) retry(what string, read func(context.Context) error) {
	j.Helper()
	eventually(j.T, what, func() bool {
		ctx, cancel := context.WithTimeout(j.Context(), 15*time.Second)
		defer cancel()
		err := read(ctx)
		if err != nil {
			j.Logf("%s: %v", what, err)
			time.Sleep(250 * time.Millisecond)
		}
		return err == nil
	})
}

func (j *liveJob) feed(app string, from uint64) (feed []*client.Changes) {
	j.Helper()
	j.retry("the feed is read", func(ctx context.Context) error {
		feed = nil
		for changes, err := range j.connect().Watch(ctx, app, client.WatchOptions{From: from}) {
			if err != nil {
				return err
			}
			feed = append(feed, changes)
		}
		return nil
	})
	return feed
}

func (j *liveJob) export() string {
	j.Helper()
	dir := j.TempDir()
	j.retry("the job is exported", func(ctx context.Context) error {
		_, err := j.connect().Export(ctx, dir, client.ExportOptions{WriteGraph: true})
		return err
	})
	return dir
}

// readRows reads a CSV file that needs no quotes, less its header.
func (j *liveJob) readRows(dir, name string) (rows [][]string) {
	j.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name+".csv"))
	must(j.T, err)
	for _, line := range strings.Fields(string(text))[1:] {
		rows = append(rows, strings.Split(line, ","))
	}
	return rows
}

func (j *liveJob) readResult(dir, app string) map[string]int {
	j.Helper()
	values := map[string]int{}
	for _, row := range j.readRows(dir, app) {
		value, err := strconv.Atoi(append(row, "1")[1]) // a rule has no column of values
		must(j.T, err)
		values[row[0]] = value
	}
	return values
}

func (j *liveJob) readEdges(dir string) map[string]int {
	j.Helper()
	edges := map[string]int{}
	for _, row := range j.readRows(dir, "edges") {
		edges[min(row[0], row[1])+","+max(row[0], row[1])]++
	}
	return edges
}
