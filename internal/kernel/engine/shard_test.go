package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// network queues the messages between hosts, and measures the most bytes that ever waited.
type network struct {
	queues        map[[2]int][][]byte
	waiting, peak int
}

type port struct {
	*network
	host int
}

func (p port) Send(_ context.Context, to int, message []byte) error {
	p.queues[[2]int{p.host, to}] = append(p.queues[[2]int{p.host, to}], message)
	p.waiting += len(message)
	p.peak = max(p.peak, p.waiting)
	return nil
}

func (p port) Receive(_ context.Context, from int) ([]byte, error) {
	queue := p.queues[[2]int{from, p.host}]
	p.queues[[2]int{from, p.host}], p.waiting = queue[1:], p.waiting-len(queue[0])
	return queue[0], nil
}

// Each edge comes in three batches, and its last value shows whether their order is kept.
func TestShardsSpreadInOrderAndInBoundedRounds(t *testing.T) {
	const batches, large = 60, 1 << 20
	net, links := &network{queues: map[[2]int][][]byte{}}, make([]remote.Link, 2)
	setup := host.Setup{Blocks: 2, Placement: host.RoundRobin(2, 2)}
	for i := range links {
		config := host.Config{Setup: setup, Index: i, Hosts: 2, Post: port{net, i}}
		if i == 0 {
			config.Shard = &host.Shard{Read: func(_ context.Context, emit func(*update.Batch) error) ([]byte, error) {
				for n := range batches {
					b := update.NewBatch()
					b.Add(update.AddEdge, fmt.Sprint("a", n/3), "b", fmt.Sprint(n, strings.Repeat(" ", n%2*large)), update.NoTime, 1)
					must(t, emit(b))
				}
				return nil, nil
			}}
		}
		h, err := host.New(config)
		must(t, err)
		links[i] = remote.Direct(h)
	}
	d, err := NewDriver(Config{Setup: setup, Links: links, Partitioner: plugin.Partitioner{Place: func(plugin.Arrival) (int, error) { return 1, nil }}})
	must(t, err)
	_, err = d.LoadShards(t.Context(), false)
	must(t, err)
	_, err = d.Build(t.Context())
	must(t, err)
	g, err := d.Read().Gather(t.Context(), d.Names().Order())
	must(t, err)
	for n := 2; n < batches; n += 3 {
		k, _ := d.Names().Find(fmt.Append(nil, "a", n/3))
		u := slices.Index(g.Keys, k)
		if got := strings.TrimSpace(g.ArcValue(store.Vertex(u), store.Vertex(len(g.Keys)-1))); got != fmt.Sprint(n) {
			t.Errorf("the edge of a%d has the value %q, want %d", n/3, got, n)
		}
	}
	if net.peak > 20*large {
		t.Errorf("%d bytes waited at once", net.peak)
	}
}
