package bench

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// stretches is the number of rows in which a long stream is reported.
const stretches = 10

// stretchLength is the updates in one of those, in whole epochs.
func (b *Bench) stretchLength() int { return (streamLength(b.graph)/middleEpoch + 1) * middleEpoch }

// steady shows whether updates get slower as a job ages. Its stream swaps edges between
// the graph and a reserve, so that the graph keeps its character however long that goes on.
func (b *Bench) steady(ctx context.Context) ([]*Table, error) {
	table := newTable("steady", fmt.Sprintf("k-core over a long stream, in epochs of %d", middleEpoch))
	table.note("A tenth of the edges are held back. Updates alternately delete a random edge and insert one of those.")
	edges, random := slices.Clone(b.graph.Edges), b.random()
	shuffle(edges, random)
	loaded := len(edges) - len(edges)/10
	if loaded == len(edges) {
		return []*Table{table}, nil
	}
	s := b.kcore()
	s.edges = edges[:loaded]
	swaps := func(n int) script {
		text := new(update.Batch)
		for range n / 2 {
			out, in := &edges[random.IntN(loaded)], &edges[loaded+random.IntN(len(edges)-loaded)]
			b.graph.Add(text, update.RemoveEdge, out.U, out.V)
			b.graph.Add(text, update.AddEdge, in.U, in.V)
			*out, *in = *in, *out
		}
		return script{text, text.Records}
	}
	return []*Table{table}, b.try(ctx, table, "the job", s, func(t *trial) error {
		first, err := t.compute()
		if err != nil {
			return err
		}
		return b.playStretches(t, swaps, func(updates int, c cost) {
			table.add(row{
				count("updates", updates), seconds("per update", c.perUpdate()), number("supersteps", c.perEpoch(c.traffic.Supersteps)),
				seconds("worst", c.worst.Seconds()), number("worst over fresh", c.worst.Seconds()/first.mean()),
			})
		})
	})
}

// window shows the memory of a job whose ids never come back.
func (b *Bench) window(ctx context.Context) ([]*Table, error) {
	width := b.stretchLength()
	table := newTable("window", fmt.Sprintf("k-core in a window of %d edges, each of which brings a new id", width))
	table.note("Heap is what the job has in use. Only the graph's size matters here.")
	for _, drop := range []bool{true, false} {
		s, random, now, before := b.kcore(), b.random(), 0, liveHeap()
		s.edges, s.window, s.dropIsolated = nil, time.Duration(width), drop
		id := func(n int) string { return "visitor-" + strconv.Itoa(n) }
		arrivals := func(n int) script {
			text := new(update.Batch)
			for range n {
				now++
				text.Add(update.AddEdge, id(now), id(now-1-random.IntN(width)), "", int64(now), 0)
			}
			return script{text, text.Records}
		}
		err := b.try(ctx, table, fmt.Sprint("drop-isolated=", drop), s, func(t *trial) error {
			if _, err := t.compute(); err != nil {
				return err
			}
			return b.playStretches(t, arrivals, func(updates int, c cost) {
				table.add(row{
					label("drop isolated", strconv.FormatBool(drop)), count("updates", updates), count("vertices", t.Stats().Vertices),
					count("edges", t.Stats().Edges), seconds("per update", c.perUpdate()), bytes("heap", liveHeap()-before),
				})
			})
		})
		if err != nil {
			return nil, err
		}
	}
	return []*Table{table}, nil
}

// playStretches plays the scripts that next makes, and reports each. It ends with one that the budget cuts short.
func (b *Bench) playStretches(t *trial, next func(updates int) script, report func(updatesSoFar int, c cost)) error {
	for updates := 0; updates < stretches*b.stretchLength(); {
		s := next(b.stretchLength())
		c, err := t.play(&s, middleEpoch)
		if err != nil {
			return err
		}
		updates += c.updates
		report(updates, c)
		if c.updates < b.stretchLength() {
			break
		}
	}
	return nil
}
