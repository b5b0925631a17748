package framework_test

import (
	"slices"
	"testing"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

// flicker keeps the set of each vertex that has an edge. Whenever it looks at a vertex, it
// first adds and removes that set some times for nothing.
type flicker struct {
	block  *framework.Block
	times  int
	listed *framework.State[bool]
	sets   *framework.SetOutput
}

func (f *flicker) all(yield func([]framework.Key) bool) {
	for v := range f.block.Vertices() {
		if f.listed.Slice()[v] && !yield([]framework.Key{f.block.Key(v)}) {
			return
		}
	}
}

func (f *flicker) WorkerCompute(*framework.Step[framework.None, framework.None]) (framework.None, error) {
	for v := range f.block.Touched() {
		for range 2 * f.times {
			f.toggle(v)
		}
		if f.listed.Slice()[v] != (f.block.Degree(v) > 0) {
			f.toggle(v)
		}
	}
	return framework.None{}, nil
}

func (f *flicker) toggle(v framework.Vertex) {
	listed := &f.listed.Slice()[v]
	if *listed = !*listed; *listed {
		f.sets.Added([]framework.Key{f.block.Key(v)})
	} else {
		f.sets.Removed([]framework.Key{f.block.Key(v)})
	}
}

func TestOnlyTheNetChangeOfASetIsPublished(t *testing.T) {
	for _, times := range []int{0, 1, 2, 3, 200} {
		app := framework.Define("flicker", "", func(framework.None) framework.Plan[*flicker] {
			return framework.Plan[*flicker]{
				NewWorker: func(b *framework.Block) *flicker {
					f := &flicker{block: b, times: times, listed: framework.NewState[bool](b)}
					f.sets = framework.NewSetOutput(b, f.all)
					return f
				},
				Program: framework.Hooks((*flicker).WorkerCompute, &framework.UntilQuiet{}),
				Result:  framework.PerSet("set", func(f *flicker) *framework.SetOutput { return f.sets }, nil),
			}
		})
		job := frameworktest.Start(t, app, frameworktest.Config{}, "a b\nb c")
		job.Apply("- a b\n+ c d\n+ e")
		if want := []string{`{"op":"remove","set":["a"]}`, `{"op":"add","set":["d"]}`}; !slices.Equal(job.Changes(), want) {
			t.Errorf("after %d needless rounds the feed has %s", times, job.Changes())
		}
	}
}
