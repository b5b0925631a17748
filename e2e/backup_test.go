//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/client"
)

// backUpUnderLoad returns a backup of a job that is taking updates and checkpoints, and the sequence that it must have.
func (j *liveJob) backUpUnderLoad() (file string, acknowledged uint64) {
	j.Helper()
	file = filepath.Join(j.TempDir(), "job.backup")
	j.sendRandom(20)
	acknowledged = j.sequence
	j.underLoad(10, 2*time.Millisecond, func() {
		j.pauseUpTo(300 * time.Millisecond)
		j.command("backup", "--out", file).exits(0, "wrote "+file)
	})
	return file, acknowledged
}

// checkCopy expects a restored job to be the original as it was after some message, with all its feed, and to go on.
func (j *liveJob) checkCopy(original *liveJob, acknowledged uint64) {
	j.Helper()
	status := j.await("the copy has caught up", func(s *client.Status) bool { return s.Ready && s.Pending == 0 })
	if status.Sequence < acknowledged {
		j.Fatalf("the copy ends at message %d, and %d was acknowledged", status.Sequence, acknowledged)
	}
	j.audit = audit{model: model{}}
	for line := range strings.Lines(string(readFile(j.T, original.graph))) {
		j.model.apply("+ " + line)
	}
	j.follow("kcore", "degree")
	for _, message := range original.pending[:status.Sequence] {
		j.expect(message)
	}
	j.sendRandom(5)
	j.verify()
}

func readFile(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(name)
	must(t, err)
	return content
}

func TestBackupOfServeIsRestoredIntoAFolder(t *testing.T) {
	t.Parallel()
	j, restored := newServedJob(t), newServedJob(t)
	j.serve("--checkpoint-interval", "100ms")
	file, acknowledged := j.backUpUnderLoad()
	start(t, "custom", "restore", file, "--data", restored.data).exits(0, "restored job default")
	start(t, "custom", "restore", file, "--data", restored.data).exits(1, "already has a job")
	restored.serveOnly().says("is ready at")
	restored.checkCopy(j, acknowledged)
}

func TestBackupMovesAJobOntoACluster(t *testing.T) {
	eachServerVersion(t, func(t *testing.T, setup natsSetup) {
		j := newJob(t, setup.start(t).url())
		j.command("serve", j.flags("--checkpoint-interval", "100ms")...).says("is ready at")
		file, acknowledged := j.backUpUnderLoad()
		j.command("restore", file).exits(1, "already a job default")

		_, urls := startWholeCluster(t, setup)
		restored := newJob(t, urls)
		restored.command("restore", file, "--replicas", "3").exits(0, "restored job default")
		restored.worker()
		restored.command("coordinator").says("is ready at")
		restored.checkCopy(j, acknowledged)
		if replicas := restored.stream(logStream).CachedInfo().Config.Replicas; replicas != 3 {
			t.Errorf("the log has %d replicas", replicas)
		}
	})
}

// An undated update takes the time at which it was stored, and so does a history's entry.
func TestRestoredJobKeepsTheTimesOfItsMessages(t *testing.T) {
	t.Parallel()
	j, restored := newServedJob(t), newServedJob(t)
	serve := j.serveOnly("--window", "1h", "--job", "default").says("is ready at")
	j.send("+ a b\n")
	j.settle()
	j.send("+ b c\n+ c a\n")
	j.settle()
	past := func(of *liveJob) string {
		return of.command("history", "kcore", "a", "--json").exits(0, "").text() + string(readFile(t, filepath.Join(of.export(), "edges.csv")))
	}
	before, file := past(j), filepath.Join(t.TempDir(), "job.backup")
	serve.stop()
	start(t, "custom", "backup", "--data", j.data, "--out", file).exits(0, "through message 2")
	start(t, "custom", "restore", file, "--data", restored.data).exits(0, "")
	restored.serveOnly().says("is ready at")
	if after := past(restored); after != before {
		t.Errorf("the job had\n%s\nand its copy has\n%s", before, after)
	}
}

func TestDamagedBackupRestoresNothing(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	j.serve()
	file, _ := j.backUpUnderLoad()
	whole := string(readFile(t, file))
	middle := len(whole) / 2
	for content, cause := range map[string]string{
		whole[:len(whole)-9]: "cut short",
		whole[:middle] + string(whole[middle]^1) + whole[middle+1:]: "damaged",
		strings.Replace(whole, "backup 1", "backup 2", 1):           "use a newer bladyg",
		"a b\n": "is not a file that bladyg backup has written",
	} {
		data := filepath.Join(t.TempDir(), "data")
		start(t, "custom", "restore", writeFile(t, "bad.backup", content), "--data", data).exits(1, cause)
		if _, err := os.Stat(data); err == nil {
			t.Errorf("%s: the folder was made", cause)
		}
	}
	j.command("backup", "--job", "other", "--out", file).exits(1, "no stored job other")
	if string(readFile(t, file)) != whole {
		t.Error("a backup that failed has replaced the earlier one")
	}
}

func TestJobsAreListedAndDeleted(t *testing.T) {
	t.Parallel()
	j := newJob(t, startNATS(t, "").url())
	serve := j.command("serve", j.flags()...).says("is ready at")
	file, _ := j.backUpUnderLoad()
	j.command("restore", file, "--job", "my_copy").exits(0, "restored job my_copy")
	list := func(p *process, want ...string) {
		t.Helper()
		var jobs []struct {
			Job, State string
			Apps       []string
		}
		must(t, json.Unmarshal([]byte(p.exits(0, "").text()), &jobs))
		var got []string
		for _, job := range jobs {
			got = append(got, fmt.Sprint(job.Job, " ", job.State, " ", job.Apps))
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("the jobs are %q, want %q", got, want)
		}
	}
	list(j.command("jobs", "--json"), "default running [kcore degree]", "my_copy stopped [kcore degree]")
	j.command("serve", "--job", "my_copy").says("is ready at").stop()

	j.command("delete", "--job", "my_copy").exits(2, "add --yes")
	j.command("delete", "--yes").exits(1, "is running")
	j.command("delete", "--job", "other", "--yes").exits(1, "no stored job other")
	j.verify()
	serve.kill() // its lease is waited out
	j.command("delete", "--yes").exits(0, "deleted job default")
	list(j.command("jobs", "--json"), "my_copy stopped [kcore degree]")
	serve.again().says("is ready at").says("epoch 0")

	folder := []string{"--data", j.data}
	start(t, "custom", slices.Concat([]string{"restore", file}, folder)...).exits(0, "")
	list(start(t, "custom", slices.Concat([]string{"jobs", "--json"}, folder)...), "default stopped [kcore degree]")
	start(t, "custom", slices.Concat([]string{"delete", "--yes"}, folder)...).exits(0, "deleted")
	list(start(t, "custom", slices.Concat([]string{"jobs", "--json"}, folder)...))
}
