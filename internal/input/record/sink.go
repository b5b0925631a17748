// Package record is what the readers of all formats share: the options, the
// sink that checks and collects their records, and the reading of a file in batches.
package record

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Limits on what is read; docs/formats.md states them.
const (
	MaxLine     = 32 << 20 // also one JSON record, GML string or XML token
	MaxDepth    = 64       // of nesting, in any format
	MaxExcerpt  = 200      // bytes of a rejected line
	maxWarnings = 10       // for one file
)

// ErrLongToken says that a format without lines has met MaxLine.
var ErrLongToken = fmt.Errorf("a tag or text is longer than %d MiB", MaxLine>>20)

// ErrOneSet refuses --bipartite for a format that lists its vertices.
var ErrOneSet = errors.New("--bipartite does not apply to this file, whose vertices have one set of ids already")

// Sink is where a parser puts records, bad lines and warnings.
type Sink struct {
	Options  input.Options
	As       input.Purpose
	Batch    *update.Batch
	Line     int           // of the record being read
	Report   *input.Report // nil for a message
	Rejected input.Rejections
	Times    times.Parser

	// Undirected says that the edges being added have no direction, so a directed job gets both arcs.
	Undirected bool
	// Relations says that values are kinds of tie, which may well differ between opposite arcs.
	Relations bool
	// TwoKinds holds the names of the source and target, if they suggest two sets of ids.
	TwoKinds []string

	// DirectedAt is the line at which the file first declared itself directed, or 0.
	DirectedAt int
	// SpareNumber is the numeric column or attribute of the edges that is likeliest to be a weight, if the value is not.
	SpareNumber string
	// HasJSON says that some record was JSON.
	HasJSON bool
	// IsExport says that the file has the columns that bladyg writes, so that the job's own names do not apply.
	IsExport bool
	// Partitions are the columns that the names of the file's folders give.
	Partitions []Attribute
	// Found says which of FieldNames the file has had.
	Found [input.Roles]bool
	// FieldNames is Options.Fields by role.
	FieldNames [input.Roles]string
	// seen has a bit for each of a mapping's first fields that some record has had.
	seen uint64

	spareIsSure bool
	spareLine   int
	numbers     numberStyle
	ambiguous   ambiguousDates
	nonNumeric  int64 // edges that MinValue dropped for having no number
}

// NewSink returns a sink for a file, or for a message if report is nil.
func NewSink(o input.Options, as input.Purpose, batch *update.Batch, report *input.Report) Sink {
	s := Sink{Options: o, As: as, Batch: batch, Line: 1, Report: report, Times: times.Parser{
		Unit: o.TimeUnit, Format: o.TimeFormat, OnlyISO: o.Revision == input.FirstRevision, Alone: report == nil, Zone: o.Zone(),
	}}
	for r := 0; len(o.Fields) > 0 && r < len(s.FieldNames); r++ {
		s.FieldNames[r] = o.Fields[input.RoleNames[r]]
	}
	return s
}

// IsMessage reports whether the text is a message and not a file.
func (s *Sink) IsMessage() bool { return s.Report == nil }

// IsLegacy reports whether the text must be read as FirstRevision read it.
func (s *Sink) IsLegacy() bool { return s.Options.Revision == input.FirstRevision }

// IsReplay reports whether the text must be read as an earlier revision read it.
func (s *Sink) IsReplay() bool { return s.Options.Revision != 0 }

