// Package table reads rows of fields: edge lists, CSV files, adjacency
// matrices, the text form of updates, and the rows of other tabular formats.
//
// A file's first rows are studied to find its separator, its header and the
// role of each column. All its rows are then read by that plan.
package table

import (
	"bytes"
	"errors"
	"path"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/jsondata"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// table is the plan of one file or message. Lines of JSON among its rows go to package jsondata.
type table struct {
	*record.Sink
	textfile.Splitter
	json jsondata.Lines

	layout    input.Layout
	clock     int     // the column with the time of day, if the layout's has only the date
	direction int     // the column that says Directed or Undirected
	matrix    *matrix // set if the rows are an adjacency matrix's
	explicit  bool    // the layout was given, not found
	header    []byte  // as written; nil if there is none
	width     int     // fields in the header, or else in most rows
	allData   bool    // a row is data even if it starts with a comment mark
	own       bool    // bladyg wrote the table
	hint      byte    // the separator that the file's name suggests
	guessed   bool    // the separator was found, not given
	inJSON    bool    // a line that is not JSON needs a sign to be an update
	mayJSON   bool    // a line that starts with a bracket is JSON
	mayHeader bool    // the next row of a message may be its header
	// expectsPairs says that a third field would be the first, and perhaps half of an id.
	expectsPairs bool
	// listsVertices says that the first rows each start with another id, and end with one that none starts with.
	listsVertices bool
	counts        countsRow
	// wideSample, which is set while a file is studied, returns more of its first rows.
	wideSample func() []row
	gaps       int // empty lines after which a second table was looked for

	warned struct{ comment, header, sign, wide bool }
}

func (t *table) init(s *record.Sink) {
	t.Sink, t.json.Sink, t.layout = s, s, input.VertexColumns
	t.clock, t.direction = input.Absent, input.Absent
	t.Separator, _ = input.SeparatorNamed(s.Options.Separator)
	if s.As != input.AsVertices {
		t.layout, _ = input.LayoutOfColumns(s.Options.Columns)
		t.explicit = len(s.Options.Columns) > 0
	}
}

// Read reads a file of delimited text.
func Read(r *record.Reader) error {
	var t table
	t.init(&r.Sink)
	t.hint = map[string]byte{".csv": ',', ".tsv": '\t', ".tab": '\t', ".psv": '|'}[path.Ext(r.File.Base)]
	studied := false
	err := r.Chunks(func(data []byte, final bool) (int, error) {
		if studied {
			return t.parse(data, 0, final)
		}
		start, err := t.studyText(data, final, r.File.Live)
		if errors.Is(err, textfile.ErrMore) {
			return t.parse(data[:start], 0, false)
		} else if err != nil {
			return 0, err
		}
		studied, t.Line = true, t.Line+textfile.CountLines(data[:start])
		t.mayJSON = t.As == input.AsUpdates && t.header == nil && t.Options.Format == ""
		t.Report.Separator = input.SeparatorName(t.Separator)
		return t.parse(data, start, final)
	})
	if err != nil {
		return err
	}
	return t.finish()
}

// ReadJSON reads a file of JSON records, among which signed lines are updates too.
func ReadJSON(r *record.Reader) error {
	var t table
	t.init(&r.Sink)
	t.inJSON, t.mayJSON = true, true
	return r.Chunks(func(data []byte, final bool) (int, error) { return t.parse(data, 0, final) })
}

// studyText finds the separator, studies the first rows, and returns where
// the data starts. If there are too few rows yet it returns ErrMore, and how
// much may be passed over as comments in the meantime.
func (t *table) studyText(data []byte, final, live bool) (start int, err error) {
	end, next, ok := textfile.LineEnd(data, 0, final)
	first := string(data[:min(end, 64)])
	switch {
	case !ok:
		return 0, textfile.ErrMore
	case t.Options.Header != "no" && (first == OwnEdges || first == OwnVertices) && (t.Separator == 0 || t.Separator == ','):
		t.own, t.Separator = true, ','
		defer t.describe()
		return next, t.useHeader(row{fields: strings.Split(first, ","), text: first}, nil)
	case len(first) == 5 && strings.HasPrefix(first, "sep=") && strings.Contains(separators, first[4:]): // Excel's
		t.Separator, start = first[4], next
	}
	separator := t.Separator
	if separator == 0 {
		separator = t.detectSeparator(data, start, final)
	}
	rows := t.sample(data, start, separator, final, sampleRows)
	body := withoutComments(rows)
	if t.Separator == 0 && t.As != input.AsVertices && all(body, func(r row) bool { return doubleColons.MatchString(r.text) }) {
		t.useDoubleColons()
		return t.studyText(data, final, live)
	}
	switch {
	case final:
	case len(body) == 0 && len(data) >= record.BatchSize:
		return bytes.LastIndexAny(data[:len(data)-1], "\r\n") + 1, textfile.ErrMore
	case len(body) == 0, len(body) < 4 && len(body[0].fields) > 1000 && !live && len(data) < record.MaxLine/2: // a wide matrix
		return 0, textfile.ErrMore
	}
	t.guessed, t.Separator = t.Separator == 0, separator
	t.wideSample = func() []row { return t.sample(data, start, separator, final, wideSampleRows) }
	dataStart, err := t.study(rows, final && len(body) < sampleRows)
	t.wideSample = nil
	return max(start, dataStart), err
}

// parse reads the complete records of data[at:], and returns where it stopped.
func (t *table) parse(data []byte, at int, final bool) (int, error) {
	for at < len(data) {
		if t.isPlain() && !t.mayHeader {
			at = t.plainRows(data, at)
		} else if t.Options.Timed {
			at = t.datedRows(data, at)
		}
		if at == len(data) {
			break
		}
		next, err := t.next(data, at, final)
		if errors.Is(err, textfile.ErrMore) {
			break
		} else if err != nil {
			return at, err
		}
		at = next
	}
	switch {
	case !final || !t.json.InArray():
		return at, nil
	case t.IsMessage():
		return t.parse(data, t.json.Abandon(data), final)
	}
	return at, t.json.Unclosed()
}

// next reads one row, comment or piece of JSON.
func (t *table) next(data []byte, at int, final bool) (int, error) {
	if !t.own && bytes.HasPrefix(data[at:], []byte(textfile.ByteOrderMark)) {
		return at + len(textfile.ByteOrderMark), nil // files were concatenated
	}
	text := data[textfile.SkipBlanks(data, at):]
	if t.json.InArray() || t.mayJSON && len(text) > 0 && (text[0] == '{' || text[0] == '[') {
		t.mayHeader = false
		return t.json.Next(data, at, final)
	}
	empty := len(text) == 0 || textfile.IsLineEnd(text[0]) || text[0] == 0x1a && len(text) == 1 // DOS's end of file
	comment := !t.allData && textfile.IsComment(text)
	if empty || comment || t.inJSON && (t.As != input.AsUpdates || signSeparator(text) == 0) {
		end, next, ok := textfile.LineEnd(data, at, final)
		var err error
		switch {
		case !ok:
			return 0, textfile.ErrMore
		case comment:
			err = t.skipComment(data[len(data)-len(text) : end])
		case empty:
			t.doubtSecondTable(data, next, final)
		case !t.json.IsTombstone(data[at:end]):
			err = t.Bad(data[at:end], errors.New("the line is not a JSON object, as the others are"))
		}
		t.Line++
		return next, err
	}
	if t.Separator == 0 {
		t.Separator, t.guessed = t.detectSeparator(data, at, final), true
	}
	next, err := t.Split(&t.Batch.Text, data, at, final)
	if errors.Is(err, textfile.ErrMore) {
		return 0, err
	}
	if err == nil && !t.takesMessageHeader(data, at, next) {
		err = t.textRow(data, at, next)
	}
	if err != nil {
		err = t.Bad(data[at:next], err)
	}
	t.Line += 1 + t.Breaks
	return next, err
}

// skipComment makes sure that an edge between hashtags does not vanish unnoticed.
func (t *table) skipComment(line []byte) error {
	if string(line) == "#" && !t.IsMessage() && t.listsVertices && !t.warned.comment && len(t.Batch.Records) > 0 {
		t.warned.comment = true
		t.Warn("the rows above the # in line %d were read as edges, but may list vertices, as the Trivial Graph Format does; if so, move them to a file for --vertices", t.Line)
	}
	if t.warned.comment || len(line) < 2 || textfile.IsBlank(line[1]) || line[1] == line[0] {
		return nil
	}
	separator := t.Separator
	if separator == 0 {
		separator = t.detectSeparator(line[1:], 0, true)
	}
	rows := t.sample(line[1:], 0, separator, true, 1)
	if len(rows) == 0 {
		return nil
	}
	switch n := len(rows[0].fields); {
	case t.IsMessage() && (n == 2 || n == 3):
		return t.Bad(line, errors.New("the line may be a comment or an edge; start an edge with +, and put a blank after a comment's mark"))
	case !t.IsMessage() && (n == t.width || n == len(t.layout.IDs())):
		t.warned.comment = true
		t.Warn("line %d, %s, was skipped as a comment but looks like data; quote such ids, or give the file a header", t.Line, textfile.Quote(line))
	}
	return nil
}
