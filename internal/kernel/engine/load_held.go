package engine

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/kernel/whole"
)

// Scratch is temporary storage, which is written once and then read.
type Scratch interface {
	io.Writer
	io.ReaderAt
}

type memoryScratch struct{ bytes.Buffer }

func (m *memoryScratch) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(m.Bytes()).ReadAt(p, offset)
}

// held is the loaded graph while it waits for a partitioner that must see all of it first.
// Its vertices are numbered in the order they were read.
type held struct {
	router  directory.Router // of one block, so that its keys are those numbers
	scratch Scratch
	release func()
	size    int64
	chunks  []heldChunk
	edges   []store.Edge // a buffer
	encoded []byte       // another
}

// heldChunk is where the scratch has some ops, after their edges alone, which a pass reads.
type heldChunk struct {
	offset         int64
	edges, opsSize int
}

func (d *Driver) hold(batch *update.Batch) (err error) {
	defer batch.Release()
	h := d.loader.held
	if h == nil {
		h = &held{scratch: new(memoryScratch), release: func() {}}
		h.router = directory.NewRouter(1, d.config.DropIsolated, d.config.Events, func([]byte, int) (int, error) { return 0, nil })
		if d.config.Scratch != nil {
			if h.scratch, h.release, err = d.config.Scratch(); err != nil {
				return fmt.Errorf("the partitioner needs a temporary file: %w", err)
			}
		}
		d.loader.held = h
	}
	if err := h.router.Route(batch, batch.Records); err != nil {
		return err
	}
	return h.flush()
}

func (h *held) flush() error {
	ops := &h.router.Ops[0]
	h.edges = h.edges[:0]
	for _, op := range ops.List {
		if op.Is(store.AddEdge) {
			h.edges = append(h.edges, store.Edge{U: store.Vertex(op.A), V: store.Vertex(op.B)})
		}
	}
	h.encoded = append(h.encoded[:0], memory.Bytes(h.edges)...)
	edgeBytes := len(h.encoded)
	h.encoded = codec.For[store.Ops]().Append(h.encoded, ops)
	h.chunks = append(h.chunks, heldChunk{h.size, len(h.edges), len(h.encoded) - edgeBytes})
	h.size += int64(len(h.encoded))
	ops.Reset()
	if _, err := h.scratch.Write(h.encoded); err != nil {
		return fmt.Errorf("keeping the graph for the partitioner, in a folder that TMPDIR can change: %w", err)
	}
	return nil
}

// pass visits all edges, some at a time.
func (h *held) pass(visit func([]store.Edge)) error {
	for _, c := range h.chunks {
		h.edges = h.edges[:c.edges] // it has held the largest
		if _, err := h.scratch.ReadAt(memory.Bytes(h.edges), c.offset); err != nil {
			return err
		}
		visit(h.edges)
	}
	return nil
}

func (h *held) gather() (*whole.Graph, error) {
	ids := make([]string, h.router.Len())
	for v := range ids {
		ids[v] = string(h.router.AppendID(nil, store.Key(v)))
	}
	var edges []store.Edge
	err := h.pass(func(some []store.Edge) { edges = append(edges, some...) })
	return whole.New(ids, edges), err
}

func (h *held) partition(p plugin.Partitioner, blocks int) (homes []int, err error) {
	err = parallel.Guard(func() error {
		if p.SplitStream != nil {
			homes, err = p.SplitStream(h.router.Len(), h.pass, blocks)
			return err
		}
		g, err := h.gather()
		if err == nil {
			homes, err = p.Split(g, blocks)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("partitioner: %w", err)
	}
	if len(homes) != h.router.Len() {
		return nil, fmt.Errorf("the partitioner placed %d of %d vertices", len(homes), h.router.Len())
	}
	return homes, nil
}

// loadHeld shows the graph to the partitioner, then sends it to the blocks as placed.
func (d *Driver) loadHeld(ctx context.Context, h *held) error {
	defer h.release()
	homes, err := h.partition(d.config.Partitioner, d.config.Blocks)
	if err != nil {
		return err
	}
	keys, id := make([]store.Key, len(homes)), []byte(nil)
	for v, home := range homes {
		id = h.router.AppendID(id[:0], store.Key(v))
		keys[v], err = d.router.Admit(id, func([]byte, int) (int, error) { return home, d.checkBlock(id, home) })
		if err = cmp.Or(err, d.noteLoaded(ctx, 1)); err != nil {
			return err
		}
	}
	d.router.Latest, d.router.Tally, h.router = h.router.Latest, h.router.Tally, directory.Router{}
	for _, c := range h.chunks {
		h.encoded = h.encoded[:c.opsSize]
		if _, err := h.scratch.ReadAt(h.encoded, c.offset+int64(len(memory.Bytes(h.edges[:c.edges])))); err != nil {
			return err
		}
		ops, err := codec.Decode[store.Ops](h.encoded)
		d.router.Ops.AddRenumbered(&ops, keys)
		if err = cmp.Or(err, d.noteLoaded(ctx, len(ops.List))); err != nil {
			return err
		}
	}
	return nil
}
