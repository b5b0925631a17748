package worker

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

// session is one stretch of hosting blocks for a coordinator.
type session struct {
	term     uint64
	blocks   int
	endpoint *wire.Endpoint
}

func (w *Worker) busy() bool { return w.current != nil && w.current.endpoint.Context().Err() == nil }

// accept answers an assignment with nothing, or with why it is refused.
func (w *Worker) accept(ctx context.Context, body []byte) []byte {
	var a wire.Assignment
	err := json.Unmarshal(body, &a)
	if err == nil {
		err = w.join(ctx, a)
	}
	if err != nil {
		w.log.Warn("refused an assignment", "cause", err)
		return []byte(err.Error())
	}
	return nil
}

func (w *Worker) join(ctx context.Context, a wire.Assignment) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	hosts := a.Session.Coordinator()
	switch {
	case ctx.Err() != nil:
		return errors.New("it is stopping")
	case a.Index < 0 || a.Index >= hosts || a.Setup.Blocks < hosts || a.Session.Timeout <= 0:
		return errors.New("the assignment makes no sense")
	case w.busy() && (a.Term < w.current.term || a.Term == 0 || w.current.term == 0):
		return errors.New("it is working for another coordinator of the job")
	case w.busy():
		w.current.endpoint.Close(errors.New("a later assignment has taken it"))
	}
	// The endpoint outlives ctx so that leave can say goodbye on it.
	endpoint, err := wire.Open(context.WithoutCancel(ctx), w.conn, a.Session, a.Index)
	if err != nil {
		return err
	}
	host, err := host.New(host.Config{
		Setup: a.Setup, Known: w.registry.KnownApps, Index: a.Index, Hosts: hosts,
		Post: endpoint, Checkpoints: journal.Storage{Conn: w.conn, Names: w.names, Domain: w.config.Domain}.Checkpoints(), Shard: w.shard(a.Input),
	})
	if err == nil {
		err = w.conn.Flush() // the subscription must be in place before anyone sends to it
	}
	if err != nil {
		endpoint.Close(err)
		return err
	}
	w.current = &session{a.Term, len(a.Setup.Placement.BlocksOf(a.Index)), endpoint}
	w.sessions.Add(1)
	w.log.Info("hosting blocks", "blocks", w.current.blocks, "of", a.Setup.Blocks, "for", a.Session.Parties[hosts])
	go func() {
		err := endpoint.Serve(host, func() { w.commands.Add(1) })
		endpoint.Close(err)
		w.log.Info("released the blocks", "cause", err)
	}()
	return nil
}

// leave tells the coordinator that this worker is stopping, so that it need not wait out the silence.
func (w *Worker) leave() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.current != nil {
		w.current.endpoint.Close(errors.New("it was stopped"))
		_ = w.conn.FlushTimeout(nats.DefaultTimeout) // the connection may have closed
	}
}

// shard is read by the job's options, and the coordinator reports what was found.
func (w *Worker) shard(options input.Options) *host.Shard {
	if len(w.config.Shard) == 0 {
		return nil
	}
	options.Shard = true
	return &host.Shard{Read: func(ctx context.Context, emit func(*update.Batch) error) ([]byte, error) {
		reports, err := files.ReadGraph(ctx, w.config.Shard, options, emit)
		if err != nil {
			return nil, err
		}
		return json.Marshal(reports)
	}}
}
