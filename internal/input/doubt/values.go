package doubt

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// maxCounted is how many of a file's values are looked at for zeros.
const maxCounted = 100_000

// valueChecker finds values that are lost, or that deny their edge.
type valueChecker struct {
	files  []string
	sample edgeSample[sampledEdge]

	counted, zeros, ones int
	notAmounts           bool // some value is negative or no number
	warned               struct{ opposite, files, repeats, zeros bool }
}

type sampledEdge struct {
	value    uint64
	file     int32
	line     uint32
	reversed bool
}

func (c *valueChecker) examine(s *record.Sink, b *update.Batch) {
	// With --repeats the user has said what a second value means.
	compares := s.Options.UsesNumbers() && s.Options.Repeats == "" && !s.Relations
	for i := 0; i < len(b.Records) && (compares || c.counted < maxCounted); i++ {
		r := &b.Records[i]
		if r.Value.Empty() || r.Op != update.AddEdge {
			continue
		}
		if c.counted < maxCounted {
			c.count(b.Bytes(r.Value))
		}
		if !compares {
			continue
		}
		if key, reversed, isLoop := keyOf(s, b, r); c.sample.has(key) && !isLoop && textfile.IsNumber(b.Bytes(r.Value)) && !isTime(b.Bytes(r.Value)) {
			c.compare(s, b, r, key, reversed)
		}
	}
}

func (c *valueChecker) compare(s *record.Sink, b *update.Batch, r *update.Record, key uint64, reversed bool) {
	now := sampledEdge{hashValue(b.Bytes(r.Value)), int32(len(c.files) - 1), r.Line, reversed}
	before, seen := c.sample.edges[key]
	c.sample.set(key, now)
	if !seen || before.value == now.value {
		return
	}
	edge := textfile.Quote(b.Bytes(r.Source)) + " " + textfile.Quote(b.Bytes(r.Target))
	switch opposite := before.reversed != now.reversed && !s.Undirected; {
	case opposite && !c.warned.opposite:
		c.warned.opposite = true
		s.Warn("the arc %s in line %d has another value than the opposite arc in line %d, and as one edge they keep only the later; --directed keeps both, and --repeats combines them", edge, r.Line, before.line)
	case !opposite && before.file != now.file && !c.warned.files:
		c.warned.files = true
		s.Warn("the edge %s in line %d has another value in line %d of %s, and the later file's was kept; --repeats chooses otherwise, and files that follow one another in time belong in --updates", edge, r.Line, before.line, c.files[before.file])
	case !opposite && before.file == now.file && !c.warned.repeats:
		c.warned.repeats = true
		s.Warn("the edge %s in line %d has another value in line %d, and only the later was kept; --repeats min, max, sum or mean combines them, and --repeats last confirms it", edge, r.Line, before.line)
	}
}

// isTime reports whether a value looks like the time of a message or a contact.
func isTime(value []byte) bool {
	n, err := strconv.ParseFloat(string(value), 64)
	return err == nil && times.IsRecent(n) || times.IsDate(string(value))
}

func (c *valueChecker) count(value []byte) {
	c.counted++
	switch {
	case c.notAmounts:
	case len(bytes.Trim(value, "0.")) == 0, bytes.EqualFold(value, []byte("false")):
		c.zeros++
	case string(value) == "1" || string(value) == "1.0", bytes.EqualFold(value, []byte("true")):
		c.ones++
	case value[0] == '-' || !textfile.IsNumber(value):
		c.notAmounts = !record.IsMissing(value)
	}
}

func (c *valueChecker) end(s *record.Sink) {
	binaryValues := c.zeros+c.ones == c.counted
	if !c.warned.zeros && s.Options.MinValue == nil && !c.notAmounts && c.zeros > 0 && c.zeros < c.counted &&
		(binaryValues || c.zeros >= 2 && 5*c.zeros >= c.counted) {
		c.warned.zeros = true
		s.Warn("%d of %d values are zero, and each was read as an edge; if zero means no tie, --min-value leaves them out, and --min-value 0 confirms them", c.zeros, c.counted)
	}
	c.counted, c.zeros, c.ones, c.notAmounts = 0, 0, 0, false
}

// Sample encodes the sampled edges and their values, for CompareShards.
func (c *Checker) Sample() (encoded []byte) {
	for key, edge := range c.values.sample.edges {
		encoded = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(encoded, key), edge.value)
	}
	return encoded
}

// CompareShards takes the samples out of the reports of a graph's shards, and
// adds a notice if two of them give an edge different values.
func CompareShards(reports []input.Report) {
	type origin struct {
		value uint64
		name  string
	}
	seen, warned := map[uint64]origin{}, false
	for i := range reports {
		report := &reports[i]
		for sample := report.Values; len(sample) >= 16 && !warned; sample = sample[16:] {
			key, value := binary.LittleEndian.Uint64(sample), binary.LittleEndian.Uint64(sample[8:])
			if other, ok := seen[key]; ok && other.value != value {
				warned = true
				report.Warnings = append(report.Warnings, fmt.Sprintf(
					"the shards with %s and %s give one edge different values, and which it keeps is not defined; if they are opposite arcs, give --directed", other.name, report.Name))
			}
			seen[key] = origin{value, report.Name}
		}
		report.Values = nil
	}
}
