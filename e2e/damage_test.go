//go:build unix

package e2e

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
)

var damageRounds = flag.Int("damage-rounds", 1, "how often each file of a data folder is damaged in each way")

// spoilers each return a file's content with one kind of damage, or nil to remove it.
var spoilers = map[string]func(random *rand.Rand, content []byte) []byte{
	"a flipped bit": func(random *rand.Rand, content []byte) []byte {
		content[random.IntN(len(content))] ^= 1 << random.IntN(8)
		return content
	},
	"a flipped bit in the first head": func(random *rand.Rand, content []byte) []byte {
		content[random.IntN(22)] ^= 1 << random.IntN(8)
		return content
	},
	"a flipped bit near the end": func(random *rand.Rand, content []byte) []byte {
		content[len(content)-1-random.IntN(min(len(content), 150))] ^= 1 << random.IntN(8)
		return content
	},
	"a cut":   func(random *rand.Rand, content []byte) []byte { return content[:random.IntN(len(content))] },
	"removal": func(*rand.Rand, []byte) []byte { return nil },
}

func filesOf(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	eachFile(t, dir, func(path string, content []byte) { files[strings.TrimPrefix(path, dir)] = string(content) })
	return files
}

// copyTo makes a job that has a copy of this one's folder, and must come to the same.
func (j *liveJob) copyTo(t *testing.T) *liveJob {
	c := newServedJob(t)
	must(t, os.CopyFS(c.data, os.DirFS(j.data)))
	c.audit = j.audit
	c.model, c.mirrors, c.pending = model{}, map[string]map[string]int{}, slices.Clone(j.pending)
	for v, neighbors := range j.model {
		c.model[v] = maps.Clone(neighbors)
	}
	for app, mirror := range j.mirrors {
		c.mirrors[app] = maps.Clone(mirror)
	}
	return c
}

// startDamaged expects serve either to have all of the job, or to name a folder and leave everything as it was.
func (j *liveJob) startDamaged(folder string) (refusal string) {
	j.Helper()
	before, serve := filesOf(j.T, j.data), j.serveOnly()
	eventually(j.T, "serve starts or exits", func() bool { return !serve.running() || strings.Contains(serve.text(), "is ready at") })
	if serve.running() {
		j.sendRandom(2)
		j.verify()
		return ""
	}
	serve.exits(1, folder).says("Nothing was changed")
	if !maps.Equal(before, filesOf(j.T, j.data)) {
		j.Error("the folder was refused, and changed")
	}
	return serve.text()
}

func TestDamagedFolderIsRecoveredWholeOrRefusedUntouched(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve, _ := j.saveTwice()
	serve.stop()
	for _, file := range slices.Sorted(maps.Keys(filesOf(t, j.data))) {
		for _, kind := range slices.Sorted(maps.Keys(spoilers)) {
			if !strings.HasSuffix(file, ".blk") && (kind != "a flipped bit" || !strings.Contains(file, logStream) && *damageRounds == 1) || file == "/lock" {
				continue
			}
			for round := range *damageRounds {
				stream, name, _ := strings.Cut(file[strings.Index(file, "streams/")+len("streams/"):], "/")
				t.Run(fmt.Sprint(stream, " ", filepath.Base(name), " ", kind, " ", round), func(t *testing.T) {
					t.Parallel()
					c := j.copyTo(t)
					if content := readFile(t, c.data+file); len(content) == 0 {
						return
					} else if spoiled := spoilers[kind](c.random, content); spoiled == nil {
						must(t, os.Remove(c.data+file))
					} else {
						must(t, os.WriteFile(c.data+file, spoiled, 0o600))
					}
					if refusal := c.startDamaged(stream); refusal != "" && strings.HasSuffix(stream, "lease") {
						t.Error("a lease is no reason to refuse")
					}
				})
			}
		}
	}
}

func (j *liveJob) lastBlock(stream string) string {
	j.Helper()
	blocks, err := filepath.Glob(filepath.Join(j.data, "jetstream", "*", "streams", stream, "msgs", "*.blk"))
	must(j.T, err)
	return slices.Max(blocks)
}

// After a kill, only the mark tells a log that was cut from a write that was interrupted.
func TestWaitingMessagesAreNotLostWithoutAWord(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	worker := j.worker()
	serve := j.serve("--workers", "1")
	j.sendRandom(3)
	j.settle()
	worker.stop()
	j.await("the job has no worker", func(s *client.Status) bool { return !s.Ready })
	j.sendRandom(3)
	serve.kill()
	whole := readFile(t, j.lastBlock(logStream))
	last := bytes.LastIndex(whole, []byte("bladyg.default.updates")) - 22
	flipped := func(at int) []byte { return slices.Concat(whole[:at], []byte{whole[at] ^ 2}, whole[at+1:]) }
	for name, content := range map[string][]byte{
		"cut within a record": whole[:len(whole)-5], "cut between records": whole[:last], "zeros": append(whole[:last:last], make([]byte, len(whole)-last)...),
		"length": flipped(last + 2), "sequence": flipped(last + 8), "subject's length": flipped(last + 20), "body": flipped(len(whole) - 12),
		"header's length": flipped(last + 22 + len("bladyg.default.updates")),
	} {
		c := j.copyTo(t)
		must(t, os.WriteFile(c.lastBlock(logStream), content, 0o600))
		if c.startDamaged(c.lastBlock(logStream)) == "" {
			t.Errorf("%s: it was not noticed", name)
		}
	}
	must(t, os.WriteFile(j.lastBlock(logStream), slices.Concat(whole, whole[last:len(whole)-5]), 0o600))
	j.serveOnly().says("interrupted before it was acknowledged").says("is ready at")
	j.verify()
}

func TestJobGoesOnWithoutOneDamagedCheckpointOrWithoutItsFeed(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve, kept := j.saveTwice()
	_, _, chunk := j.piece(kept[0])
	j.verify()
	serve.stop()
	spoil := func(file string, at func(content []byte) int) {
		content := readFile(t, file)
		content[at(content)] ^= 1
		must(t, os.WriteFile(file, content, 0o600))
	}
	spoil(j.lastBlock(checkpointStream), func(content []byte) int { return bytes.Index(content, []byte(chunk.Subject)) })
	serve = serve.again().says("can do without").says("is ready at")
	j.verify()
	serve.stop()

	serve = j.serve(alwaysSaving)
	j.await("the job is saved", func(s *client.Status) bool { return s.CheckpointEpoch == s.Epoch })
	serve.stop()
	feed := j.lastBlock(feedStream)
	spoil(feed, func(content []byte) int { return len(content) / 2 })
	folder := filepath.Dir(filepath.Dir(feed))
	if refusal := j.startDamaged(feed); !strings.Contains(refusal, "remove "+folder) {
		t.Fatalf("the refusal is %q", refusal)
	}
	must(t, os.RemoveAll(folder))
	j.serve()
	j.followAfresh("kcore", j.epoch)
	j.followAfresh("degree", j.epoch)
	j.sendRandom(3)
	j.verify()
}

func TestUsersStreamThatRenamesItsSubjectIsNoDamage(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	serve := j.serve()
	j.connect()
	_, err := j.js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "OWN", Subjects: []string{"in"}, SubjectTransform: &jetstream.SubjectTransformConfig{Source: "in", Destination: "stored"},
	})
	must(t, err)
	_, err = j.js.Publish(t.Context(), "in", []byte("kept"))
	must(t, err)
	serve.kill()
	serve.again().says("is ready at")
}
