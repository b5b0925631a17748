package numbered

import (
	"errors"
	"regexp"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

var konectStart = regexp.MustCompile(`^%[ \t]*(sym|asym|bip)[ \t]+\w+[ \t]*[\r\n]`)

// konect reads "% STRUCTURE WEIGHTS", perhaps "% EDGES LEFT RIGHT", and then
// lines of source, target, weight and time (Kunegis, Handbook of Network Analysis).
type konect struct {
	numbered
	sides     [2]int64 // vertices on each; 0 if not declared
	bipartite bool     // both sides are numbered from 1
	dynamic   bool     // the weight -1 is a removal
	// arcs holds the live arcs of a directed dynamic network in an undirected job, whose edge stays while either does.
	arcs map[[2]string]bool
}

// IsKONECT recognises a file by its start.
func IsKONECT(head []byte) bool { return konectStart.Match(head) }

// ReadKONECT reads a network's out.* file.
func ReadKONECT(r *record.Reader) error {
	k := konect{numbered: numbered{Reader: r, headerLine: 1, edges: -1}}
	columns := input.Layout{0, 1, 2, 3, input.Absent, input.Absent, input.Absent}
	if len(r.Options.Columns) > 0 {
		columns, _ = input.LayoutOfColumns(r.Options.Columns)
	}
	if structure := konectStart.FindSubmatch(r.Batch.Text); r.Options.Bipartite && structure != nil && string(structure[1]) != "bip" {
		return r.Named(record.ErrOneSet)
	}
	err := k.lines(func(line []byte) error {
		if !k.isSkipped('%') {
			return k.row(columns)
		}
		if len(k.words) > 0 && k.found == 0 && k.Line <= 2 {
			start := int(k.words[0].Start) + 1
			k.words = appendWords(k.words[:0], k.Batch.Text[:k.words[len(k.words)-1].End], start)
			k.comment(line)
		}
		return nil
	})
	switch {
	case err != nil || k.edges < 0:
		return err
	case k.found != k.edges:
		return k.contradiction(k.edges, k.found, "edges")
	case k.As != input.AsGraph:
		return nil
	case !k.bipartite:
		return k.addDeclared("", max(k.sides[0], k.sides[1]), nil)
	}
	return k.addSides(k.sides[0], k.sides[1])
}

func (k *konect) comment(line []byte) {
	if k.Line == 1 {
		k.dynamic = string(k.word(1)) == "dynamic"
		k.bipartite = string(k.word(0)) == "bip"
		k.SetDirection(record.DirectedIf(string(k.word(0)) == "asym"))
		if k.bipartite && !k.Options.Bipartite {
			k.Warn("%s numbers both sides from 1, so their ids were prefixed with L and R; --bipartite does that for updates too", textfile.Quote(line))
		}
		if k.dynamic && !k.Undirected && !k.Options.Directed {
			k.arcs = map[[2]string]bool{}
		}
		return
	}
	if edges, ok := textfile.ParseCount(k.word(0)); ok && len(k.words) == 3 {
		k.edges, k.headerLine = edges, k.Line
		k.sides[0], _ = textfile.ParseCount(k.word(1))
		k.sides[1], _ = textfile.ParseCount(k.word(2))
	}
}

func (k *konect) row(columns input.Layout) error {
	k.found++
	var ends [2]update.Span
	for side := range ends {
		k.vertices = k.sides[side]
		if !k.bipartite {
			k.vertices = max(k.sides[0], k.sides[1])
		}
		ends[side] = k.at(columns[side])
		if k.vertices > 0 {
			var err error
			ends[side], _, err = k.vertex(columns[side])
			if err != nil {
				return err
			}
		}
		if k.bipartite && !k.Options.Bipartite && !ends[side].Empty() {
			ends[side] = k.Prefixed(record.Sides[side], ends[side])
		}
	}
	r := update.Record{Op: update.AddEdge, Source: ends[0], Target: ends[1], Time: update.NoTime}
	if columns[input.Value] != input.Absent {
		r.Value = k.at(columns[input.Value])
	}
	if k.dynamic {
		switch string(k.word(2)) {
		case "-1":
			r.Op = update.RemoveEdge
		case "1", "+1":
		default:
			return errors.New("the weight in a dynamic network is +1 or -1")
		}
		r.Value = update.Span{}
	}
	if k.arcs != nil && !k.changesEdge(r) {
		return nil
	}
	if column := columns[input.Time]; column != input.Absent {
		var err error
		r.Time, err = k.Time(k.word(column))
		if err != nil {
			return err
		}
	}
	if column := columns[input.End]; column != input.Absent && r.Op == update.AddEdge {
		var err error
		if r.End, err = k.End(k.word(column)); err != nil {
			return err
		}
	}
	return k.Add(r)
}

// changesEdge notes an arc's coming or going, and reports whether that matters to the edge between its ends.
func (k *konect) changesEdge(r update.Record) bool {
	source, target := string(k.Batch.Bytes(r.Source)), string(k.Batch.Bytes(r.Target))
	if r.Op == update.AddEdge {
		k.arcs[[2]string{source, target}] = true
		return true
	}
	delete(k.arcs, [2]string{source, target})
	return !k.arcs[[2]string{target, source}]
}
