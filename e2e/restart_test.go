//go:build unix

package e2e

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

func TestRestartNeedsNoFileAndRefusesContradictions(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve := j.serve()
	j.sendRandom(5)
	j.serveOnly("--listen", freeAddress()).exits(1, "another bladyg serve is using")
	serve.stop()
	must(t, os.Remove(j.graph))
	for flag, reason := range map[string]string{
		"--directed":                          "has directed false, not true",
		"--window=1h":                         "has window 0s, not 1h",
		"--columns=target,source":             "has columns",
		"--replicas=3":                        "--replicas needs a NATS cluster",
		"--graph=" + writeFile(t, "b", "a b"): "[graph.txt], not [b]",
		"--app=kcore":                         "--drop-app degree",
		"--set=kcore.strategy=recompute":      "--drop-app kcore",
	} {
		j.serveOnly(flag).exits(1, reason)
	}
	serve = serve.again().says("is ready at")
	j.verify()
	serve.kill()
	j.serveOnly().says("is ready at")
	j.sendRandom(5)
	j.verify()
}

func appErrors(s *client.Status) map[string]string {
	failures := map[string]string{}
	for _, app := range s.Apps {
		failures[app.Name] = app.Error
	}
	return failures
}

// followAfresh expects an app's feed to say that it starts over in an epoch from some one on.
func (j *liveJob) followAfresh(app string, from uint64) {
	j.Helper()
	feed := j.feed(app, from)
	if len(feed) == 0 || !feed[len(feed)-1].Reset {
		j.Fatalf("the feed of %s does not end with a reset: %+v", app, feed)
	}
	j.epoch = feed[len(feed)-1].Epoch
	j.follow(app)
}

// expectFailure expects an app to have stopped, in status, in queries and once at the end of its feed.
func (j *liveJob) expectFailure(status *client.Status, app, cause string) {
	j.Helper()
	if failure := appErrors(status)[app]; !strings.Contains(failure, cause) {
		j.Errorf("status says of %s %q, want %q", app, failure, cause)
	}
	j.command("query", app).exits(1, cause)
	feed := j.feed(app, 1)
	if at := slices.IndexFunc(feed, func(c *client.Changes) bool { return strings.Contains(c.Error, cause) }); at < 0 || at != len(feed)-1 {
		j.Errorf("the failure of %s is at %d in a feed of %d messages", app, at, len(feed))
	}
}

func TestAppAddedFailedRetriedAndDropped(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve := j.serve()
	j.sendRandom(5)
	j.verify()

	serve.stop()
	serve = j.serve("--app", "fragile")
	j.followAfresh("fragile", j.epoch+1)
	j.sendRandom(5)
	serve.kill()
	serve = j.serveOnly().says("is ready at")
	j.verify()

	delete(j.mirrors, "fragile")
	j.send("+ boom v1\n")
	j.sendRandom(5)
	j.expectFailure(j.verify(), "fragile", "met boom")
	serve.kill()
	serve = serve.again().says("is ready at") // the vertex is still there
	j.send("- boom\n")
	j.expectFailure(j.verify(), "fragile", "met boom")

	serve.kill()
	serve = serve.again().says("is ready at")
	j.followAfresh("fragile", j.epoch+1)
	j.sendRandom(5)
	j.verify()

	serve.stop()
	j.serveOnly("--drop-app", "fragile").says("is ready at")
	delete(j.mirrors, "fragile")
	j.sendRandom(5)
	if apps := appErrors(j.verify()); len(apps) != 2 {
		t.Errorf("the apps are %v", apps)
	}
}

func TestTooManyCliquesStopOnlyThatApp(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve := j.serve("--app", "cliques", "--set", "cliques.max_cliques=300")
	if failure := appErrors(j.verify())["cliques"]; failure != "" {
		t.Fatal(failure)
	}
	j.send(manyChanges())
	j.sendRandom(3)
	j.expectFailure(j.verify(), "cliques", "max_cliques")
	serve.stop()
	j.serveOnly("--app", "kcore", "--app", "degree", "--app", "cliques", "--set", "cliques.max_cliques=10000").says("is ready at")
	j.command("query", "cliques", "vertex=n7").exits(0, "n7")
	j.verify()
}

func TestWindowSurvivesARestart(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	edge := func(u, v string, time int) string {
		return fmt.Sprintf(`{"source":%q,"target":%q,"time":%d}`+"\n", u, v, time)
	}
	expect := func(edges string) {
		t.Helper()
		j.settle()
		want := model{}
		want.apply(edges)
		j.same("the live edges", j.readEdges(j.export()), want.edges())
	}
	serve := j.serveOnly("--window", "100s", alwaysSaving).says("is ready at")
	j.send(edge("a", "b", 1000) + edge("b", "c", 1040) + edge("c", "d", 1080))
	j.await("the job is saved", func(s *client.Status) bool { return s.CheckpointEpoch == 1 })
	serve.kill()
	serve = j.serveOnly().says("is ready at")
	j.send(edge("late", "comer", 970) + edge("a", "b", 1090)) // these stay in the log
	expect("+ a b\n+ b c\n+ c d\n")
	serve.kill()
	serve.again().says("is ready at")
	j.send(edge("d", "e", 1185))
	expect("+ a b\n+ d e\n")
}

