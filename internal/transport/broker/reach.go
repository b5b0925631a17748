package broker

import (
	"context"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	probeInterval = 500 * time.Millisecond
	// A connection is moved after so many rounds of probes in a row. One that still reaches most
	// servers is given longer, since a server that rejoins does not reach all the others at once.
	roundsInMinority, roundsInMajority = 3, 8
	// busyBytes in a round show that probes may only be queued behind other messages on a slow link.
	busyBytes = 8 << 10
	maxProbes = 7
)

// reachMonitor moves a connection off a server that reaches fewer of the cluster's servers than another does.
// A server that is cut off still accepts connections and answers pings, so the client library would stay on it.
//
// The monitor has a further connection to each server. Each of these publishes its server's id to one subject,
// and each connection, the main one too, counts the ids that reach it.
type reachMonitor struct {
	settings Settings
	log      *slog.Logger
	dialer   *dialer
	subject  string

	mu     sync.Mutex
	probes map[string]*probe // by URL; nil while that server cannot be reached
}

type probe struct {
	conn            *nats.Conn
	server, address string
	heard           chan *nats.Msg
}

// monitorReach runs until the connection is closed.
func monitorReach(conn *nats.Conn, d *dialer, s Settings, log *slog.Logger) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	running.Go(func() {
		_ = AwaitClosed(ctx, conn) // its owner reports why
		cancel()
	})
	m := &reachMonitor{settings: s, log: log, dialer: d, subject: conn.NewInbox(), probes: map[string]*probe{}}
	started := map[string]bool{}
	// The first wait spares a short command all this.
	for jsapi.Sleep(ctx, time.Second) == nil {
		urls := serverURLs(conn, s)
		if len(urls) < 2 || conn.ConnectedClusterName() == "" {
			continue
		}
		if len(started) == 0 {
			heard, err := listen(conn, m.subject)
			if err != nil {
				return
			}
			running.Go(func() { m.compare(ctx, heard) })
		}
		for _, u := range urls {
			if !started[u] && len(started) < maxProbes {
				started[u] = true
				running.Go(func() { m.keepProbe(ctx, u) })
			}
		}
	}
}

// serverURLs returns those that the user gave or, if that is one, those that the cluster has announced too.
func serverURLs(conn *nats.Conn, s Settings) []string {
	urls := strings.Split(s.url(), ",")
	given, err := url.Parse(urls[0])
	if len(urls) > 1 || err != nil {
		return urls
	}
	for _, announced := range conn.DiscoveredServers() {
		if u, err := url.Parse(announced); err == nil {
			u.User = given.User
			urls = append(urls, u.String())
		}
	}
	return urls
}

func listen(conn *nats.Conn, subject string) (chan *nats.Msg, error) {
	heard := make(chan *nats.Msg, 16*maxProbes)
	_, err := conn.ChanSubscribe(subject, heard)
	return heard, err
}

// keepProbe keeps a connection to one server.
func (m *reachMonitor) keepProbe(ctx context.Context, address string) {
	s := m.settings
	s.URL = address
	for pause := time.Second; ; pause = min(pause+time.Second/2, 10*time.Second) {
		conn, err := connect(s, slog.New(slog.DiscardHandler), nats.Name("bladyg probe"), nats.NoReconnect())
		if err == nil {
			m.useProbe(ctx, address, conn)
			pause = 0
		}
		if jsapi.Sleep(ctx, pause+probeInterval) != nil {
			return
		}
	}
}

func (m *reachMonitor) useProbe(ctx context.Context, address string, conn *nats.Conn) {
	defer conn.Close()
	heard, err := listen(conn, m.subject)
	if err != nil {
		return
	}
	set := func(p *probe) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.probes[address] = p
	}
	set(&probe{conn, conn.ConnectedServerId(), conn.ConnectedAddr(), heard})
	defer set(nil)
	_ = AwaitClosed(ctx, conn) // it is made again, whatever the cause
}

// compare never calls the main connection, whose lock a write to a frozen server can hold for a minute.
func (m *reachMonitor) compare(ctx context.Context, heard chan *nats.Msg) {
	var suspect *countingConn
	for rounds := 0; ; {
		link := m.dialer.current.Load()
		before, probes := link.read.Load(), m.sendProbes()
		if jsapi.Sleep(ctx, probeInterval) != nil {
			return
		}
		var best *probe
		own := countServers(heard)
		most := own
		for _, p := range probes {
			if reached := countServers(p.heard); reached > most {
				best, most = p, reached
			}
		}
		if best == nil || link != suspect || link.read.Load()-before > busyBytes {
			suspect, rounds = link, 0
			continue
		}
		rounds++
		if rounds >= roundsInMajority || rounds >= roundsInMinority && 2*own <= most {
			m.log.Warn("leaving a NATS server that is cut off", "server", link.RemoteAddr().String(), "reaches", own, "next", best.address, "which_reaches", most)
			m.dialer.moveTo(best.address, link)
			rounds = 0
		}
	}
}

func (m *reachMonitor) sendProbes() (sent []*probe) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.probes { // in random order, so that processes spread over equally good servers
		if p != nil && p.conn.Publish(m.subject, []byte(p.server)) == nil {
			sent = append(sent, p)
		}
	}
	return sent
}

func countServers(heard chan *nats.Msg) int {
	var servers []string
	for range len(heard) {
		if id := string((<-heard).Data); !slices.Contains(servers, id) {
			servers = append(servers, id)
		}
	}
	return len(servers)
}
