package reads

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// streamPage is about how many bytes of ops make one batch of StreamGraph.
const streamPage = 192 << 10

var listGraph = remote.Define(remote.Procedure[store.Cursor, listResult]{
	Name: "list graph", ResultSize: func(r *listResult) int { return r.ops.Size() },
	Run: func(e *host.Execution, at *store.Cursor, r *listResult) error {
		r.ops.Reset()
		r.next, r.more = e.Graph.List(&r.ops, *at, streamPage)
		return nil
	},
})

type listResult struct {
	ops  store.Ops
	next store.Cursor
	more bool
}

// StreamGraph emits the graph of the last epoch, in a repeatable order and holding a page of
// each block at a time. Load and Build make the same graph of the batches, which are emit's to keep.
func (rd *Reader) StreamGraph(ctx context.Context, emit func(*update.Batch) error) error {
	listing := remote.NewCall(rd.cluster, listGraph).ToAll(store.Cursor{})
	for more := true; more; {
		outcomes, err := listing.RunOrFail(ctx)
		if err != nil {
			return err
		}
		more = false
		for _, o := range outcomes {
			if o.Result.more {
				listing.Add(o.Block, o.Result.next)
				more = true
			}
			if len(o.Result.ops.List) == 0 {
				continue
			}
			if err := emit(rd.batchOf(&o.Result.ops)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (rd *Reader) batchOf(ops *store.Ops) *update.Batch {
	batch := update.NewBatch()
	extendTo := func(text []byte) update.Span {
		span := update.Span{Start: uint32(len(batch.Text)), End: uint32(len(text))}
		batch.Text = text
		return span
	}
	ops.Each(func(op store.Op, value []byte, timed *store.Timed) {
		r := update.Record{Op: update.AddVertex, Time: update.NoTime, Source: extendTo(rd.names.AppendID(batch.Text, op.A))}
		if op.Is(store.AddEdge) {
			r.Op, r.Target = update.AddEdge, extendTo(rd.names.AppendID(batch.Text, op.B))
		}
		if op.Is(store.SetAttributes) {
			for name, text := range update.Attributes(value).All() {
				batch.SetAttribute(&r, string(name), string(text))
			}
		} else {
			r.Value = extendTo(append(batch.Text, value...))
		}
		if timed != nil {
			r.Time, r.End = timed.Time, timed.End
		}
		batch.Records = append(batch.Records, r)
	})
	return batch
}
