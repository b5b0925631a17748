// Package update holds updates as readers produce them: ids and values are
// spans of one shared buffer, so reading allocates nothing per line.
package update

import "math"

// MaxID is the length in bytes of the longest vertex id.
const MaxID = 1024

// NoTime is the Time of a record that carries none.
const NoTime int64 = math.MinInt64

// Op is what an update does.
type Op uint8

// The kinds of update. A vertex update has a Source and no other id.
const (
	AddEdge Op = iota
	RemoveEdge
	AddVertex
	RemoveVertex
	// WeakEdge is an insertion whose value is below the job's least. It removes the
	// edge, and adds its ends unless the job drops isolated vertices.
	WeakEdge
	// Tick has no ids. It only moves the job's clock, and counts as ignored.
	Tick
)

// End is when an event ends, exclusive. The zero value is none, which leaves that to the window.
type End uint64

// Never is the end of an event that outlasts any window.
const Never End = math.MaxUint64

// EndAt returns the end at a time in Unix nanoseconds.
func EndAt(time int64) End { return End(time) ^ 1<<63 }

// Time is the reverse of EndAt. It is NoTime for none, and math.MaxInt64 for Never.
func (e End) Time() int64 { return int64(e ^ 1<<63) }

// Span is the text Batch.Text[Start:End].
type Span struct{ Start, End uint32 }

// Empty reports whether the span holds no text.
func (s Span) Empty() bool { return s.Start == s.End }

// Record is one update. Its ids are valid UTF-8 of 1 to MaxID bytes.
type Record struct {
	Source, Target, Value Span
	Time                  int64  // Unix nanoseconds, or NoTime
	End                   End    // of an AddEdge
	Line                  uint32 // where it was read, for errors
	Op                    Op
	// Joined keeps the record in the epoch of the one before, as the edges of one event are.
	Joined bool
}

// Batch is a run of records from one place, in order.
type Batch struct {
	Origin  string // the file's name; empty for a message
	Text    []byte
	Records []Record
}

// spare holds released batches. A sync.Pool would lose them at each of the many collections during a load.
var spare = make(chan *Batch, 16)

// NewBatch returns an empty batch, reusing the buffers of a released one.
func NewBatch() *Batch {
	select {
	case b := <-spare:
		return b
	default:
		return new(Batch)
	}
}

// Release gives the batch's buffers back. The caller must not touch it again.
func (b *Batch) Release() {
	*b = Batch{Text: b.Text[:0], Records: b.Records[:0]}
	if cap(b.Text) <= 1<<20 {
		select {
		case spare <- b:
		default:
		}
	}
}

// Bytes returns the text of a span without copying it.
func (b *Batch) Bytes(s Span) []byte { return b.Text[s.Start:s.End] }

// Add appends a record, copying its text into the batch.
func (b *Batch) Add(op Op, source, target, value string, time int64, line uint32) {
	b.Records = append(b.Records, Record{
		Source: b.store(source), Target: b.store(target), Value: b.store(value),
		Time: time, Line: line, Op: op,
	})
}

func (b *Batch) store(text string) Span {
	start := len(b.Text)
	b.Text = append(b.Text, text...)
	return Span{uint32(start), uint32(len(b.Text))}
}
