package forward

import (
	"net"
	"slices"
	"sync"
)

// order stores each host's requests in the order in which they began to arrive. Fluentd sends its next
// chunk on another connection before the last is acknowledged, so a small one would overtake a large one.
type order struct {
	mu     sync.Mutex
	queues map[string][]*slot // by host
}

// slot is a request's place in its host's queue.
type slot struct {
	order *order
	host  string
	first chan struct{} // closed when no request is ahead of it
	// afterFailure says that one ahead of it was not stored, and will be sent again. It may be read once first is closed.
	afterFailure bool
}

func (o *order) join(client net.Addr) *slot {
	host, _, _ := net.SplitHostPort(client.String()) // any other kind of address shares one queue
	t := &slot{order: o, host: host, first: make(chan struct{})}
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.queues[host]) == 0 {
		close(t.first)
	}
	o.queues[host] = append(o.queues[host], t)
	return t
}

// leave gives up the place. It may be called again.
func (t *slot) leave(failed bool) {
	o := t.order
	o.mu.Lock()
	defer o.mu.Unlock()
	at := slices.Index(o.queues[t.host], t)
	if at < 0 {
		return
	}
	queue := slices.Delete(o.queues[t.host], at, at+1)
	if len(queue) == 0 {
		delete(o.queues, t.host)
		return
	}
	o.queues[t.host] = queue
	if failed {
		for _, later := range queue[at:] {
			later.afterFailure = true
		}
	}
	if at == 0 {
		close(queue[0].first)
	}
}
