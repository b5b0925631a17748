package host

import (
	"context"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Shard is a part of the graph that a host reads for itself. Only its ids go to
// the driver; its edges go straight to their blocks.
type Shard struct {
	// Read also returns an account of what it read, which LoadShards passes on.
	Read func(ctx context.Context, emit func(*update.Batch) error) (account []byte, err error)

	unsent []store.Ops // in which a key is an index into the ids that were listed
	keys   []store.Key // by that index
}

// ShardList is what the driver learns of a shard.
type ShardList struct {
	Account []byte
	Origins []string
	IDs     []string
	Claims  []Claim // for each id
	Latest  int64
	Tally   directory.Tally
}

// Claim is where a shard first lists a vertex as a source. Line 0 means nowhere.
type Claim struct{ Origin, Line uint32 }

// List reads the shard, and holds it for SpreadShard.
func (s *Shard) List(ctx context.Context, setup Setup) (list *ShardList, err error) {
	list, s.unsent, s.keys = new(ShardList), nil, nil
	router := directory.NewRouter(1, setup.DropIsolated, setup.Events, func(id []byte, _ int) (int, error) {
		list.IDs, list.Claims = append(list.IDs, string(id)), append(list.Claims, Claim{})
		return 0, nil
	})
	list.Account, err = s.Read(ctx, func(batch *update.Batch) error {
		defer batch.Release()
		if n := len(list.Origins); n == 0 || list.Origins[n-1] != batch.Origin {
			list.Origins = append(list.Origins, batch.Origin)
		}
		if err := router.Route(batch, batch.Records); err != nil {
			return err
		}
		for _, r := range batch.Records {
			if u, found := router.Find(batch.Bytes(r.Source)); found && list.Claims[u].Line == 0 {
				list.Claims[u] = Claim{uint32(len(list.Origins) - 1), max(r.Line, 1)}
			}
		}
		s.unsent, router.Ops[0] = append(s.unsent, router.Ops[0]), store.Ops{}
		return nil
	})
	list.Latest, list.Tally = router.Latest, router.Tally
	return list, err
}

// spreadBytes is about the most that all hosts together spread in one round. A host
// reads what it was sent only before its next command, so this bounds what waits for it.
const spreadBytes = 16 << 20

// SpreadShard sends some of the shard's edges and values to their blocks, and reports whether more are left.
// keys has one for each id listed, and is only given in the first round.
func (e *Execution) SpreadShard(keys []store.Key) (more bool, _ error) {
	h := e.Host
	s := h.config.Shard
	if len(keys) > 0 {
		s.keys = keys
	}
	for spread := 0; len(s.unsent) > 0 && spread < spreadBytes/h.config.Hosts; {
		shares := make(directory.Shares, h.config.Blocks)
		shares.AddRenumbered(&s.unsent[0], s.keys)
		spread += s.unsent[0].Size()
		s.unsent[0], s.unsent = store.Ops{}, s.unsent[1:]
		for block := range shares {
			ops := &shares[block]
			if host := h.config.Placement[block]; host == h.config.Index {
				h.blocks[block].Graph.Load(ops)
			} else if len(ops.List) > 0 {
				e.W2W.Count(ops.Size())
				h.outbound[host] = append(h.outbound[host], encodedEnvelope{address{kind: shardOps, to: block}, codec.Encode(ops)})
			}
		}
		if err := h.SendMessages(e.Context); err != nil {
			return false, Fatal{err}
		}
	}
	if len(s.unsent) == 0 {
		s.keys = nil
	}
	return len(s.unsent) > 0, nil
}
