package record

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// numberStyle is how a file writes its numbers.
type numberStyle struct {
	mark byte // before a fraction; 0 until some value shows it
	// The first value that reads differently by either mark, while that was open.
	ambiguous string
	line      uint32
	hasWholes bool // some value is digits alone
}

// PlainNumbers spells the edges' values, from an index on, with a point and without grouping. The mark is the
// job's, or else the one that most of a file's values fit. Values that the job makes no numbers of stay as they are.
func (s *Sink) PlainNumbers(b *update.Batch, from int) {
	style, given := &s.numbers, s.Options.Decimal
	switch {
	case s.IsExport:
		return
	case given != "":
		style.mark = markOf(given == "comma")
	case s.IsMessage() || s.Report.Format == "mtx" || !s.Options.UsesNumbers(): // a complex entry is two numbers
		return
	case style.mark == 0:
		style.settle(b)
	}
	to := Sink{Batch: b}
	for i := from; i < len(b.Records); i++ {
		r := &b.Records[i]
		text := b.Bytes(r.Value)
		if r.Op != update.AddEdge || isPlain(text, style.mark) || s.isTyped() && textfile.IsNumber(text) {
			continue
		}
		plain := textfile.WithPoint(text, cmp.Or(style.mark, '.'))
		if plain != nil && (style.mark != 0 || bytes.Equal(plain, textfile.WithPoint(text, ','))) {
			r.Value = to.Store(plain)
		}
	}
	b.Text = slices.Grow(b.Text, Spare)
}

// isTyped reports whether the format has numbers of its own, whose mark is always a point.
func (s *Sink) isTyped() bool { return s.HasJSON || !s.IsMessage() && s.Report.Separator == "" }

func markOf(isComma bool) byte {
	if isComma {
		return ','
	}
	return '.'
}

// isPlain reports whether text has nothing that a mark could change.
func isPlain(text []byte, mark byte) bool {
	for _, c := range text {
		if !textfile.IsDigit(c) && c != '-' && (c != '.' || mark == ',') {
			return false
		}
	}
	return true
}

// settle takes the mark that more of a batch's values fit.
func (n *numberStyle) settle(b *update.Batch) {
	lead := 0 // of the comma
	for _, r := range b.Records {
		text := b.Bytes(r.Value)
		if r.Op != update.AddEdge || len(text) == 0 || textfile.IsDigits(text) {
			n.hasWholes = n.hasWholes || len(text) > 0
			continue
		}
		byPoint, byComma := textfile.WithPoint(text, '.'), textfile.WithPoint(text, ',')
		switch {
		case byPoint == nil && byComma != nil:
			lead++
		case byPoint != nil && byComma == nil:
			lead--
		case !bytes.Equal(byPoint, byComma) && n.ambiguous == "":
			n.ambiguous, n.line = string(text), r.Line
		}
	}
	if lead != 0 {
		n.mark = markOf(lead > 0)
		if len(b.Records) > 0 && n.line >= b.Records[0].Line { // it is in this batch, and so will be read by the mark
			n.ambiguous = ""
		}
	}
}

// doubtNumbers gives a notice if nothing settled what a mark before three digits means. A point is
// doubted only beside whole numbers, in a file of semicolons, or if later values had decimal commas.
func (s *Sink) doubtNumbers() {
	n := &s.numbers
	hasComma := strings.Contains(n.ambiguous, ",")
	mayGroup := n.mark == ',' || n.mark == 0 && (n.hasWholes || s.Report.Separator == "semicolon")
	if n.ambiguous != "" && (hasComma || mayGroup && !s.isTyped()) {
		s.Warn("the mark in the value %s in line %d may come before a fraction or group thousands, and it was left as written; give --decimal point or --decimal comma", textfile.Quote(n.ambiguous), n.line)
	}
}
