//go:build unix

package e2e

import (
	"archive/zip"
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

var writeStored = flag.Bool("write-stored", false, "write this build's data folder to testdata/stored, unless its format has one")

// What the stored jobs were given. The window is 1000 s, so the first edge expired in epoch 2.
const (
	storedGraph = "old,gone,,1000\na,b,first,1500\nb,c,,1900\nc,a,0.5,1900\n007,7,,1900\nÅsa,a,naïve,1900\n"
	storedSaved = `{"source":"c","target":"d","value":"saved","time":1950}
{"vertex":"alone","value":"by itself","time":1950}
{"op":"remove","vertex":"007","time":1950}
`
	storedLogged = `{"source":"d","target":"a","value":"logged","time":2100}
{"source":"d","target":"b","time":2100}
{"op":"remove","source":"hub","target":"s0","time":2100}
{"op":"bad"}
`
	storedSpokes = 200
)

func storedPath(format string) string {
	return filepath.Join("testdata", "stored", "format-"+format+".zip")
}

// TestStoredFormats opens a data folder of each format that was ever released. If it fails
// after a change to what is stored, raise journal.Format and keep a reader for the old one.
func TestStoredFormats(t *testing.T) {
	t.Parallel()
	// Until a format is released, its folder is the one that this build writes.
	current := storedPath(fmt.Sprint(journal.Format))
	if _, err := os.Stat(current); err != nil {
		if !*writeStored {
			current = filepath.Join(t.TempDir(), "current.zip")
		}
		writeStoredJob(t, current)
	}
	for format := 1; format <= journal.Format; format++ {
		t.Run(fmt.Sprint(format), func(t *testing.T) {
			j := newServedJob(t)
			file := storedPath(fmt.Sprint(format))
			if format == journal.Format {
				file = current
			}
			archive, err := zip.OpenReader(file)
			must(t, err)
			defer archive.Close()
			must(t, os.CopyFS(j.data, archive))
			if serve := j.serveOnly().says("is ready at"); strings.Contains(serve.text(), "falling back") {
				t.Error("the newest checkpoint did not open")
			}
			checkStoredJob(j, format)
		})
	}
}

func writeStoredJob(t *testing.T, file string) {
	j, graph := newServedJob(t), storedGraph
	for i := range storedSpokes {
		graph += fmt.Sprintf("hub,s%d,,1900\n", i)
	}
	serve := j.serveOnly("--graph", writeFile(t, "graph.csv", graph), "--columns", "source,target,value,time", "--window", "1000s",
		"--blocks", "3", "--app", "kcore", "--app", "degree", "--app", "cliques", "--app", "components", "--app", "edgepart",
		"--log-limit", "8MiB", "--feed-limit", "8MiB", alwaysSaving).says("is ready at")
	j.send(storedSaved)
	j.await("the job is saved", func(s *client.Status) bool { return s.CheckpointEpoch == 1 })
	serve.stop()
	serve = j.serveOnly().says("is ready at")
	j.send(storedLogged)
	if status := j.settle(); status.CheckpointEpoch != 1 {
		t.Fatal("no epoch is left to replay")
	}
	serve.stop()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	must(t, archive.AddFS(os.DirFS(j.data)))
	must(t, archive.Close())
	must(t, os.WriteFile(file, packed.Bytes(), 0o644))
}

func checkStoredJob(j *liveJob, format int) {
	j.model = model{}
	j.model.apply("+ old\n+ gone\n+ 7\n+ alone\n+ s0\n+ a b\n+ b c\n+ c a\n+ Åsa a\n+ c d\n+ d a\n+ d b\n")
	for i := 1; i < storedSpokes; i++ {
		j.model.apply(fmt.Sprintf("+ hub s%d\n", i))
	}
	j.follow("kcore", "degree")
	j.epoch, j.sequence, j.updates = 2, 2, 6
	status := j.verify()
	if status.Rejected != 1 || len(status.Apps) != 5 {
		j.Errorf("the status is %+v", status)
	}
	for _, app := range status.Apps {
		newVersion := format == 1 && app.Name == "edgepart"
		if reset := slices.ContainsFunc(j.feed(app.Name, 1), func(c *client.Changes) bool { return c.Reset }); reset != newVersion {
			j.Errorf("%s was computed afresh: %t", app.Name, reset)
		}
	}
	dir := j.export()
	for name, rows := range map[string][]string{
		"edges.csv": {
			"a,b,first,1970-01-01T00:25:00Z\n", "a,c,0.5,1970-01-01T00:31:40Z\n", "a,Åsa,naïve,1970-01-01T00:31:40Z\n",
			"c,d,saved,1970-01-01T00:32:30Z\n", "a,d,logged,1970-01-01T00:35:00Z\n", "b,c,,1970-01-01T00:31:40Z\n",
		},
		"vertices.csv":  {"alone,by itself,"},
		"cliques.jsonl": {`["a","b","c","d"]`, `["a","Åsa"]`, `["alone"]`},
	} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		must(j.T, err)
		if at := slices.IndexFunc(rows, func(row string) bool { return !bytes.Contains(text, []byte(row)) }); at >= 0 {
			j.Errorf("%s lacks %q", name, rows[at])
		}
	}
	components := map[string]bool{}
	for _, row := range j.readRows(dir, "components") {
		components[row[1]] = true
	}
	if parted := len(j.readRows(dir, "edgepart")); len(components) != 7 || parted != len(j.model.edges()) {
		j.Errorf("there are %d components and %d partitioned edges", len(components), parted)
	}
	if feed := j.feed("kcore", 1); len(feed) != 2 {
		j.Errorf("the stored feed is %+v", feed)
	}

	// The job goes on, and its edges have kept their times.
	_, err := j.client.Publish(j.Context(), []byte(`{"source":"new","target":"d","time":2600}`), "")
	must(j.T, err)
	j.expect("+ new d\n")
	j.pending[0] += "- a b\n"
	j.verify()
}
