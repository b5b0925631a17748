package store

import (
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Ops is one block's share of a batch of updates, in order.
type Ops struct {
	List  []Op
	Texts []byte  // one for each op that has WithText
	Times []Timed // one for each op that has WithTime
	// Horizon is the time up to which edges have expired once the ops are
	// applied, or update.NoTime.
	Horizon int64
}

// Op is an update whose ids have become keys.
type Op struct {
	A, B Key
	Kind Kind
}

// Is reports whether the op is of a kind, whatever its flags.
func (op Op) Is(kind Kind) bool { return op.Kind&kindMask == kind }

// Timed is when an edge was inserted, the horizon just before that, and the end of the event.
type Timed struct {
	Time, Horizon int64
	End           update.End
}

// Kind is what an Op does, with flags in its high bits.
type Kind uint32

// The kinds of Op, then their flags.
const (
	AddEdge Kind = iota
	RemoveEdge
	AddVertex // its text is the id
	SetValue  // keeps the old value if it has no text; brings back a vertex that was dropped as isolated
	RemoveVertex
	Expire        // removes the edges up to the horizon of its Timed
	SetAttributes // is like SetValue. Its text is an update.Attributes, in which the empty name is the value's.

	kindMask Kind = 7
	WithText Kind = 1 << 3
	WithTime Kind = 1 << 4
	Counted  Kind = 1 << 5 // this block counts the update if it has an effect
)

// Add appends an op with its text, if it has any.
func (o *Ops) Add(kind Kind, a, b Key, text []byte) {
	if len(text) > 0 {
		kind |= WithText
		o.Texts = appendText(o.Texts, text)
	}
	o.List = append(o.List, Op{a, b, kind})
}

// AddExpire appends an Expire.
func (o *Ops) AddExpire(horizon int64) {
	o.List, o.Times = append(o.List, Op{Kind: Expire | WithTime}), append(o.Times, Timed{Horizon: horizon})
}

// AddEdge is Add for an op on an edge, which has a Timed only if that has a time or an end.
func (o *Ops) AddEdge(kind Kind, a, b Key, text []byte, timed Timed) {
	if timed.Time != update.NoTime || timed.End != 0 {
		kind, o.Times = kind|WithTime, append(o.Times, timed)
	}
	o.Add(kind, a, b, text)
}

// Each visits the ops in order. text and timed are nil for an op that has none.
func (o *Ops) Each(visit func(op Op, text []byte, timed *Timed)) {
	rest := extras{o.Texts, o.Times}
	for _, op := range o.List {
		text, timed := rest.next(op)
		visit(op, text, timed)
	}
}

// Reset empties the ops for the next batch.
func (o *Ops) Reset() {
	o.List, o.Texts, o.Times = memory.Reuse(o.List), memory.Reuse(o.Texts), memory.Reuse(o.Times)
}

// Size is the bytes that the ops take in a message.
func (o *Ops) Size() int { return 12*len(o.List) + len(o.Texts) + 24*len(o.Times) }

// extras walks the texts and times beside the list.
type extras struct {
	texts []byte
	times []Timed
}

func (e *extras) next(op Op) (text []byte, timed *Timed) {
	if op.Kind&WithText != 0 {
		text, e.texts = cutText(e.texts)
	}
	if op.Kind&WithTime != 0 {
		timed, e.times = &e.times[0], e.times[1:]
	}
	return text, timed
}
