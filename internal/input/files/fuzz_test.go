package files

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var tableSeeds = []string{
	"Title\n\nSource,Target,Weight\r\n\"a\"\"\n\",b,1\n#c,d,\n", "# c\n1 2\n2\t3 x\n4 5 {'a': 1}\n", "+ a b\n- a\n{\"vertex\":1}\n",
	"op;src;dst;time\nadd;a;b;2026-01-05 10:00+01\n-;a;;1.5e3\n", table.OwnEdges + "\n'=a,b,\n", "\xff\xfea\x00 \x00b\x00", "sep=|\nid|label\n1|Zo\xeb\n",
}

// FuzzRead holds every reader to valid records and errors that name the file.
func FuzzRead(f *testing.F) {
	for _, e := range formatExamples {
		f.Add([]byte(e.content), byte(len(input.Formats)), byte(0))
	}
	for _, e := range slices.Concat(indexedExamples, listExamples, documentExamples, doubtExamples) {
		f.Add([]byte(e.content), byte(len(input.Formats)), byte(0))
	}
	for format := range byte(len(input.Formats)) {
		f.Add([]byte("2 1\n2\n1\n"), format, byte(0))
	}
	f.Add([]byte(parquetOf(f, parquetEvents)), byte(len(input.Formats)), byte(18))
	for _, seed := range tableSeeds {
		for flags := range byte(24) {
			f.Add([]byte(seed), byte(len(input.Formats)), flags)
		}
	}
	enough := errors.New("stdin: enough")
	f.Fuzz(func(t *testing.T, data []byte, format, flags byte) {
		o := input.Options{
			Stdin: bytes.NewReader(data), Format: append(slices.Clip(input.Formats), "")[int(format)%(len(input.Formats)+1)],
			SkipBad: flags&1 != 0, Timed: flags&2 != 0, Header: []string{"", "yes"}[flags>>2&1],
			Directed: flags&32 != 0, Bipartite: flags&64 != 0, IDs: []string{"", "tidy"}[flags>>7],
		}
		records := 0
		_, err := read(context.Background(), input.Purpose(flags>>3&3%3), []string{"-"}, o, func(b *update.Batch) error {
			checkBatch(t, b)
			records += len(b.Records)
			if records > 10_000 {
				return enough
			}
			b.Release()
			return nil
		})
		if err != nil && (!strings.HasPrefix(err.Error(), "stdin:") || !utf8.ValidString(err.Error())) {
			t.Fatalf("the error is %q", err)
		}
	})
}
