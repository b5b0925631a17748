package job

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/period"
	"github.com/bladyg/bladyg/internal/output/results"
)

// fileKeys say how files are read and written.
func (j *Job) fileKeys() []key {
	return []key{
		{"columns", "columns", Reading, words(&j.Input.Columns), "", "a `LIST` of what a table's columns hold, such as source,target,_,time"},
		{"header", "header", Reading, choice(&j.Input.Header, "auto", "yes", "no"), "auto", "whether a table has a header: `auto`, yes or no"},
		{"separator", "separator", Reading, text(&j.Input.Separator), "", "a table's `SEPARATOR`: blank, tab, comma, semicolon, pipe or a mark (default: detect)"},
		{"decimal", "decimal", Reading, choice(&j.Input.Decimal, "point", "comma"), "", "the `MARK` before the fraction of a value: point or comma (default: what a file shows)"},
		{"encoding", "encoding", Reading, text(&j.Input.Encoding), "", "the files' `ENCODING`, such as utf-16 or shift_jis (default: detect)"},
		{"input_format", "input-format", Reading, choice(&j.Input.Format, input.Formats...), "", "the files' `FORMAT` (default: by name and content)"},
		{"time_unit", "time-unit", Reading, choice(&j.Input.TimeUnit, "s", "ms", "us", "ns"), "s", "the `UNIT` of a time given as a number: s, ms, us or ns"},
		{"time_format", "time-format", Reading, text(&j.Input.TimeFormat), "", "how times are written, as a strftime `FORMAT` such as %d/%m/%Y (default: detect)"},
		{"time_zone", "time-zone", Reading, text(&j.Input.TimeZone), "", "the `ZONE` of periods, and of dates with no offset, such as Europe/Oslo (default UTC)"},
		{"bipartite", "bipartite", Reading, boolean(&j.Input.Bipartite), "", "sources and targets are separate sets of ids, named L1 and R1"},
		{"min_value", "min-value", Reading, optionalNumber(&j.Input.MinValue), "", "only edges whose value is a number of at least `N` exist"},
		{"ids", "ids", Reading, choice(&j.Input.IDs, "auto", "exact", "tidy"), "auto", "`auto`; exact, to take ids as written without notices; or tidy, to read 2.0 as 2 and NA as no id"},
		{"fields", "field", Reading, pairs(&j.Input.Fields), "", "`ROLE=NAME`: the column or JSON field that holds source, target, op, time, end, value or vertex"},
		{"edges", "edge", Reading, edges(&j.Input.Edges), "", "an `ENTRY` of the edges that each record gives, such as 'source: payer.id, target: payee.id, value: amount'"},
		{"skip_bad", "skip-bad", Reading, boolean(&j.Input.SkipBad), "", "skip and count bad lines instead of stopping"},
		{"out", "out", Output, path(&j.Out), "", "the `DIR` for results"},
		{"format", "format", Output, choice(&j.Format, results.Formats...), "csv", "the results' `FORMAT`: csv, jsonl, parquet or graphml"},
		{"write_graph", "write-graph", Output, boolean(&j.WriteGraph), "", "also write the updated vertex and edge lists"},
		{"every", "every", Batch, periodOf(&j.Every), "", "sort the updates by time, and run an epoch for each `PERIOD`: hour, day, week, month, quarter, year or a duration"},
		{"write_changes", "write-changes", Batch, boolean(&j.WriteChanges), "", "also write each epoch's changes and totals"},
		{"report", "report", Batch, boolean(&j.Report), "", "also write report.html, with charts of the run"},
		{"verify", "verify", Batch, boolean(&j.Verify), "", "recompute sequentially at the end; a difference is exit 1"},
	}
}

// optionalNumber is any finite number, or nil if the key is not given.
func optionalNumber(to **float64) value {
	return value{schema: schema{Type: "number"}, set: func(s string) error {
		n, err := strconv.ParseFloat(s, 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			return fmt.Errorf("%q is not a number", s)
		}
		*to = &n
		return nil
	}}
}

// periodOf is a unit of the calendar, or a duration.
func periodOf(to *period.Period) value {
	return value{schema: schema{Type: "string"}, set: func(s string) error {
		if named, ok := period.Named(s); ok {
			*to = named
			return nil
		}
		var length time.Duration
		if duration(&length).set(s) != nil {
			return fmt.Errorf("%q is not %s or a duration such as 15m, 6h or 10d", s, strings.Join(period.Names, ", "))
		}
		*to = period.Every(length, s)
		return nil
	}}
}
