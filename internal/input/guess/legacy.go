package guess

import (
	"bytes"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/table"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// LegacyGrammar is how the first two releases read a message: they guessed at its separator and header.
// It serves only to replay what they logged, so what it does must never change. A test holds it to that.
type LegacyGrammar struct{}

// Separator implements table.Grammar.
func (LegacyGrammar) Separator(r *table.Reader, text []byte) byte {
	return newTableGuess(r.Sink).detectSeparator(text, 0, true)
}

// Header implements table.Grammar. It takes a row whose names could hardly be ids.
func (LegacyGrammar) Header(r *table.Reader, body, line, rest []byte) (bool, error) {
	header := row{fields: r.Strings(r.Batch.Text), text: string(bytes.TrimRight(line, "\r\n"))}
	alone := len(bytes.TrimSpace(rest)) == 0
	if r.IsLegacy() || body[0] == '+' || body[0] == '-' || textfile.IsDigit(body[0]) ||
		len(header.fields) < 2 || r.Sign() != nil || slices.ContainsFunc(header.fields, textfile.IsNumber) ||
		alone && len(r.Options.Fields) == 0 && !slices.ContainsFunc(header.fields, mayNameSource) {
		return false, nil
	}
	g := newTableGuess(r.Sink)
	g.Plan = r.Plan
	taken := g.takesMessageHeader(header, g.sample(rest, 0, g.Separator, true, 8))
	r.Plan = g.Plan
	return taken, nil
}

func (g *tableGuess) takesMessageHeader(header row, below []row) bool {
	l, sure := input.LayoutOfNames(header.fields, g.Options.Fields, g.As)
	if !l.HasIDs(g.As) {
		l, sure = g.Layout, false
	}
	if !sure && !g.isLikelyHeader(header, l, below) {
		return false
	}
	if mapped := g.Options.Fields; !sure && (mapped["source"] != "" || mapped["target"] != "") {
		g.Explicit = true // the header lacks the job's names, so the columns go by position
	}
	if len(header.fields) > maxStudied {
		return false
	}
	g.Explicit = g.Explicit || !sure && l == g.Layout
	if g.useHeader(header, below) != nil {
		return false
	}
	if g.Width == 2 && g.Layout.HasEdge() && g.Layout[input.Value] == input.Absent {
		g.Layout[input.Value] = 2 // as in a message without a header
	}
	return true
}

// isLikelyHeader judges a message's first row whose names are not the usual ones.
func (g *tableGuess) isLikelyHeader(header row, l input.Layout, below []row) bool {
	if len(below) == 0 || slices.ContainsFunc(below, isSigned) || recurs(header, l, below) || resembles(header, l, below) {
		return false
	}
	numbered := all(below, func(r row) bool { return textfile.IsNumber(r.field(l.IDs()[0])) })
	suffixed := !slices.ContainsFunc(l.IDs(), func(column int) bool { return !idSuffix.MatchString(header.field(column)) })
	_, _, kind := findPair(header.fields, nil)
	known, _ := input.LayoutOfNames(header.fields, nil, g.As)
	namesMore := known[input.Value] != input.Absent || known[input.Time] != input.Absent
	if g.Separator == textfile.Blanks {
		return suffixed || numbered && (known.HasEdge() || namesMore)
	}
	return suffixed || kind == directedPair || (known.HasEdge() || g.namesColumns(header, below)) && (numbered || len(header.field(0)) > 1) ||
		namesMore && all(below, isNumeric)
}

// mayNameSource rules out most one-line messages as headers.
func mayNameSource(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(input.EndNames, func(pair [2]string) bool { return strings.Contains(name, pair[0][:min(5, len(pair[0]))]) })
}
