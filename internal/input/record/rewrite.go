package record

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Sides are the prefixes of a bipartite graph's sources and targets.
var Sides = [2]string{input.Source: "L", input.Target: "R"}

// Rewrite applies the options Repeats, IDs, Bipartite and MinValue to a batch's records from an index on.
func (s *Sink) Rewrite(b *update.Batch, from int) error {
	o := &s.Options
	if err := s.checkAmounts(b, from); err != nil {
		return err
	}
	if o.IDs != input.TidyIDs && !o.Bipartite && !s.testsValues() {
		return nil
	}
	if o.Bipartite && !s.IsMessage() && s.Report.Records == int64(len(b.Records)) && haveSides(b) {
		s.Warn("the first sources all start with L and the targets with R, and --bipartite adds those again; " +
			"if bladyg wrote this file, keep its summary.json beside it, or load it without the flag")
	}
	records := slices.Clone(b.Records[from:])
	b.Records = b.Records[:from]
	to := Sink{Batch: b}
	for _, r := range records {
		before := len(b.Records)
		if r.Op != update.Tick {
			s.rewrite(&to, r)
		}
		if len(b.Records) == before && (r.Op == update.Tick || s.IsMessage() && !s.IsReplay()) { // every line of a message is counted
			b.Records = append(b.Records, update.Record{Op: update.Tick, Time: r.Time, Line: r.Line, Joined: r.Joined})
		}
	}
	b.Text = slices.Grow(b.Text, Spare)
	return nil
}

func haveSides(b *update.Batch) bool {
	return len(b.Records) > 0 && !slices.ContainsFunc(b.Records, func(r update.Record) bool {
		return !bytes.HasPrefix(b.Bytes(r.Source), []byte(Sides[input.Source])) || !bytes.HasPrefix(b.Bytes(r.Target), []byte(Sides[input.Target]))
	})
}

// checkAmounts makes a bad line of each event whose value cannot be combined, with the edges that are joined to it.
func (s *Sink) checkAmounts(b *update.Batch, from int) error {
	if !s.Options.Repeats.Combines() {
		return nil
	}
	defer func(line int) { s.Line = line }(s.Line)
	kept, first, isBad := from, from, false
	for _, r := range b.Records[from:] {
		if !r.Joined {
			first, isBad = kept, false
		}
		if r.Op == update.AddEdge && !isBad {
			if fault := s.Options.Repeats.Check(b.Bytes(r.Value)); fault != nil {
				kept, isBad, s.Line = first, true, int(r.Line)
				if err := s.Bad(slices.Concat(b.Bytes(r.Source), []byte(" "), b.Bytes(r.Target), []byte(" "), b.Bytes(r.Value)), fault); err != nil {
					return err
				}
			}
		}
		if !isBad {
			b.Records[kept] = r
			kept++
		}
	}
	b.Records = b.Records[:kept]
	return nil
}

// rewrite appends to a batch what a record becomes.
func (s *Sink) rewrite(to *Sink, r update.Record) {
	o, b := &s.Options, to.Batch
	if o.IDs == input.TidyIDs {
		r.Source = to.Tidy(r.Source)
	}
	if !IsEdge(r.Op) {
		if !r.Source.Empty() {
			b.Records = append(b.Records, r)
		}
		return
	}
	if o.IDs == input.TidyIDs {
		r.Target = to.Tidy(r.Target)
	}
	ends := [2]update.Span{r.Source, r.Target}
	for side, id := range ends {
		if o.Bipartite && !id.Empty() {
			ends[side] = to.Prefixed(Sides[side], id)
		}
	}
	if !o.SidesLater {
		r.Source, r.Target = ends[input.Source], ends[input.Target]
	}
	whole := !r.Source.Empty() && !r.Target.Empty()
	switch {
	case r.Op == update.RemoveEdge && !whole:
	case r.Op == update.RemoveEdge:
		b.Records = append(b.Records, r)
	case !whole || !s.isStrongEnough(b.Bytes(r.Value)):
		s.addWeakEdge(b, r, ends)
	default:
		b.Records = append(b.Records, r)
	}
}

