package doubt

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

const (
	// maxSampled is how many edges have their values remembered. A larger graph
	// is sampled by a hash of the ends, so an edge is in the sample whenever it occurs or never.
	maxSampled = 1 << 13
	// maxCounted is how many of a file's values are looked at for zeros.
	maxCounted = 100_000
)

// valueChecker finds values that are lost, or that deny their edge.
type valueChecker struct {
	files   []string
	sample  map[uint64]sampledEdge // by the hash of its ends, in either order
	leading uint                   // the hashes in the sample start with this many zeros

	counted, zeros, ones int
	notAmounts           bool // some value is negative or no number
	warned               struct{ opposite, files, zeros bool }
}

type sampledEdge struct {
	value    uint64
	file     int32
	line     uint32
	reversed bool
}

func (c *valueChecker) examine(s *record.Sink, b *update.Batch) {
	for i := range b.Records {
		r := &b.Records[i]
		if r.Value.Empty() || r.Op != update.AddEdge {
			continue
		}
		if c.counted < maxCounted {
			c.count(b.Bytes(r.Value))
		}
		u, v := hashID(b.Text, r.Source), hashID(b.Text, r.Target)
		key := u + v
		if s.Options.Directed || s.Options.Bipartite {
			key += 2 * u
		}
		if key>>(63-c.leading)>>1 == 0 && u != v {
			c.compare(s, b, r, key, u > v)
		}
	}
}

// hashID is the same in every process, so that shards' samples can be compared.
func hashID(text []byte, id update.Span) uint64 {
	n := id.End - id.Start
	if n > 8 {
		return xxhash.Sum64(text[id.Start:id.End])
	}
	word := binary.LittleEndian.Uint64(text[id.Start:id.Start+8]) << (64 - 8*n) // a batch has spare capacity
	word = (word ^ word>>32 + uint64(n)) * 0x9e3779b97f4a7c15
	return (word ^ word>>29) * 0xbf58476d1ce4e5b9
}

// hashValue is the same for 1 and 1.0.
func hashValue(value []byte) uint64 {
	if n, err := strconv.ParseFloat(string(value), 64); err == nil {
		return math.Float64bits(n)
	}
	return xxhash.Sum64(value)
}

func (c *valueChecker) compare(s *record.Sink, b *update.Batch, r *update.Record, key uint64, reversed bool) {
	if c.sample == nil {
		c.sample = map[uint64]sampledEdge{}
	}
	now := sampledEdge{hashValue(b.Bytes(r.Value)), int32(len(c.files) - 1), r.Line, reversed}
	before, seen := c.sample[key]
	c.sample[key] = now
	for len(c.sample) > maxSampled {
		c.leading++
		for key := range c.sample {
			if key>>(64-c.leading) != 0 {
				delete(c.sample, key)
			}
		}
	}
	if !seen || before.value == now.value || s.Relations {
		return
	}
	edge := textfile.Quote(b.Bytes(r.Source)) + " " + textfile.Quote(b.Bytes(r.Target))
	switch {
	case before.reversed != now.reversed && !s.Undirected && !c.warned.opposite && !isTime(b.Bytes(r.Value)):
		c.warned.opposite = true
		s.Warn("the arc %s in line %d has another value than the opposite arc in line %d, and as one edge they keep only the later; --directed keeps both", edge, r.Line, before.line)
	case before.reversed == now.reversed && before.file != now.file && !c.warned.files:
		c.warned.files = true
		s.Warn("the edge %s in line %d has another value in line %d of %s, and the later file's was kept; files that follow one another in time belong in --updates", edge, r.Line, before.line, c.files[before.file])
	}
}

// isTime reports whether a value is the time of a message or a contact, which its answer does not share.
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
	for key, edge := range c.values.sample {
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
