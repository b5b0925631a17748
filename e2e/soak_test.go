//go:build unix

package e2e

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

var (
	soakTime     = flag.Duration("soak.time", 0, "how long TestSoak brings faults; it is skipped without this")
	soakFaults   = flag.Int("soak.faults", 0, "the number of faults after which it ends sooner")
	soakRate     = flag.Int("soak.rate", 2000, "its updates a second")
	soakVertices = flag.Int("soak.vertices", 20000, "the size of its graph")
	soakNodes    = flag.Int("soak.nodes", 3, "its NATS servers: 1 or 3")
	soakLinks    = flag.Bool("soak.links", false, "whether each process has a network namespace, whose links are cut")
	soakExplain  = flag.Duration("soak.explain", 0, "the outage beyond which it prints what the processes logged")
	soakTimeout  = flag.Duration("soak.timeout", 2*time.Second, "the job's timeout")
)

// soak is a job on NATS, two coordinators and three workers.
type soak struct {
	*liveJob
	network                        *network // nil without links
	servers, coordinators, workers []*member
	folders                        []string // the servers'
	outages                        *outages
	sourced                        uint64 // the messages of the source so far
}

// member is a place in the job, whose process changes.
type member struct {
	*process
	machine *machine
}

// TestSoak is what scripts/soak.sh runs. Each round brings a few faults while
// updates flow, and ends by verifying the graph, the results and the feeds.
func TestSoak(t *testing.T) {
	if *soakTime == 0 {
		t.Skip("scripts/soak.sh runs this")
	}
	s := startSoak(t)
	faults, total := s.faults(), 0
	for began := time.Now(); time.Since(began) < *soakTime && (*soakFaults == 0 || total < *soakFaults); {
		var brought []string
		stopSource := s.feedSource()
		s.underLoad(max(1, *soakRate/20), time.Second/20, func() {
			for range 1 + s.random.IntN(4) {
				f := faults[s.random.IntN(len(faults))]
				brought = append(brought, fmt.Sprintf("%s (%.1f s)", f.name, s.bring(f).Seconds()))
				total++
			}
		})
		stopSource()
		status := s.verify()
		fmt.Printf("%7v %5d  exact at epoch %d after: %s\n", time.Since(began).Round(time.Second), total, status.Epoch, strings.Join(brought, "; "))
	}
	s.report("at the end")
	fmt.Println("faults  median outage  longest")
	for _, f := range faults {
		slices.Sort(f.outages)
		if len(f.outages) > 0 {
			fmt.Printf("%6d  %11.1f s  %5.1f s  %s\n", len(f.outages), f.outages[len(f.outages)/2].Seconds(), slices.Max(f.outages).Seconds(), f.name)
		}
	}
	fmt.Printf("seed %d: %s updates in %s messages and %s epochs, %d faults, every check exact\n",
		*seed, humanize.Comma(s.updates), humanize.Comma(int64(s.sequence)), humanize.Comma(int64(s.epoch)), total)
}

func startSoak(t *testing.T) *soak {
	s := new(soak)
	if *soakLinks {
		s.network = newNetwork(t)
	}
	s.liveJob = newSizedJob(t, s.startServers(t), *soakVertices)
	conn, err := broker.Connect(broker.Settings{URL: s.url}, slog.New(slog.DiscardHandler)) // as the commands do, so it leaves a server that is cut off
	must(t, err)
	s.use(conn)
	s.outages = watchOutages(t, conn)
	s.retry("the source is made", func(ctx context.Context) error {
		_, err := s.js.CreateStream(ctx, jetstream.StreamConfig{Name: "SOURCE", Subjects: []string{"source"}, Replicas: *soakNodes})
		return err
	})
	file := writeFile(t, "job.yaml", "sources: [{stream: SOURCE}]\nrules: {dense: kcore >= 3}\n")
	s.follow("dense")
	for i := range 3 {
		s.workers = append(s.workers, s.startMember(fmt.Sprint("worker", i), "worker"))
	}
	for i := range 2 {
		s.coordinators = append(s.coordinators, s.startMember(fmt.Sprint("coordinator", i), "coordinator",
			file, "--graph", s.graph, "--app", "kcore", "--app", "degree", "--workers", "3", "--replicas", strconv.Itoa(*soakNodes),
			"--timeout", soakTimeout.String(), "--checkpoint-interval", "10s", "--log-limit", "32MiB", "--feed-limit", "32MiB"))
	}
	s.awaitWorkers(s.workers[0].process, s.workers[1].process, s.workers[2].process)
	s.report("at the start")
	s.send("+ first\n")
	return s
}

