package guess

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/read/lists"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// sampleLines is how many lines a format is recognised by.
const sampleLines = 200

// allLines reports whether a file's first lines, of which there must be some, all pass a test.
func allLines(head []byte, final bool, passes func(line string) bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	return len(lines) > 0 && !slices.ContainsFunc(lines, func(line string) bool { return !passes(line) })
}

// looksLikeSIF recognises a file whose name does not say so.
func looksLikeSIF(head []byte, final bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	lines = slices.DeleteFunc(lines, func(line string) bool { return !strings.ContainsAny(line, " \t") })
	return len(lines) >= 3 && !slices.ContainsFunc(lines, func(line string) bool { return !lists.SIFLine.MatchString(line) })
}

// sifHeader is the middle of the header that some exports add.
var sifHeader = regexp.MustCompile(`(?i)^(interaction|relationship|relation|edge)?[_ ]?(type)?$`)

// looksLikeNTriples recognises RDF with a statement on each line.
func looksLikeNTriples(head []byte, final bool) bool {
	return allLines(head, final, lists.Triple.MatchString)
}

// pythonCollection starts a list of tuples or a dictionary, which may run over many lines.
var pythonCollection = regexp.MustCompile(`^\s*(\w+ ?= ?|\w*Edge(Data)?View\()?(\[\s*\(|\[\s*\[\s*'|\{\s*(\d+|'[^']*')\s*:\s*[\[{]|\{\s*\([^()]*\)\s*[:,]\s*[-(\d])`)

// numberRows starts a list of lists of four numbers or more, or is a square of three by three zeros and ones.
var numberRows = regexp.MustCompile(`^\s*\[\s*(\[\s*([-\d.eE]+\s*,\s*){3}[-\d]|(\[\s*([01]\s*,\s*){2}[01]\s*\]\s*,?\s*){3}\]\s*$)`)

// isNumberRows recognises a matrix or a table of numbers as JSON or Python writes it.
func isNumberRows(head []byte) bool { return numberRows.Match(head) }

// looksLikeTuples recognises a tuple on each line, or one list or dictionary.
func looksLikeTuples(head []byte, final bool) bool {
	return pythonCollection.Match(head) || allLines(head, final, lists.IsTuple)
}

// sifPlan splits a file that has tabs only at those, so that names may hold blanks.
// Its first line is a header if that names the middle column, and shares no word with the lines below.
func sifPlan(r *record.Reader, lines []string) lists.Plan {
	p := lists.Plan{Separator: textfile.Blanks}
	if separator, _ := input.SeparatorNamed(r.Options.Separator); separator != 0 {
		p.Separator = separator
	} else if slices.Contains(r.Batch.Text, '\t') {
		p.Separator = '\t'
	}
	if len(lines) == 0 || r.Options.Header == "no" {
		return p
	}
	names, _ := textfile.Fields(lines[0], p.Separator) // a bad line is reported when it is read
	recurs := slices.ContainsFunc(lines[1:], func(line string) bool {
		fields, _ := textfile.Fields(line, p.Separator)
		return slices.ContainsFunc(fields, func(field string) bool { return slices.Contains(names, field) })
	})
	if r.Options.Header != "yes" && (len(names) != 3 || !sifHeader.MatchString(names[1]) || recurs) {
		return p
	}
	p.Skip, r.Report.Header = 1, names
	if l, _ := input.LayoutOfNames(names, nil, input.AsGraph); r.Options.Header != "yes" && !l.HasEdge() && !namesID(names[0]) {
		r.Warn("%s was read as a header; if it is data, give --header no", textfile.Quote(lines[0]))
	}
	return p
}
