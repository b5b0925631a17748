//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/storage/feed"
)

// fault is a kind of thing that goes wrong in a soak.
type fault struct {
	name      string
	begin     func() (mend func())
	redundant bool // the job can go on before it is mended
	outages   []time.Duration
}

func (s *soak) faults() (faults []*fault) {
	var servers []*machine
	for _, m := range s.servers {
		servers = append(servers, m.machine)
	}
	for _, target := range []struct {
		name      string
		pick      func() *member
		redundant bool
	}{
		{"a worker", s.hostingWorker, true},
		{"the leader", s.leader, true},
		{"a NATS server", func() *member { return s.servers[s.random.IntN(len(s.servers))] }, len(s.servers) > 1},
	} {
		add := func(verb string, begin func(*member) func()) {
			faults = append(faults, &fault{
				name: verb + " " + target.name, redundant: target.redundant, begin: func() func() { return begin(target.pick()) },
			})
		}
		add("kill", func(m *member) func() {
			m.kill()
			return func() { m.process = m.again() }
		})
		add("freeze", func(m *member) func() {
			m.freeze()
			return m.thaw
		})
		if s.network == nil {
			continue
		}
		add("unplug", func(m *member) func() { return s.network.unplug(m.machine) })
		if len(servers) == 1 {
			continue
		}
		add("cut one link of", func(m *member) func() {
			others := slices.DeleteFunc(slices.Clone(servers), func(other *machine) bool { return other == m.machine })
			return s.network.cut(m.machine, others[s.random.IntN(len(others))])
		})
		if target.name == "a NATS server" {
			add("isolate", func(m *member) func() { return s.network.cut(m.machine, servers...) })
		}
	}
	return faults
}

// bring makes a fault, mends it, and returns the longest time for which no update was applied meanwhile.
// Half of the faults pass soon, so that the job meets their end at any moment. The others last until it has gone on.
func (s *soak) bring(f *fault) time.Duration {
	for _, m := range slices.Concat(s.servers, s.coordinators, s.workers) {
		if !m.running() {
			s.Fatalf("%v has ended by itself", m.command.Args)
		}
	}
	s.pauseUpTo(time.Second / 2)
	s.outages.reset()
	began, logged := time.Now(), s.logLengths()
	mend := f.begin()
	if f.redundant && s.random.IntN(2) == 0 {
		s.outages.awaitProgress(s.T, "the job goes on after: "+f.name)
	} else {
		s.pauseUpTo(2 * *soakTimeout)
	}
	mend()
	s.outages.awaitProgress(s.T, "the job goes on after mending: "+f.name)
	outage := s.outages.reset()
	f.outages = append(f.outages, outage)
	if *soakExplain > 0 && outage > *soakExplain {
		fmt.Printf("%q at %s brought an outage of %.1f s:\n", f.name, began.Format(time.TimeOnly), outage.Seconds())
		s.printLogs(logged)
	}
	if len(s.servers) > 1 && strings.Contains(f.name, "NATS") {
		s.awaitReplicas(len(s.servers)) // a second loss before that would leave no majority
	}
	return outage
}

func (s *soak) logLengths() map[*process]int {
	lengths := map[*process]int{}
	for _, m := range slices.Concat(s.servers, s.coordinators, s.workers) {
		lengths[m.process] = len(m.text())
	}
	return lengths
}

// printLogs prints what each process has logged beyond a length.
func (s *soak) printLogs(lengths map[*process]int) {
	for i, m := range slices.Concat(s.servers, s.coordinators, s.workers) {
		for line := range strings.Lines(m.text()[lengths[m.process]:]) {
			fmt.Printf("  process %d: %s", i, line)
		}
	}
}

func (s *soak) leader() *member {
	return s.pick("a coordinator leads", s.coordinators, func(status *client.Status, tag string) bool {
		return strings.Contains(status.Coordinator, tag)
	})
}

func (s *soak) hostingWorker() *member {
	return s.pick("a worker has blocks", s.workers, func(status *client.Status, tag string) bool {
		return slices.ContainsFunc(status.Workers, func(w client.WorkerStatus) bool { return strings.Contains(w.ID, tag) })
	})
}

func (s *soak) pick(what string, members []*member, suits func(status *client.Status, tag string) bool) *member {
	var suitable []*member
	s.await(what, func(status *client.Status) bool {
		suitable = slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return !suits(status, m.tag()) })
		return len(suitable) > 0
	})
	return suitable[s.random.IntN(len(suitable))]
}

// outages measures the times between epochs as a client sees them, so it counts the producer's waits too.
type outages struct {
	mu       sync.Mutex
	sequence uint64
	last     time.Time
	longest  time.Duration
	epochs   int // that it has heard of
}

func watchOutages(t *testing.T, conn *nats.Conn) *outages {
	o := &outages{last: time.Now()}
	_, err := conn.Subscribe(feed.AnnouncementSubject("default"), func(msg *nats.Msg) {
		var a feed.Announcement
		if json.Unmarshal(msg.Data, &a) == nil {
			o.observe(a.Sequence)
		}
	})
	must(t, err)
	return o
}

func (o *outages) observe(sequence uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if sequence > o.sequence {
		o.sequence, o.last, o.longest, o.epochs = sequence, time.Now(), max(o.longest, time.Since(o.last)), o.epochs+1
	}
}

// reset returns the longest pause so far, and starts afresh.
func (o *outages) reset() time.Duration {
	o.mu.Lock()
	defer o.mu.Unlock()
	longest := o.longest
	o.last, o.longest = time.Now(), 0
	return longest
}

// awaitProgress waits for more epochs than can have been under way.
func (o *outages) awaitProgress(t *testing.T, what string) {
	t.Helper()
	epochs := func() int {
		o.mu.Lock()
		defer o.mu.Unlock()
		return o.epochs
	}
	before := epochs()
	eventually(t, what, func() bool { return epochs() >= before+5 })
}
