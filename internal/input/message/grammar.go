package message

import (
	"bytes"
	"errors"
	"iter"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// grammar is the fixed rules for a message's separator and header, which docs/subjects.md states.
// A logged message must always read alike, so any change needs a new input.Revision.
type grammar struct{}

func (grammar) Separator(_ *table.Reader, text []byte) byte { return table.SeparatorOf(text) }

var errLikelyHeader = errors.New("the line has words above rows of numbers, so it was skipped as a header of unknown names; " +
	"name its ends with --field, or give --message-header yes or no")

func (grammar) Header(r *table.Reader, _, line, rest []byte) (bool, error) {
	forced := r.Options.MessageHeader == "yes"
	if r.Options.MessageHeader == "no" || r.Sign() != nil || !forced && !hasWordEnds(r) {
		return false, nil
	}
	if r.Mapper != nil {
		names := r.Strings(r.Batch.Text)
		if fits, err := r.UseMapping(r.Sink, r.Mapper, names); fits || err != nil {
			if fits {
				r.FindAttributes(r.Sink, names)
				r.Width, r.AllData, r.HeaderLine = len(names), true, bytes.TrimRight(line, "\r\n")
			}
			return fits, err
		}
	}
	if forced || mayNameEnds(r) {
		names := r.Strings(r.Batch.Text)
		l, sure := input.LayoutOfNames(names, r.Options.Fields, input.AsUpdates)
		setsAttributes := l[input.Vertex] != input.Absent && r.FindAttributes(r.Sink, names)
		if forced || setsAttributes || l.HasIDs(input.AsUpdates) && (sure || !l.HasEdge() || isDocumentedPair(names, l, rest)) {
			useHeader(r, names, l, rest)
			r.HeaderLine = bytes.TrimRight(line, "\r\n")
			return true, nil
		}
	}
	if hasNumericEnds(r, rest) {
		return false, errLikelyHeader
	}
	return false, nil
}

// hasWordEnds reports whether the row has text that is no number where the ids are.
func hasWordEnds(r *table.Reader) bool {
	for _, column := range r.Layout.IDs() {
		if column < len(r.Fields) && textfile.IsNumber(r.Batch.Bytes(update.Span(r.Fields[column]))) {
			return false
		}
	}
	return len(r.Fields) >= 2
}

// mayNameEnds quickly rules out most first lines as headers.
func mayNameEnds(r *table.Reader) bool {
	return len(r.Options.Fields) > 0 || slices.ContainsFunc(r.Fields, func(field textfile.Span) bool {
		return input.MayNameID(string(r.Batch.Bytes(update.Span(field))))
	})
}

// isDocumentedPair recognises node1,node2 and subject,object. They could be ids, so they need rows below, in which their word does not recur.
func isDocumentedPair(names []string, l input.Layout, rest []byte) bool {
	word := map[string]string{"node1": "node", "subject": "subject"}[strings.TrimSuffix(input.NormalName(names[l[input.Source]]), "id")]
	return word != "" && len(bytes.TrimSpace(rest)) > 0 && !bytes.Contains(bytes.ToLower(rest), []byte(word))
}

// rows yields the fields of each row of text that is not empty or a comment, and nil for one that does not split.
func rows(text []byte, separator byte) iter.Seq[[][]byte] {
	return func(yield func([][]byte) bool) {
		splitter, unquoted := textfile.Splitter{Separator: separator}, slices.Clip(text)
		var fields [][]byte
		for at := 0; at < len(text); {
			comment := textfile.IsComment(text[at:])
			var err error
			at, err = splitter.Split(&unquoted, text, at, true)
			fields = fields[:0]
			for _, field := range splitter.Fields {
				fields = append(fields, unquoted[field.Start:field.End])
			}
			if err != nil && !yield(nil) || err == nil && !comment && len(fields) > 0 && !yield(fields) {
				return
			}
		}
	}
}

// hasNumericEnds reports whether text has rows, and their ends are all numbers.
func hasNumericEnds(r *table.Reader, text []byte) (found bool) {
	for fields := range rows(text, r.Plan.Separator) {
		for _, column := range r.Layout.IDs() {
			if column >= len(fields) || !textfile.IsNumber(fields[column]) {
				return false
			}
		}
		found = true
	}
	return found
}

// useHeader gives the roles that the names leave open to the other columns: the op to one that starts with
// an op, the ends to the first two, and the value to the only one left. The job's columns overrule all of it.
func useHeader(r *table.Reader, names []string, l input.Layout, rest []byte) {
	r.Width, r.AllData = len(names), true
	column := func(name string) int {
		return slices.IndexFunc(names, func(other string) bool { return input.NormalName(other) == name })
	}
	if r.Options.Directed {
		r.Direction = column("type") // Gephi's
	}
	if r.Explicit {
		return
	}
	first := make([]string, len(names))
	for fields := range rows(rest, r.Plan.Separator) {
		for i := range min(len(fields), len(first)) {
			first[i] = string(fields[i])
		}
		break
	}
	var free []int
	for i, name := range names {
		lacksEnds := !l.HasIDs(input.AsUpdates) && r.Attributes == nil
		_, isOp := r.OpNamed([]byte(first[i]))
		switch {
		case l.Uses(i) || input.IsIndexName(name) || slices.Contains(r.Attributes, i):
		case isOp && l[input.Op] == input.Absent:
			l[input.Op] = i
		case lacksEnds && l[input.Source] == input.Absent:
			l[input.Source] = i
		case lacksEnds:
			l[input.Target] = i
		case !input.NamesRowID(name):
			free = append(free, i)
		}
	}
	if date := column("date"); slices.Contains(free, date) && l[input.Time] != input.Absent && times.IsTimeOfDay(first[l[input.Time]]) {
		r.Clock, l[input.Time] = l[input.Time], date
		free = nil
	}
	switch {
	case l[input.Value] != input.Absent:
	case len(free) == 1:
		l[input.Value] = free[0]
	case len(names) == 2 && l.HasEdge():
		l[input.Value] = 2 // as in a message without a header
	}
	r.Layout = l
}
