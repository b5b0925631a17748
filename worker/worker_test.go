package worker

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/internal/transport/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is a running worker, and a connection on which a test plays its coordinator.
type rig struct {
	*testing.T
	worker *Worker
	conn   *nats.Conn
	ended  chan error
}

func newRig(t *testing.T) *rig {
	server := must(natsserver.EmbedPrivate(slog.New(slog.DiscardHandler)))
	t.Cleanup(server.Close)
	r := &rig{T: t, worker: must(New(must(server.Connect()), Config{})), conn: must(server.Connect()), ended: make(chan error, 1)}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		defer close(r.ended)
		r.ended <- r.worker.Run(ctx)
	}()
	t.Cleanup(func() {
		cancel()
		if err := <-r.ended; err != nil {
			t.Error(err)
		}
		r.worker.conn.Close()
		r.conn.Close()
	})
	return r
}

func request[T any](r *rig, subject string, body T) []byte {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		reply, err := r.conn.Request(subject, must(json.Marshal(body)), time.Minute)
		if !errors.Is(err, nats.ErrNoResponders) || time.Now().After(deadline) { // it may not have subscribed yet
			return must(reply, err).Data
		}
	}
}

func (r *rig) discover(question wire.Discovery) (hello wire.Hello) {
	if err := json.Unmarshal(request(r, wire.DiscoverySubject("default"), question), &hello); err != nil {
		r.Fatal(err)
	}
	return hello
}

func TestAWorkerSaysHowItsBuildDiffers(t *testing.T) {
	r := newRig(t)
	kcore := plugin.Choice{Name: "kcore"}
	same := must(r.worker.registry.Plan(kcore)).Signature()
	otherVersion, otherMail := same, same
	otherVersion.Version++
	otherMail.Mail = "other"
	asking := func(choice plugin.Choice, s plugin.Signature) wire.Discovery {
		return wire.Discovery{Protocol: wire.Protocol(), Builds: []wire.Build{{Choice: choice, Signature: s}}}
	}
	for problem, question := range map[string]wire.Discovery{
		"":                              asking(kcore, same),
		"another build of bladyg":       {Protocol: "1-0"},
		`lacks the app "own"`:           asking(plugin.Choice{Name: "own"}, same),
		`app kcore: unknown option "x"`: asking(plugin.Choice{Name: "kcore", Options: map[string]string{"x": "1"}}, same),
		"(version":                      asking(kcore, otherVersion),
		"types of mail":                 asking(kcore, otherMail),
	} {
		if got := r.discover(question).Problem; !strings.Contains(got, problem) || problem == "" && got != "" {
			t.Errorf("got the problem %q, want %q", got, problem)
		}
	}
}

func TestOnlyALaterTermTakesAWorkerOver(t *testing.T) {
	r := newRig(t)
	hello := r.discover(wire.Discovery{Protocol: wire.Protocol()})
	for i, c := range []struct {
		term    uint64
		blocks  int
		refusal string
		hosted  int
	}{
		{5, 0, "makes no sense", 0},
		{5, 2, "", 2},
		{4, 3, "another coordinator", 2},
		{0, 3, "another coordinator", 2}, // a batch run
		{5, 4, "", 4},                    // a re-sharding
		{6, 1, "", 1},
	} {
		refusal := string(request(r, hello.Subject, wire.Assignment{
			Session: wire.Session{Subject: "session." + string(rune('a'+i)), Parties: []string{"worker", "coordinator"}, Timeout: time.Hour},
			Term:    c.term, Setup: host.Setup{Blocks: c.blocks, Placement: host.RoundRobin(c.blocks, 1)},
		}))
		if hosted := r.worker.Stats().Blocks; !strings.Contains(refusal, c.refusal) || c.refusal == "" && refusal != "" || hosted != c.hosted {
			t.Errorf("%+v: refused with %q, and hosts %d blocks", c, refusal, hosted)
		}
	}
}

func TestRunFailsOnceItsConnectionIsClosed(t *testing.T) {
	r := newRig(t)
	r.discover(wire.Discovery{})
	r.worker.conn.Close()
	if err := <-r.ended; !errors.Is(err, nats.ErrConnectionClosed) {
		t.Errorf("got %v", err)
	}
}

func TestNewRefusesABadConfig(t *testing.T) {
	if _, err := New(nil, Config{}); err == nil {
		t.Error("no connection is accepted")
	}
	if _, err := New(new(nats.Conn), Config{Job: "a.b"}); err == nil {
		t.Error("a name with a dot is accepted")
	}
}
