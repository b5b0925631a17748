package broker

import (
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func freePort() int {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

// startNode starts a server of a cluster, with a route to another unless that is nil.
func startNode(t *testing.T, port int, peer *server.Server) *server.Server {
	options := &server.Options{Host: "127.0.0.1", Port: port, NoSigs: true, Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: -1}}
	if peer != nil {
		options.Routes = server.RoutesFromStr("nats://" + peer.ClusterAddr().String())
	}
	s := must(server.NewServer(options))
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("a server did not start")
	}
	return s
}

func TestConnectionLeavesAServerThatIsCutOffAndThenStays(t *testing.T) {
	t.Parallel()
	ports := []int{freePort(), freePort(), freePort()}
	var urls []string
	for _, port := range ports {
		urls = append(urls, fmt.Sprint("nats://127.0.0.1:", port))
	}
	lone := startNode(t, ports[0], nil)
	conn := must(Await(t.Context(), Settings{URL: strings.Join(urls, ",")}, slog.New(slog.DiscardHandler)))
	defer conn.Close()
	startNode(t, ports[2], startNode(t, ports[1], nil))
	for deadline := time.Now().Add(time.Minute); !conn.IsConnected() || conn.ConnectedServerId() == lone.ID(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the connection stayed on the server that is cut off")
		}
	}
	time.Sleep((roundsInMajority + 2) * probeInterval)
	if moves := conn.Stats().Reconnects; moves != 1 {
		t.Errorf("the connection moved %d times", moves)
	}
}
