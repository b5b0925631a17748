package gateway_test

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/coordinator"
	"github.com/bladyg/bladyg/internal/gateway"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/job/builtin"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
)

const triangleWithTail = "a b\nb c\nc a\nc 007\n"

var quiet = slog.New(slog.DiscardHandler)

// site is a real job on an embedded NATS server, with its gateway on loopback.
type site struct {
	t       *testing.T
	job     *job.Job
	conn    *nats.Conn
	client  *client.Client
	server  *gateway.Server
	stopJob func()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func startSite(t *testing.T, graph string, args ...string) *site {
	registry := must(job.NewRegistry(slices.Concat(builtin.Apps, builtin.Partitioners), plugins))
	dir := t.TempDir()
	file := filepath.Join(dir, "graph.txt")
	if err := os.WriteFile(file, []byte(graph), 0o600); err != nil {
		t.Fatal(err)
	}
	const groups = job.Reading | job.Graph | job.Live | job.Replicating | job.Monitoring
	flags := pflag.NewFlagSet("", pflag.PanicOnError)
	job.AddFlags(flags, groups)
	_ = flags.Parse(append([]string{"--graph", file, "--blocks", "2", "--http", "127.0.0.1:0", "--feed-limit", "64MiB", "--log-limit", "64MiB"}, args...))

	s := &site{t: t, job: must(job.Load(registry, groups, "", flags))}
	embedded := must(natsserver.Embed(broker.Settings{Listen: "127.0.0.1:0"}, dir, false, quiet))
	t.Cleanup(embedded.Close)
	s.conn = must(embedded.Connect())
	t.Cleanup(s.conn.Close)
	s.client = must(client.New(s.conn, s.job.Name))
	s.startJob()
	s.startServer()
	return s
}

func (s *site) startJob() {
	withoutHTTP := *s.job
	withoutHTTP.HTTP = job.Listener{} // the site's own server outlasts the job
	server := must(coordinator.Serve(context.Background(), coordinator.Option(job.NewOption(func(r *job.Request) {
		r.Job, r.Conn = &withoutHTTP, s.conn
	}))))
	s.stopJob = func() {
		if err := server.Close(); err != nil {
			s.t.Error(err)
		}
	}
	s.t.Cleanup(s.stopJob)
	must(server.Ready(s.t.Context()))
}

// startServer keeps the address of the one before.
func (s *site) startServer() {
	s.server = startBare(s.t, s.job.HTTP)
	s.job.HTTP.Listen = s.server.Address()
	s.server.ServeJob(s.client)
}

func startBare(t *testing.T, l job.Listener) *gateway.Server {
	server := gateway.Start(must(net.Listen("tcp", l.Listen)), gateway.Config{Address: l.Listen, Token: l.Secret, ReadToken: l.ReadSecret, Log: quiet})
	t.Cleanup(server.Close)
	return server
}

// apply returns once updates have taken effect.
func (s *site) apply(updates string) {
	must(s.client.Wait(s.t.Context(), must(s.client.Publish(s.t.Context(), []byte(updates), ""))))
}

// exchange is a request such as "GET /status", and the code and a part of the body that it should get.
type exchange struct {
	request, body string
	headers       []string
	code          int
	want          string
}

func (e exchange) open(t *testing.T, server *gateway.Server) *http.Response {
	method, path, _ := strings.Cut(e.request, " /")
	request := must(http.NewRequestWithContext(t.Context(), method, server.URL()+path, strings.NewReader(e.body)))
	for _, header := range e.headers {
		name, value, _ := strings.Cut(header, ": ")
		if request.Header.Set(name, value); name == "Host" {
			request.Host = value
		}
	}
	direct := http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}
	direct.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := direct.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	return response
}

func (e exchange) run(t *testing.T, server *gateway.Server) (int, string, http.Header) {
	response := e.open(t, server)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body))), response.Header
}

func expect(t *testing.T, server *gateway.Server, exchanges ...exchange) {
	t.Helper()
	for _, e := range exchanges {
		if code, body, _ := e.run(t, server); code != e.code || !strings.Contains(body, e.want) {
			t.Errorf("%s %.60q %q:\n got %d %.400s\nwant %d %s", e.request, e.body, e.headers, code, body, e.code, e.want)
		}
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for", what)
		}
	}
}

func fetch(t *testing.T, web *http.Client, url string) string {
	t.Helper()
	response := must(web.Get(url)) //nolint:bodyclose // just below
	defer response.Body.Close()
	body := string(must(io.ReadAll(response.Body)))
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s %.200s", url, response.Status, body)
	}
	return body
}
