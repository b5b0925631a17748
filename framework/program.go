package framework

import (
	"bytes"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Program is what an app runs in each epoch that changes the graph.
type Program[W any] struct{ stages []stage[W] }

type stage[W any] struct {
	master plugin.Master
	attach func(*Block, W) func(*plugin.Call) error
}

// Master is a pointer to M that has the coordinator's hook. Checkpoints save
// the M. Whenever the app is computed from nothing, it has the value that Hooks was given.
type Master[M, Order, Report any] interface {
	*M
	// MasterCompute runs before the first superstep and after each one. If it
	// gives no order, the program is done for this epoch.
	MasterCompute(*Barrier[Order, Report]) error
}

// Hooks makes a program of a WorkerCompute method and a master, as in
//
//	framework.Hooks((*worker).WorkerCompute, &master{})
//
// An error or panic in either stops the app, and no other.
func Hooks[W, Mail, Order, Report, M any, P Master[M, Order, Report]](
	workerCompute func(W, *Step[Mail, Order]) (Report, error), master P,
) Program[W] {
	orders, reports := codec.For[Order](), codec.For[Report]()
	return Program[W]{[]stage[W]{{
		master: newMaster[M, Order, Report](master),
		attach: func(b *Block, worker W) func(*plugin.Call) error {
			step, report := newStep[Mail, Order](b), new(Report)
			return func(call *plugin.Call) (err error) {
				if err := step.open(call, orders); err != nil {
					return err
				}
				*report, err = workerCompute(worker, step)
				call.Report = reports.Append(call.Report, report)
				return err
			}
		},
	}}}
}

func newMaster[M, Order, Report any, P Master[M, Order, Report]](master P) plugin.Master {
	barrier, reports := &Barrier[Order, Report]{orders: codec.For[Order]()}, codec.For[Report]()
	initial := codec.Encode((*M)(master))
	return plugin.Master{
		State: kept((*M)(master)), OrderLayout: codec.Layout[Order](), ReportLayout: codec.Layout[Report](),
		Compute: func(turn *plugin.Turn) error {
			if err := barrier.open(turn, reports); err != nil {
				return err
			}
			return master.MasterCompute(barrier)
		},
		Reset: func() {
			// Decoding would replace what an untouched master points to, which the plan may share.
			if !bytes.Equal(initial, codec.Encode((*M)(master))) {
				_ = codec.For[M]().Decode(initial, master) // it was encoded above
			}
		},
	}
}

// Then returns a program that runs p to its end and then next, in each epoch.
// The two share the worker, and may differ in their mail, orders and reports.
func (p Program[W]) Then(next Program[W]) Program[W] {
	return Program[W]{slices.Concat(p.stages, next.stages)}
}

// UntilQuiet is the master of an app that needs no orders or reports: it wakes
// the blocks that the epoch changed, and goes on while there is mail.
type UntilQuiet struct{}

// MasterCompute implements [Master].
func (*UntilQuiet) MasterCompute(b *Barrier[None, None]) error {
	if b.Superstep() == 0 || !b.Quiet() {
		b.Continue(None{})
	}
	return nil
}
