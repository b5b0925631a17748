package framework_test

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// arcFollower keeps its own copy of a block's arcs from Changes alone, and fails if the
// block's view of them ever differs. Its result describes each vertex's arcs.
type arcFollower struct {
	block   *framework.Block
	arcs    *framework.Arcs
	weights *framework.Weights
	values  map[[2]framework.Key]string
	output  *framework.VertexOutput[string]
}

var arcApp = framework.Define("arcs", "", func(none) framework.Plan[*arcFollower] {
	return framework.Plan[*arcFollower]{
		NewWorker: func(b *framework.Block) *arcFollower {
			f := &arcFollower{b, framework.NewArcs(b), framework.NewWeights(b), map[[2]framework.Key]string{}, framework.NewVertexOutput[string](b)}
			framework.Keep(b, &f.values)
			return f
		},
		Program: framework.Hooks((*arcFollower).compute, &framework.UntilQuiet{}),
		Result:  framework.PerVertex("arcs", func(f *arcFollower) *framework.VertexOutput[string] { return f.output }, framework.Equal(describeAll)),
	}
})

func describe(out, in map[framework.Key]float64, outDegree, inDegree int, edgeValues []string) string {
	return fmt.Sprint(out, in, outDegree, inDegree, slices.Sorted(slices.Values(edgeValues)))
}

func describeAll(g *framework.Graph) (all []string) {
	for v := range framework.Vertex(g.Len()) {
		out, in, values := map[framework.Key]float64{}, map[framework.Key]float64{}, []string{}
		for _, w := range g.Out(v) {
			out[g.Key(w)] = g.Weight(v, w)
		}
		for _, w := range g.In(v) {
			in[g.Key(w)] = g.Weight(w, v)
		}
		for _, w := range g.Neighbors(v) {
			values = append(values, g.EdgeValue(v, w))
		}
		all = append(all, describe(out, in, len(out), len(in), values))
	}
	return all
}

func (f *arcFollower) compute(s *framework.Step[none, none]) (none, error) {
	b := f.block
	for v := range b.Touched() {
		out, in, values := map[framework.Key]float64{}, map[framework.Key]float64{}, []string{}
		for w, weight := range f.weights.Out(v) {
			out[b.Key(w)] = weight
		}
		for w, weight := range f.weights.In(v) {
			in[b.Key(w)] = weight
		}
		for i := range b.Degree(v) {
			values = append(values, b.EdgeValue(v, i))
		}
		f.output.Set(v, describe(out, in, f.arcs.OutDegree(v), f.arcs.InDegree(v), values))
	}
	if s.Fresh() {
		f.values = f.read()
	}
	for _, c := range b.Changes().Arcs {
		if err := f.follow(c); err != nil {
			return none{}, err
		}
	}
	if now := f.read(); !maps.Equal(now, f.values) {
		return none{}, fmt.Errorf("the changes led to %v, but the block has %v", f.values, now)
	}
	return none{}, nil
}

// read goes through the ghosts too.
func (f *arcFollower) read() map[[2]framework.Key]string {
	values := map[[2]framework.Key]string{}
	for v := range framework.Vertex(f.block.Len()) {
		for w := range f.arcs.In(v) {
			values[[2]framework.Key{f.block.Key(w), f.block.Key(v)}], _ = f.arcs.Value(w, v)
		}
	}
	return values
}

func (f *arcFollower) follow(c framework.ArcChange) error {
	arc := [2]framework.Key{f.block.Key(c.From), f.block.Key(c.To)}
	old, had := f.values[arc]
	value, has := f.arcs.Value(c.From, c.To)
	want := framework.ArcChange{From: c.From, To: c.To, Had: had, Has: has, OldValue: old}
	want.Weight, _ = f.weights.Get(c.From, c.To)
	if had {
		want.OldWeight = store.Weight(old)
	}
	if fmt.Sprint(c) != fmt.Sprint(want) || had == has && old == value { // as text, since NaN is not itself
		return fmt.Errorf("got the change %+v, want %+v and the value %q", c, want, value)
	}
	delete(f.values, arc)
	if has {
		f.values[arc] = value
	}
	return nil
}

func TestArcsMatchTheWholeGraph(t *testing.T) {
	ids := rapid.SampledFrom([]string{"a", "b", "c", "d", "e", "f"})
	ops := rapid.SampledFrom([]update.Op{update.AddEdge, update.AddEdge, update.AddEdge, update.RemoveEdge, update.RemoveEdge, update.RemoveVertex})
	rapid.Check(t, func(t *rapid.T) {
		setup := host.Setup{
			Blocks: rapid.IntRange(1, 4).Draw(t, "blocks"), Directed: rapid.Bool().Draw(t, "directed"), DropIsolated: rapid.Bool().Draw(t, "drop"),
		}
		valuesFrom := rapid.IntRange(0, 3).Draw(t, "first epoch with values")
		draw := func(epoch int) *update.Batch {
			batch := update.NewBatch()
			for range rapid.IntRange(0, 10).Draw(t, "updates") {
				op, value := update.AddEdge, ""
				if epoch > 0 {
					op = ops.Draw(t, "op")
				}
				if epoch >= valuesFrom {
					value = rapid.SampledFrom([]string{"", "0", "2.5", "-1", "3.14159265358979", "not a number"}).Draw(t, "value")
				}
				batch.Add(op, ids.Draw(t, "u"), ids.Draw(t, "v"), value, update.NoTime, 0)
			}
			return batch
		}
		ctx, d := t.Context(), newDriver(t, setup, new(checkpoint.Memory), factory(arcApp))
		must(t, d.Load(ctx, draw(0)))
		startApps(t, d)
		for epoch := 1; epoch < 15; epoch++ {
			batch := draw(epoch)
			must(t, errors.Join(d.Stage(batch, batch.Records), d.Commit(ctx), d.Failures()))
			order := d.Names().Order()
			g, err := d.Read().Gather(ctx, order)
			must(t, errors.Join(err, d.Read().Verify(ctx, order, g)))
			if rapid.IntRange(0, 5).Draw(t, "restart") == 1 {
				must(t, errors.Join(d.Save(ctx, "c"), d.AwaitSaved(ctx, runtime.Gosched)))
				d = newDriver(t, setup, d.Config().Checkpoints, factory(arcApp))
				must(t, d.Restore(ctx, "c"))
			}
		}
	})
}

func TestADirectionWakesOnlyAppsThatReadArcs(t *testing.T) {
	plan, master := idlePlan[int, none](), &epochCounter{}
	plan.Program = framework.Hooks(func(*idleWorker, *framework.Step[none, none]) (none, error) { return none{}, nil }, master)
	d := newDriver(t, host.Setup{Blocks: 2, Directed: true}, nil, factory(define(plan)), factory(arcApp))
	startApps(t, d)
	commit(t, d, [2]string{"a", "b"})
	epochs, supersteps := master.epochs, d.Traffic().Supersteps
	commit(t, d, [2]string{"b", "a"})
	if master.epochs != epochs || d.Traffic().Supersteps != supersteps+1 {
		t.Errorf("the undirected app ran %d times, and the other took %d supersteps", master.epochs-epochs, d.Traffic().Supersteps-supersteps)
	}
}

func TestWhatIsAWeight(t *testing.T) {
	for value, want := range map[string]string{"": "1", "0": "0", "-2.5e1": "-25", "n/a": "NaN", "inf": "NaN", "1e999": "NaN"} {
		if got := fmt.Sprint(store.Weight(value)); got != want {
			t.Errorf("%q weighs %s, want %s", value, got, want)
		}
	}
}