// addWeakEdge appends an insertion that gives no edge, because its value is too low or one of its ends is missing.
func (s *Sink) addWeakEdge(b *update.Batch, r update.Record, ends [2]update.Span) {
	present := slices.DeleteFunc(ends[:], update.Span.Empty)
	if !s.IsReplay() && !s.Options.ForMessages {
		if len(present) > 0 {
			r.Op, r.Source, r.Target = update.WeakEdge, present[0], present[len(present)-1]
			b.Records = append(b.Records, r)
		}
		return
	}
	// Earlier releases made a removal and two vertices of it, which is also all that a message can say.
	if len(present) == 2 && s.As == input.AsUpdates {
		b.Records = append(b.Records, update.Record{Op: update.RemoveEdge, Source: r.Source, Target: r.Target, Time: r.Time, Line: r.Line})
	}
	for _, id := range present {
		b.Records = append(b.Records, update.Record{Op: update.AddVertex, Source: id, Time: r.Time, Line: r.Line})
	}
}

func (s *Sink) testsValues() bool { return s.Options.MinValue != nil && !s.Options.Repeats.Combines() }

func (s *Sink) isStrongEnough(value []byte) bool {
	if !s.testsValues() {
		return true
	}
	if !textfile.IsNumber(value) {
		s.nonNumeric++
		return false
	}
	n, _ := strconv.ParseFloat(string(value), 64) // beyond its range it gives an infinity
	return n >= *s.Options.MinValue
}

// Tidy returns an id as TidyIDs spells it, which is empty if it stands for no id.
func (s *Sink) Tidy(id update.Span) update.Span {
	text := s.Batch.Bytes(id)
	if HasHiddenSpace(text) {
		id = s.StoreString(PlainSpaces(text))
		text = s.Batch.Bytes(id)
	}
	if !norm.NFC.IsNormal(text) {
		id = s.StoreString(norm.NFC.String(string(text)))
		text = s.Batch.Bytes(id)
	}
	if IsMissing(text) {
		return update.Span{}
	}
	if whole, ok := WholeFloat(text); ok {
		return s.StoreString(strconv.FormatInt(whole, 10))
	}
	return id
}

// IsMissing reports whether text is what R, pandas, SQL or a spreadsheet writes for no value.
func IsMissing(text []byte) bool {
	switch string(text) {
	case "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "Null", "null", `\N`, "NaN", "nan", "None":
		return true
	}
	return false
}

// WholeFloat reads a whole number that a program wrote as a float, such as 2.0 or 1e+05.
func WholeFloat(text []byte) (int64, bool) {
	number, ok := textfile.ParseDecimal(text)
	// Without its plus, an exponent could be part of a hash such as 12e4.
	if !ok || bytes.IndexByte(text, '.') < 0 && bytes.IndexByte(text[1:], '+') < 0 || text[len(text)-1] == '.' {
		return 0, false
	}
	return number.Whole()
}

var hiddenSpaces = strings.NewReplacer("\u00a0", " ", "\u2007", " ", "\u202f", " ", "\u2009", " ", "\u200b", "", "\u2060", "", "\ufeff", "")

// HasHiddenSpace reports whether text has a no-break, thin or zero-width space.
func HasHiddenSpace(text []byte) bool {
	for _, c := range text {
		if c == 0xc2 || c == 0xe2 || c == 0xef { // how they start in UTF-8
			return hiddenSpaces.Replace(string(text)) != string(text)
		}
	}
	return false
}

// PlainSpaces returns text with ordinary spaces for hidden ones, and none at its ends.
func PlainSpaces(text []byte) string { return strings.Trim(hiddenSpaces.Replace(string(text)), " ") }
