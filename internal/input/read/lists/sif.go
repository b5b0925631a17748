package lists

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// sifLine has one of the kinds of interaction that Cytoscape's manual lists.
var sifLine = regexp.MustCompile(`^([^\t]+\t|\S+ +)(pp|pd|pr|rc|cr|gl|pm|mp)[ \t]+\S`)

// LooksLikeSIF recognises a file whose name does not say so.
func LooksLikeSIF(head []byte, final bool) bool {
	lines, _ := textfile.FirstLines(head, final, sampleLines)
	lines = slices.DeleteFunc(lines, func(line string) bool { return !strings.ContainsAny(line, " \t") })
	return len(lines) >= 3 && !slices.ContainsFunc(lines, func(line string) bool { return !sifLine.MatchString(line) })
}

// ReadSIF reads Cytoscape's lines of a source, a kind of interaction and some
// targets. In a file that has tabs, only they separate, so names may hold blanks.
func ReadSIF(r *record.Reader) error {
	separator := byte(textfile.Blanks)
	if slices.Contains(r.Batch.Text, '\t') {
		separator = '\t'
	}
	r.Relations, r.Report.Separator = true, input.SeparatorName(separator)
	first := true
	return eachLine(r, func(line string) error {
		fields, err := textfile.Fields(line, separator)
		if len(fields) == 1 && sifLine.MatchString(line) {
			fields, err = textfile.Fields(line, textfile.Blanks)
		}
		isHeader := first && len(fields) == 3 && sifHeader.MatchString(fields[1])
		first = false
		switch {
		case err != nil || len(fields) == 0:
			return err
		case isHeader:
			r.Report.Header = fields
			return nil
		case len(fields) == 2:
			return errors.New("a line of SIF is a source, an interaction and targets, or one vertex; for an edge list, give --input-format table")
		}
		var neighbours []neighbour
		for _, target := range fields[min(2, len(fields)):] {
			if target != "" {
				neighbours = append(neighbours, neighbour{target, fields[1]})
			}
		}
		return addNeighbours(r, fields[0], neighbours)
	})
}

// sifHeader is the middle of the header that some exports add.
var sifHeader = regexp.MustCompile(`(?i)^(interaction|relationship|relation|edge)?[_ ]?(type)?$`)