// checkpoints returns those in the catalog, oldest first.
func (j *liveJob) checkpoints() []journal.Checkpoint {
	j.Helper()
	entry, err := j.stream("KV_bladyg_default_catalog").GetLastMsgForSubject(j.Context(), "$KV.bladyg_default_catalog.job")
	must(j.T, err)
	var catalog journal.Catalog
	must(j.T, json.Unmarshal(entry.Data, &catalog))
	return catalog.Checkpoints
}

// piece returns the object that holds block 1 of a checkpoint, and its first chunk.
func (j *liveJob) piece(c journal.Checkpoint) (name string, meta, chunk *jetstream.RawStreamMsg) {
	j.Helper()
	const prefix = "$O.bladyg_default_checkpoints."
	name, stream := c.Name+"/block-1/0", j.stream(checkpointStream)
	meta, err := stream.GetLastMsgForSubject(j.Context(), prefix+"M."+base64.URLEncoding.EncodeToString([]byte(name)))
	must(j.T, err)
	var info jetstream.ObjectInfo
	must(j.T, json.Unmarshal(meta.Data, &info))
	chunk, err = stream.GetMsg(j.Context(), 1, jetstream.WithGetMsgSubject(prefix+"C."+info.NUID))
	must(j.T, err)
	return name, meta, chunk
}

func eachFile(t *testing.T, dir string, visit func(path string, content []byte)) {
	t.Helper()
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		visit(path, content)
		return err
	}))
}

// A damage spoils a checkpoint of a running serve, and ends that process.
var damages = map[string]func(*liveJob, *process, journal.Checkpoint){
	"lost chunk": func(j *liveJob, serve *process, c journal.Checkpoint) {
		_, _, chunk := j.piece(c)
		must(j.T, j.stream(checkpointStream).DeleteMsg(j.Context(), chunk.Sequence))
		serve.kill()
	},
	"lost object": func(j *liveJob, serve *process, c journal.Checkpoint) {
		_, meta, _ := j.piece(c)
		must(j.T, j.stream(checkpointStream).DeleteMsg(j.Context(), meta.Sequence))
		serve.kill()
	},
	"other content": func(j *liveJob, serve *process, c journal.Checkpoint) {
		name, _, _ := j.piece(c)
		objects, err := j.js.ObjectStore(j.Context(), "bladyg_default_checkpoints")
		must(j.T, err)
		_, err = objects.PutString(j.Context(), name, "not a block")
		must(j.T, err)
		serve.kill()
	},
	"flipped bit": func(j *liveJob, serve *process, c journal.Checkpoint) {
		_, _, chunk := j.piece(c)
		serve.stop()
		eachFile(j.T, j.data, func(path string, content []byte) {
			if at := bytes.LastIndex(content, chunk.Data); at >= 0 {
				content[at+len(chunk.Data)/2] ^= 1
				must(j.T, os.WriteFile(path, content, 0o600))
			}
		})
	},
}

// saveTwice leaves a job with two checkpoints, epochs between and after them, and no other to come.
func (j *liveJob) saveTwice() (*process, []journal.Checkpoint) {
	j.Helper()
	serve := j.serve(alwaysSaving)
	for range 2 {
		j.sendRandom(3)
		j.awaitSaved()
	}
	serve.stop()
	serve = j.serve()
	j.sendRandom(3)
	j.settle()
	return serve, j.checkpoints()
}

func TestDamagedCheckpointFallsBack(t *testing.T) {
	t.Parallel()
	for name, damage := range damages {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := newServedJob(t)
			serve, kept := j.saveTwice()
			damage(j, serve, kept[1])
			serve.again().says("falling back").says("is ready at")
			j.sendRandom(3)
			j.verify()
			j.await("there is a new checkpoint", func(s *client.Status) bool { return s.CheckpointEpoch > kept[1].Epoch })
		})
	}
}

// Where the results could not be exact, the job says so and stops.
func TestLostStorageIsRefused(t *testing.T) {
	t.Parallel()
	deleteStream := func(name string) func(*liveJob, []journal.Checkpoint) {
		return func(j *liveJob, _ []journal.Checkpoint) { must(j.T, j.js.DeleteStream(j.Context(), name)) }
	}
	for reason, lose := range map[string]func(*liveJob, []journal.Checkpoint){
		"no whole checkpoint left":                 func(j *liveJob, _ []journal.Checkpoint) { must(j.T, j.stream(checkpointStream).Purge(j.Context())) },
		logStream + " is damaged: it is missing":   deleteStream(logStream),
		epochStream + " is damaged: it is missing": deleteStream(epochStream),
		"are missing from the stream": func(j *liveJob, kept []journal.Checkpoint) {
			must(j.T, j.stream(logStream).DeleteMsg(j.Context(), kept[1].Sequence+2))
		},
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			j := newServedJob(t)
			serve, kept := j.saveTwice()
			lose(j, kept)
			serve.kill()
			serve.again().exits(1, reason)
		})
	}
}

func TestStreamThatAUsersServerHasLostIsNamed(t *testing.T) {
	t.Parallel()
	for stream, reason := range map[string]string{
		logStream: logStream + " ends at 0", epochStream: epochStream + " ends at 0", "KV_bladyg_default_catalog": "has checkpoints and no catalog",
	} {
		j := newJob(t, startNATS(t, "").url())
		serve := j.command("serve", j.flags()...).says("is ready at")
		j.connect()
		serve.stop()
		must(t, j.js.DeleteStream(t.Context(), stream))
		serve.again().exits(1, reason)
	}
}
