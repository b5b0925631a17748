package bench

import (
	"bufio"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/bladyg/bladyg/internal/bench/workload"
)

func (b *Bench) size(ctx context.Context) ([]*Table, error) {
	table := sizeTable("size", "one job of k-core, from a file")
	return []*Table{table}, b.fromFile(ctx, table)
}

func (b *Bench) scale(ctx context.Context) ([]*Table, error) {
	table := sizeTable("scale", "k-core from a file, at the given size and at ten times it")
	larger := b.settings.Source
	larger.Vertices, larger.Edges = 10*larger.Vertices, 10*len(b.graph.Edges)
	err := b.fromFile(ctx, table)
	if err == nil {
		b.graph, err = larger.load(ctx, b.job.Input)
	}
	if err == nil {
		err = b.fromFile(ctx, table)
	}
	return []*Table{table}, err
}

func sizeTable(name, title string) *Table {
	table := newTable(name, title)
	table.note("Each \"in N\" is the time per update in epochs of N. Worst is the slowest epoch of 1 or %d.", middleEpoch)
	table.note("Per edge is the live heap after the decomposition.")
	table.note("Peak is the whole process, with the updates that are to be applied, after the bench has freed its own copy of the graph.")
	return table
}

// fromFile runs a job as `bladyg run` would. It drops the bench's graph first, which would count as the job's memory.
func (b *Bench) fromFile(ctx context.Context, table *Table) error {
	stream, g := b.tourScript(b.graph), b.graph
	b.graph = nil
	s := b.kcore()
	if b.settings.generated() {
		file, err := os.CreateTemp("", "bladyg-bench-*.txt")
		if err != nil {
			return err
		}
		defer os.Remove(file.Name())
		if err := errors.Join(writeEdges(file, g), file.Close()); err != nil {
			return err
		}
		s.files = []string{file.Name()}
	} else {
		s.files, s.input = b.settings.Files, b.job.Input
	}
	before := liveHeap()
	peak := sync.OnceValue(watchPeak().stop)
	defer peak()
	return b.try(ctx, table, "the job", s, func(t *trial) error {
		loaded := t.Stats()
		first, err := t.compute()
		if err != nil {
			return err
		}
		held := liveHeap() - before
		legs, err := b.epochLegs(t, stream)
		if err != nil {
			return err
		}
		table.add(row{
			count("vertices", loaded.Vertices), count("edges", loaded.Edges),
			seconds("load", t.loading.Seconds()), seconds("decomposition", first.mean()),
		}, perUpdateCells(legs), row{bytes("per edge", held/float64(loaded.Edges)), bytes("peak", peak())})
		return nil
	})
}

func perUpdateCells(legs []leg) row {
	cells, updates := row{seconds("in 1", math.NaN()), seconds("in 1000", math.NaN()), seconds("in 100000", math.NaN())}, 0
	var worst time.Duration
	for i, l := range legs {
		cells[i], updates = seconds(cells[i].column, l.perUpdate()), updates+l.updates
		if l.updates <= l.epochs*middleEpoch {
			worst = max(worst, l.worst)
		}
	}
	return slices.Concat(row{count("updates", updates)}, cells, row{seconds("worst", worst.Seconds())})
}

func writeEdges(file *os.File, g *workload.Graph) error {
	out := bufio.NewWriterSize(file, 64<<10)
	for _, e := range g.Edges {
		line := append(g.AppendID(append(g.AppendID(out.AvailableBuffer(), e.U), ' '), e.V), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}
