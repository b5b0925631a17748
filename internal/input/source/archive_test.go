package source

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pierrec/lz4/v4"
)

func zipped(files map[string]string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range files {
		member, _ := w.Create(name)
		fmt.Fprint(member, content)
	}
	w.Close()
	return out.String()
}

func tarred(files map[string]string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, name := range slices.SortedFunc(maps.Keys(files), compareNames) {
		_ = w.WriteHeader(&tar.Header{Name: "./" + name, Size: int64(len(files[name]))})
		fmt.Fprint(w, files[name])
	}
	w.Close()
	return out.String()
}

func saved(t *testing.T, name, content string) string {
	t.Helper()
	name = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestArchivesAreReadAsFolders(t *testing.T) {
	files := map[string]string{"net/part-10": "b", "net/part-9.gz": gzipped("a"), "net/README": "!", "__MACOSX/net/._part-10": "!"}
	for name, archive := range map[string]string{"g.zip": zipped(files), "g.tar": tarred(files), "g.tgz": gzipped(tarred(files))} {
		path := saved(t, name, archive)
		expect(t, path, "ab")
		expect(t, path+"#net/part-1?", "b")
		expect(t, path+"#part-9.gz", "a")
		expectFailure(t, path+"#nothing", `no member "nothing"`)
		if got, err := contents("-", strings.NewReader(archive)); got != "ab" || err != nil {
			t.Errorf("%s from a pipe: got %q, %v", name, got, err)
		}
		expectFailure(t, saved(t, name, archive[:len(archive)/1024*512+len(archive)%1024/2]), "truncated")
		expectFailure(t, saved(t, "outer.zip", zipped(map[string]string{name: archive})), "inside an archive")
	}
	expectFailure(t, saved(t, "g.txt", "a b")+"#x", `no part "x"`)
	expect(t, saved(t, "a#b", "c"), "c")
}

func TestExpansionIsLimited(t *testing.T) {
	huge := map[string]string{"g": strings.Repeat("\n", freeExpansion*3/2)}
	expectFailure(t, saved(t, "g.zip", zipped(huge)), "expands")
	expectFailure(t, saved(t, "g.tgz", gzipped(tarred(huge))), "expands")
}

func TestLZ4(t *testing.T) {
	frame := packed(t, func(w io.Writer) (*lz4.Writer, error) { return lz4.NewWriter(w), nil }, "1 2\n")
	expect(t, saved(t, "g.lz4", frame), "1 2\n")
	for length := range len(frame) {
		expectFailure(t, saved(t, "g.lz4", frame[:length]), "")
	}
}
