// Package plugin is what the kernel knows of an app or a partitioner: a plan with its
// types erased. Package framework makes plans, and the rest of the kernel runs them.
package plugin

import (
	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Factory makes an app's Plan, or a Partitioner, from options.
type Factory[T any] struct {
	Name, Doc string
	Options   []settings.Field
	// Make also returns all the options, defaults included, in one spelling.
	Make func(options map[string]string) (T, map[string]string, error)
}

// Sealed hides a factory from the users of package framework, which defines its
// opaque types from it.
type Sealed[T any] struct{ factory *Factory[T] }

// Seal wraps a factory.
func Seal[T any](r *Factory[T]) Sealed[T] { return Sealed[T]{r} }

// Open returns the factory.
func (s Sealed[T]) Open() *Factory[T] { return s.factory }

// App is the factory of an app.
type App = Factory[*Plan]

// Plan is an app with its options applied and its types erased.
type Plan struct {
	Version int
	// OneBlockPerProcess says that more blocks than processes would not make the app quicker.
	OneBlockPerProcess         bool
	UsesWeights, UsesDirection bool
	Partitioner                string   // the one that suits the app on several workers, if any
	Masters                    []Master // one for each program, in the order they run
	Result                     *result.Schema
	Rule                       *RuleOptions // nil for an app
	Queries                    []Query
	Attach                     func(*Scope) *Instance
}

// Master is the coordinator's side of a program.
type Master struct {
	Compute func(*Turn) error
	State   Kept
	// Reset gives State the value that it had before any Compute or Restore.
	Reset func()

	OrderLayout, ReportLayout uint64
}

// Instance is an app on one block.
type Instance struct {
	Computes []func(*Call) error // by program
	Asks     []func(question []byte) (part []byte, err error)
	Rows     func(vertices []store.Vertex) result.Part
	Changes  func() result.Part
	Inherit  func(v store.Vertex, label int64) // if the result is Inherited
}

// Kept is a value that checkpoints hold.
type Kept struct {
	Layout uint64
	// UnnamedLayout ignores the names of fields. It is what checkpoints of format 1 recorded.
	UnnamedLayout uint64
	Save          func(*codec.Writer)
	Restore       func(*codec.Reader)
}

// Call is one block's part in one superstep.
type Call struct {
	Superstep int
	First     bool // the block's first superstep of this program in this epoch
	Order     []byte

	Report []byte
	Awake  bool
}

// Reach says which blocks an order wakes, besides those that have mail or stayed awake.
type Reach uint8

// The reaches, each including those before it.
const (
	Nobody   Reach = iota // the program is done, unless there are direct orders
	Busy                  // and in the first superstep those that the epoch changed
	Involved              // and those that the epoch changed or the program has woken
	Everybody
)

// Addressed is an order for a block or a report from one.
type Addressed struct {
	Block int
	Body  []byte
}

// Turn is the master's part at one barrier.
type Turn struct {
	Superstep    int
	Fresh, Quiet bool
	Reports      []Addressed
	Stats        *Stats
	Find         settings.Finder

	Reach  Reach
	Order  []byte
	Direct []Addressed
}

// Stats describes the graph after the last epoch.
type Stats struct {
	Epoch            uint64
	Blocks, Vertices int
	Edges            int64
	Arcs             int64 // of a directed graph, whose Edges are the pairs that have any
	EdgeChanges      int64 // net insertions and removals in the last epoch
	Applied, Ignored int64 // updates in all epochs
}

// Arrival is a vertex that needs a block.
type Arrival struct {
	ID       []byte
	Neighbor int
	Sizes    []int
	Loading  bool
}

// Partitioner places vertices. Split is nil unless it must see the whole loaded graph.
type Partitioner struct {
	Place func(Arrival) (int, error)
	Split func(g *whole.Graph, blocks int) ([]int, error)
	// SplitStream is like Split, for one that needs only passes over the edges.
	SplitStream func(vertices int, pass func(visit func([]store.Edge)) error, blocks int) ([]int, error)
	// Fallback, if set, places a vertex of an update that Place failed on.
	Fallback func(Arrival, error) int
}
