package source

import (
	"bytes"
	"compress/zlib"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

func TestMain(m *testing.M) {
	firstBackoff = time.Millisecond
	os.Exit(m.Run())
}

// contents returns the files at a location, joined.
func contents(location string, stdin io.Reader) (string, error) {
	files, err := List(context.Background(), location, stdin)
	var all bytes.Buffer
	for _, file := range files {
		err := file.Each(context.Background(), nil, func(s *Stream) error {
			_, err := io.Copy(&all, io.LimitReader(s, 2*freeExpansion))
			return err
		})
		if err != nil {
			return all.String(), err
		}
	}
	return all.String(), err
}

func expect(t *testing.T, location, want string) {
	t.Helper()
	if got, err := contents(location, nil); got != want || err != nil {
		t.Errorf("%s: got %.80q, %v; want %.80q", location, got, err, want)
	}
}

func expectFailure(t *testing.T, location, cause string) {
	t.Helper()
	if _, err := contents(location, nil); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("%s: got the error %v, want one with %q", location, err, cause)
	}
}

// export is a folder as Spark leaves it, and exportPatterns what each location in it holds.
var (
	export = map[string]string{
		"out/part-9": "a", "out/part-10": "b", "out/z=1/part-0": "c", "out/_SUCCESS": "!", "out/.part-9.crc": "!",
		"out/_temporary/part-1": "!", "out/part-11._COPYING_": "!",
		"days/_day=1/p": "e", "days/day=2/p": "f", "days/_temporary/p": "!",
		"out/README.txt": "!", "outer": "d", "none/_SUCCESS": "!",
	}
	exportPatterns = map[string]string{
		"out": "abc", "out/": "abc", "out/*": "abc", "out/part-*": "ab", "*/z=[0-9]/part-0": "c", "out/part-9": "a", "out/_SUCCESS": "!",
		"out/part-?": "a", "out/*/*": "c", "days": "ef", "days/*/p": "ef", "days/_t*/p": "!",
	}
)

func checkExport(t *testing.T, root string) {
	t.Helper()
	for pattern, want := range exportPatterns {
		expect(t, root+"/"+pattern, want)
	}
	expectFailure(t, root+"/out/*.csv", "no data files")
}

func TestLocalFoldersAndGlobs(t *testing.T) {
	dir := t.TempDir()
	for name, content := range export {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	checkExport(t, dir)
	expectFailure(t, dir+"/none", "no data files")
	expectFailure(t, dir+"/missing", "missing: no such file")
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, text)
	w.Close()
	return out.String()
}

func packed[W io.WriteCloser](t testing.TB, open func(io.Writer) (W, error), text string) string {
	var out bytes.Buffer
	w, err := open(&out)
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprint(w, text)
	w.Close()
	return out.String()
}

func archives(t testing.TB) map[string]string {
	encoder, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]string{
		"gzip":    gzipped("1 2\n"),
		"xz":      packed(t, xz.NewWriter, "1 2\n"),
		"deflate": packed(t, func(w io.Writer) (*zlib.Writer, error) { return zlib.NewWriter(w), nil }, "1 2\n"),
		"snappy":  "\x00\x00\x00\x04" + "\x00\x00\x00\x03\x01\x001" + "\x00\x00\x00\x05\x03\x08 2\n",
		"zstd":    string(encoder.EncodeAll([]byte("1 2\n"), nil)),
		"bzip2":   "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x7d\xf4\xa6\x6d\x00\x00\x01\x58\x00\x00\x10\x40\x00\x30\x00\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xf7\xd2\x99\xb4",
	}
}

func TestArchivesAreWholeOrFail(t *testing.T) {
	for method, archive := range archives(t) {
		for packed, want := range map[string]string{archive: "1 2\n", archive + archive: "1 2\n1 2\n", gzipped(archive): "1 2\n"} {
			if got, err := contents("-", strings.NewReader(packed)); got != want || err != nil {
				t.Errorf("%s: got %q, %v", method, got, err)
			}
		}
		name := filepath.Join(t.TempDir(), map[bool]string{true: "cut.gz", false: "cut." + method}[method == "bzip2"])
		for length := range 2 * len(archive) {
			if err := os.WriteFile(name, []byte(archive + archive)[:length], 0o600); err != nil {
				t.Fatal(err)
			}
			if got, err := contents(name, nil); err == nil && length != len(archive) {
				t.Errorf("%s cut to %d bytes gave %q", method, length, got)
			}
		}
	}
}

func FuzzDecompress(f *testing.F) {
	f.Add(zipped(export))
	f.Add(tarred(export))
	for _, archive := range archives(f) {
		f.Add(archive)
	}
	f.Fuzz(func(t *testing.T, data string) {
		if got, err := contents("-", strings.NewReader(data)); compression([]byte(data), "") == "" && !isZip([]byte(data)) && !isTar([]byte(data)) && (got != data || err != nil) {
			t.Errorf("plain text came back as %q, %v", got, err)
		}
	})
}

func TestRedact(t *testing.T) {
	for location, want := range map[string]string{
		"dir/a@b?.txt":                            "dir/a@b?.txt",
		"https://me:s3cret@host/a@b.txt":          "https://host/a@b.txt",
		"https://host/g.txt?sig=s3cret#s3cret":    "https://host/g.txt",
		"https://host?token=a@s3cret":             "https://host",
		"https://me:s3cret/s3cret?@host/g":        "https://host/g",
		"s3://KEY:s3cret/s3cret@bucket/part-?":    "s3://bucket/part-?",
		"webhdfs://a:1,b:2/g?delegation=x@s3cret": "webhdfs://a:1,b:2/g",
	} {
		if got := Redact(location); got != want {
			t.Errorf("Redact(%q) = %q, want %q", location, got, want)
		}
	}
	if IsURL(`C://data`) || IsURL("dir/http://x") || !IsURL("S3://bucket") {
		t.Error("IsURL is mistaken")
	}
}