// feedSource puts messages on the job's source until stop, which waits for the job to have them. Each removes an edge that
// is not there. So the model need not know where they fall among the other updates, and the count shows a loss or a repeat.
func (s *soak) feedSource() (stop func()) {
	put := func(ctx context.Context) (*jetstream.PubAck, error) {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		return s.js.Publish(ctx, "source", []byte("- not there"))
	}
	feeding, cancel := context.WithCancel(s.Context())
	var fed sync.WaitGroup
	fed.Go(func() {
		for jsapi.Sleep(feeding, 20*time.Millisecond) == nil {
			_, _ = put(feeding) // the stream counts what it has stored
		}
	})
	return func() {
		cancel()
		fed.Wait()
		s.retry("the source takes a last message", func(ctx context.Context) error {
			ack, err := put(ctx)
			if err == nil {
				s.updates, s.sourced = s.updates+int64(ack.Sequence-s.sourced), ack.Sequence
			}
			return err
		})
		s.await("the source is applied", func(status *client.Status) bool {
			return status.Ready && status.Applied+status.Ignored >= s.updates && status.Pending == 0
		})
	}
}

func (s *soak) startServers(t *testing.T) (urls string) {
	setups := make([]natsSetup, *soakNodes)
	for i := range setups {
		m := new(member)
		if s.network != nil {
			m.machine = s.network.add(fmt.Sprint("nats", i))
			setups[i] = natsSetup{command: m.machine.command("nats-server"), address: m.machine.address + ":4222"}
		}
		s.servers = append(s.servers, m)
	}
	var nodes []*natsNode
	switch *soakNodes {
	case 1:
		nodes = []*natsNode{setups[0].start(t)}
		urls = nodes[0].url()
	case 3:
		nodes, urls = startCluster(t, setups...)
	default:
		t.Fatal("-soak.nodes must be 1 or 3")
	}
	for i, n := range nodes {
		s.servers[i].process, s.folders = n.process, append(s.folders, n.dir)
	}
	return urls
}

func (s *soak) startMember(name string, args ...string) *member {
	m, command := new(member), []string{"custom"}
	if s.network != nil {
		m.machine = s.network.add(name)
		command = m.machine.command("custom")
	}
	m.process = startCommand(s.T, command, append(args, "--nats", s.url)...)
	return m
}

// report prints resident memory and disk use. It fails if a process has ended by itself.
func (s *soak) report(when string) {
	var disk int64
	for _, folder := range s.folders {
		disk += diskUse(folder)
	}
	size := func(bytes int64) string { return humanize.IBytes(uint64(bytes)) }
	memory := func(members []*member) string {
		var sizes []string
		for _, m := range members {
			text, err := exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(m.command.Process.Pid)).Output()
			if err != nil {
				s.Fatalf("the memory of %v: %v", m.command.Args, err)
			}
			kibibytes, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
			sizes = append(sizes, size(kibibytes<<10))
		}
		return strings.Join(sizes, ", ")
	}
	stored := func(stream string) string { return size(int64(s.stream(stream).CachedInfo().State.Bytes)) }
	status := s.await("the job is ready", func(status *client.Status) bool { return status.Ready })
	fmt.Printf("%s: %d vertices, %d edges\n  memory  coordinators %s; workers %s; NATS %s\n  disk    %s; one copy of the log %s, feed %s, checkpoints %s\n",
		when, status.Vertices, status.Edges, memory(s.coordinators), memory(s.workers), memory(s.servers),
		size(disk), stored(logStream), stored(feedStream), stored(checkpointStream))
}