// Fail returns an error at the current line of a file, which SkipBad does not excuse.
func (s *Sink) Fail(format string, args ...any) error {
	if s.IsMessage() {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("%s:%d: %w", s.Report.Name, s.Line, fmt.Errorf(format, args...))
}

// ErrUnshown may stand for any cause while OnlyCounts holds.
var ErrUnshown = errors.New("a bad line")

// OnlyCounts reports whether a message has had so many bad lines that the next one's cause will not be kept.
func (s *Sink) OnlyCounts() bool { return s.Rejected.Count >= input.MaxShown }

// Bad deals with a bad line, and returns an error if reading must stop.
func (s *Sink) Bad(text []byte, cause error) error {
	switch {
	case s.IsMessage():
		if !s.OnlyCounts() {
			s.Rejected.First = append(s.Rejected.First, input.Rejected{Line: s.Line, Text: textfile.Excerpt(text, MaxExcerpt), Cause: cause.Error()})
		}
		s.Rejected.Count++
	case !s.Options.SkipBad:
		return s.Fail("%w", cause)
	default:
		s.Report.Skipped++
		if s.Report.Skipped <= 3 {
			s.Warn("line %d was skipped: %v", s.Line, cause)
		}
	}
	return nil
}

// Warn adds a notice to a file's report.
func (s *Sink) Warn(format string, args ...any) {
	if !s.IsMessage() && len(s.Report.Warnings) < maxWarnings {
		s.Report.Warnings = append(s.Report.Warnings, fmt.Sprintf(format, args...))
	}
}

// Add checks a record and appends it.
func (s *Sink) Add(r update.Record) error {
	if err := s.check(r); err != nil {
		s.ambiguous.isCurrent = false
		return err
	}
	r.Line = uint32(s.Line)
	s.append(r)
	if s.BothArcs() && IsEdge(r.Op) {
		r.Source, r.Target = r.Target, r.Source
		s.append(r)
	}
	s.ambiguous.isCurrent = false
	return nil
}

// AddJoined is Add for the records of one event, which stay in one epoch. It adds all or none.
func (s *Sink) AddJoined(records []update.Record) error {
	defer func() { s.ambiguous.isCurrent = false }()
	for _, r := range records {
		if err := s.check(r); err != nil {
			return err
		}
	}
	for i, r := range records {
		r.Line, r.Joined = uint32(s.Line), i > 0
		s.append(r)
	}
	return nil
}

// weightName matches the names that a weight often has.
var weightName = regexp.MustCompile(`(?i)weight|length|cost|dist|amount|duration|price|minutes|miles|km\b`)

// NoteSpare offers a column or an attribute of an edge as the SpareNumber.
func (s *Sink) NoteSpare(name, text string) {
	if s.spareIsSure || name == s.SpareNumber || s.SpareNumber != "" && s.Line > s.spareLine || !textfile.IsNumber(text) || input.NamesRowID(name) {
		return
	}
	if s.spareIsSure = weightName.MatchString(name); s.spareIsSure || s.SpareNumber == "" {
		s.SpareNumber, s.spareLine = name, s.Line+maxSpareLines
	}
}

// NamesWeight reports whether a name is one that a weight often has.
func NamesWeight(name string) bool { return weightName.MatchString(name) }

// SpareIsWeight reports whether SpareNumber has such a name.
func (s *Sink) SpareIsWeight() bool { return s.spareIsSure }

// maxSpareLines is for how many lines a better SpareNumber is looked for.
const maxSpareLines = 100

// NoteField says that a record has had one of a mapping's fields.
func (s *Sink) NoteField(index int) { s.seen |= 1 << index }

// HasSeenField reports whether NoteField was called for an index.
func (s *Sink) HasSeenField(index int) bool { return index >= 64 || s.seen>>index&1 != 0 }

// SetAttribute gives a vertex's record the value of a declared attribute, as the file spells it.
func (s *Sink) SetAttribute(r *update.Record, a update.Attribute, text []byte) error {
	if a.Type != update.Text && IsMissing(text) {
		text = nil
	}
	value, err := a.Parse(string(text))
	if err == nil && r.Op == update.AddVertex {
		s.Batch.SetAttribute(r, a.Name, value)
	}
	return err
}

// Ignore deals with a line that is valid and asks for nothing. A message counts it, as it does every line.
func (s *Sink) Ignore() error {
	if s.IsMessage() && !s.IsReplay() {
		s.Batch.Add(update.Tick, "", "", "", update.NoTime, uint32(s.Line))
	}
	return nil
}

// AddEdge adds an edge that has no time.
func (s *Sink) AddEdge(source, target, value update.Span) error {
	return s.Add(update.Record{Op: update.AddEdge, Source: source, Target: target, Value: value, Time: update.NoTime})
}

// AddVertex adds a vertex.
func (s *Sink) AddVertex(id, value update.Span) error {
	return s.Add(update.Record{Op: update.AddVertex, Source: id, Value: value, Time: update.NoTime})
}

// AddEnd adds a vertex that stands where edges have their Source or their Target.
func (s *Sink) AddEnd(end input.Role, id update.Span) error {
	if s.Options.Bipartite && !id.Empty() {
		id = s.Prefixed(Sides[end], id)
	}
	return s.AddVertex(id, update.Span{})
}

func (s *Sink) append(r update.Record) {
	if s.ambiguous.isCurrent {
		s.ambiguous.note(s.Batch)
	}
	s.Batch.Records = append(s.Batch.Records, r)
}

// BothArcs reports whether Add adds each edge in both directions.
func (s *Sink) BothArcs() bool { return s.Undirected && s.Options.Directed && !s.Options.Bipartite }

func (s *Sink) check(r update.Record) error {
	if err := s.checkIDs(r); err != nil {
		return err
	}
	switch {
	case !r.Value.Empty() && !utf8.Valid(s.Batch.Bytes(r.Value)):
		return s.notUTF8("value")
	case s.As != input.AsUpdates && (r.Op == update.RemoveEdge || r.Op == update.RemoveVertex):
		return errors.New("a graph cannot hold a removal; give this file with --updates")
	case r.Op == update.AddEdge && r.Time == update.NoTime && s.NeedsTime():
		return errors.New("the edge has no time, which --window needs, as do --every and an end; say where it is with --columns, such as source,target,time, or with --field time=NAME")
	case r.End != 0 && r.End.Time() < r.Time && !s.ambiguous.isCurrent:
		return errors.New("the event ends before its time")
	case r.Time == update.NoTime && s.Options.AllTimed:
		return errors.New("the update has no time, which --every needs")
	}
	return nil
}

func (s *Sink) checkIDs(r update.Record) error {
	source, target := s.Batch.Bytes(r.Source), s.Batch.Bytes(r.Target)
	switch {
	case r.Op == update.Tick:
		return nil
	case !IsEdge(r.Op) && s.Options.Bipartite && len(source) > 0 && source[0] != 'L' && source[0] != 'R':
		return fmt.Errorf("under --bipartite a vertex by itself is named with its side, as L%[1]s or R%[1]s", textfile.Excerpt(source, 60))
	case !IsEdge(r.Op):
		return s.checkID("vertex", source)
	case s.Options.IDs == input.TidyIDs && len(source) == 0 && len(target) > 0:
		return s.checkID("target", target)
	case s.Options.IDs == input.TidyIDs && len(target) == 0:
		return s.checkID("source", source)
	}
	if err := s.checkID("source", source); err != nil {
		return err
	}
	return s.checkID("target", target)
}

func (s *Sink) checkID(what string, id []byte) error {
	switch {
	case len(id) == 0 && what != "vertex" && s.As == input.AsGraph && s.Options.IDs != input.TidyIDs:
		return fmt.Errorf("the %s is missing or empty; --ids tidy keeps the other end as a vertex", what)
	case len(id) == 0:
		return fmt.Errorf("the %s is missing or empty", what)
	case len(id) > update.MaxID:
		return fmt.Errorf("the %s has %d bytes; an id may have %d", what, len(id), update.MaxID)
	case len(id) == update.MaxID && s.Options.Bipartite && what != "vertex":
		return fmt.Errorf("the %s has %d bytes, which leaves no room for its side's letter", what, len(id))
	case !utf8.Valid(id):
		return s.notUTF8(what)
	}
	return nil
}

func (s *Sink) notUTF8(what string) error {
	if s.IsMessage() {
		return fmt.Errorf("the %s is not valid UTF-8", what)
	}
	return fmt.Errorf("the %s is not valid UTF-8; if the file is in another encoding, give --encoding", what)
}

// NeedsTime reports whether an edge insertion without a time is a bad line.
func (s *Sink) NeedsTime() bool {
	return s.Options.Timed && s.As == input.AsUpdates && !s.IsMessage() && !s.Options.TimeOptional
}

// OpNamed is like the function, but allows blanks around the op.
func (s *Sink) OpNamed(text []byte) (removes, ok bool) {
	removes, ok = OpNamed(text)
	if ok || s.IsLegacy() {
		return removes, ok
	}
	return OpNamed(bytes.TrimSpace(text))
}

// Store copies text to the end of the batch.
func (s *Sink) Store(text []byte) update.Span {
	start := len(s.Batch.Text)
	s.Batch.Text = append(s.Batch.Text, text...)
	return Span(start, len(s.Batch.Text))
}

// StoreString is Store for a string.
func (s *Sink) StoreString(text string) update.Span { return s.Prefixed(text, update.Span{}) }

// Prefixed stores a prefix followed by some of the batch's text.
func (s *Sink) Prefixed(prefix string, text update.Span) update.Span {
	start := len(s.Batch.Text)
	s.Batch.Text = append(append(s.Batch.Text, prefix...), s.Batch.Bytes(text)...)
	return Span(start, len(s.Batch.Text))
}

// Span returns the span of Batch.Text[start:end].
func Span(start, end int) update.Span { return update.Span{Start: uint32(start), End: uint32(end)} }

// IsEdge reports whether an op is about an edge.
func IsEdge(op update.Op) bool { return op == update.AddEdge || op == update.RemoveEdge }
