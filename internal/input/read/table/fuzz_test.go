package table

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// FuzzChunking feeds a table a byte at a time, which also keeps it off the
// fast path, and expects what the whole text gives at once.
func FuzzChunking(f *testing.F) {
	for _, seed := range []string{
		"Title\n\nSource,Target,Weight\r\n\"a\"\"\n\",b,1\n#c,d,\n", "# c\n1 2\n2\t3 x\n4 5 {'a': 1}\n", "+ a b\n- a\n{\"vertex\":1}\n", "sep=|\nid|label\n1|Zo\xeb\n",
	} {
		for flags := range byte(32) {
			f.Add([]byte(seed+"1 2 3\n4\t5 2026-01-05\r\na,b,7\na,b,x\na,b,8,9\n10 20\n+ 30 40 5\n- 1,2\n50,60\r\n70\t80\n[{\"vertex\":1},\n2]\n"), flags)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, flags byte) {
		run := func(step int) (records []string, report input.Report, err error) {
			o := input.Options{SkipBad: true, Separator: []string{" ", ",", "\t", ";"}[flags>>2&3]}
			if flags&16 != 0 {
				o.Timed, o.Columns = true, []string{"target", "source", "time"}
			}
			s := record.NewSink(o, input.Purpose(flags&2), new(update.Batch), &report)
			plan := DefaultPlan(&s)
			plan.MayJSON = flags&1 != 0
			var reader Reader
			reader.Follow(&s, plan)
			var rest []byte
			for at := 0; at < len(data) && err == nil; at += step {
				b := s.Batch
				*b = update.Batch{Text: append(bytes.Clone(rest), data[at:min(at+step, len(data))]...)}
				text, used := b.Text, 0
				used, err = reader.parse(text, 0, at+step >= len(data))
				for _, r := range b.Records {
					records = append(records, fmt.Sprintf("%d: %d %d %q %q %q", r.Line, r.Op, r.Time, b.Bytes(r.Source), b.Bytes(r.Target), b.Bytes(r.Value)))
				}
				rest = text[used:]
			}
			return records, report, err
		}
		if len(data) > 500 {
			return
		}
		whole, wholeReport, wholeErr := run(len(data))
		pieces, piecesReport, piecesErr := run(1)
		if !slices.Equal(whole, pieces) || wholeReport.Skipped != piecesReport.Skipped || (wholeErr == nil) != (piecesErr == nil) {
			t.Fatalf("whole: %q %v %v\npieces: %q %v %v", whole, wholeReport, wholeErr, pieces, piecesReport, piecesErr)
		}
	})
}
