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

	batches []*update.Batch
	numbers *directory.Directory // of one block, so that keys are dense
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
func (s *Shard) List(ctx context.Context) (list *ShardList, err error) {
	list = &ShardList{Latest: update.NoTime}
	s.batches, s.numbers = nil, directory.New(1)
	number := func(id []byte) store.Key {
		k, isNew := s.numbers.Number(id)
		if isNew {
			list.IDs, list.Claims = append(list.IDs, string(id)), append(list.Claims, Claim{})
		}
		return k
	}
	list.Account, err = s.Read(ctx, func(batch *update.Batch) error {
		if n := len(list.Origins); n == 0 || list.Origins[n-1] != batch.Origin {
			list.Origins = append(list.Origins, batch.Origin)
		}
		for _, r := range batch.Records {
			u := number(batch.Bytes(r.Source))
			if list.Claims[u].Line == 0 {
				list.Claims[u] = Claim{uint32(len(list.Origins) - 1), max(r.Line, 1)}
			}
			if r.Op == update.AddEdge && number(batch.Bytes(r.Target)) == u {
				list.Tally.Loops++
			} else if r.Op == update.AddEdge && r.Time == update.NoTime {
				list.Tally.Untimed++
			}
			list.Latest = max(list.Latest, r.Time)
		}
		s.batches = append(s.batches, batch)
		return nil
	})
	return list, err
}

// SpreadShard sends the shard's edges and values to their blocks. keys has one for each id listed.
func (e *Execution) SpreadShard(keys []store.Key) error {
	h := e.Host
	s, keyspace := h.config.Shard, store.NewKeyspace(h.config.Blocks)
	key := func(id []byte) store.Key {
		number, _ := s.numbers.Find(id)
		return keys[number]
	}
	for _, batch := range s.batches {
		shares := make(directory.Shares, h.config.Blocks)
		for _, r := range batch.Records {
			u, value := key(batch.Bytes(r.Source)), batch.Bytes(r.Value)
			if r.Op != update.AddEdge && len(value) > 0 {
				shares[keyspace.Home(u)].Add(store.SetValue, u, 0, value)
			} else if r.Op == update.AddEdge {
				if v := key(batch.Bytes(r.Target)); u != v {
					shares.AddEdge(keyspace, store.AddEdge, u, v, value, store.Timed{Time: r.Time})
				}
			}
		}
		batch.Release()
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
			return Fatal{err}
		}
	}
	s.batches, s.numbers = nil, nil
	return nil
}
