package lists

import (
	"errors"
	"regexp"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
)

// SIFLine has one of the kinds of interaction that Cytoscape's manual lists.
var SIFLine = regexp.MustCompile(`^([^\t]+\t|\S+ +)(pp|pd|pr|rc|cr|gl|pm|mp)[ \t]+\S`)

// ReadSIF reads Cytoscape's lines of a source, a kind of interaction and some
// targets.
func ReadSIF(r *record.Reader, p Plan) error {
	r.Relations, r.Report.Separator = true, input.SeparatorName(p.Separator)
	return eachLine(r, p.Skip, func(line string) error {
		fields, err := textfile.Fields(line, p.Separator)
		if len(fields) == 1 && r.Options.Separator == "" && SIFLine.MatchString(line) {
			fields, err = textfile.Fields(line, textfile.Blanks)
		}
		switch {
		case err != nil || len(fields) == 0:
			return err
		case len(fields) == 2:
			return errors.New("a line of SIF is a source, an interaction and targets, or one vertex; for an edge list, give --input-format table")
		}
		var neighbours []Neighbour
		for _, target := range fields[min(2, len(fields)):] {
			if target != "" {
				neighbours = append(neighbours, Neighbour{target, fields[1]})
			}
		}
		return addNeighbours(r, fields[0], neighbours)
	})
}
