package wire

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The parties of a test's session.
const (
	ann = iota
	bob
	lead
)

const maxPayload = 64 << 10

type rig struct {
	*testing.T
	server  *server.Server
	session Session
}

func newRig(t *testing.T, timeout time.Duration) rig {
	t.Parallel()
	s, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true, MaxPayload: maxPayload})
	r := rig{t, s, Session{"session", []string{"ann", "bob", "lead"}, timeout}}
	r.must(err)
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	return r
}

func (r rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r rig) connect() *nats.Conn {
	conn, err := nats.Connect("", nats.InProcessServer(r.server))
	r.must(err)
	r.Cleanup(conn.Close)
	return conn
}

func (r rig) open(party int) *Endpoint {
	ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
	r.Cleanup(cancel)
	e, err := Open(ctx, r.connect(), r.session, party)
	r.must(err)
	r.must(e.conn.Flush())
	return e
}

// lose counts a frame as sent, as if the server had dropped it.
func lose(from *Endpoint, to int) {
	p := from.peers[to]
	p.sending.Lock()
	defer p.sending.Unlock()
	p.sent++
}

func (r rig) expectFailure(e *Endpoint, from int, want string) {
	r.Helper()
	if message, err := e.Receive(r.Context(), from); err == nil || !strings.Contains(err.Error(), want) {
		r.Fatalf("got %.20q and %v, want %q", message, err, want)
	}
}

func TestMessagesOfAnySizeArriveWholeAndInOrder(t *testing.T) {
	r := newRig(t, time.Minute)
	from, to := r.open(ann), r.open(bob)
	const room = maxPayload - headerSize
	var messages [][]byte
	for _, size := range []int{0, 1, room - 1, room, room + 1, 0, 2 * room, 2*from.window + 5, 7} {
		message := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(len(messages))}).Read(message) // it cannot fail
		messages = append(messages, message)
		r.must(from.Send(t.Context(), bob, message))
	}
	for i, want := range messages {
		if got, err := to.Receive(t.Context(), ann); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("message %d has %d bytes, want %d: %v", i, len(got), len(want), err)
		}
	}
}

func TestLostFrameShowsInTheNext(t *testing.T) {
	r := newRig(t, time.Minute)
	from, to := r.open(ann), r.open(bob)
	lose(from, bob)
	r.must(from.Send(t.Context(), bob, []byte("second")))
	r.expectFailure(to, ann, "a message from ann was lost")
}

func TestLostLastFrameShowsInAHeartbeat(t *testing.T) {
	r := newRig(t, 3*time.Second)
	from, to := r.open(lead), r.open(ann)
	lose(from, ann)
	r.expectFailure(to, lead, "a message from lead was lost")
}

func TestLostLastFrameBetweenWorkersShowsAsSilence(t *testing.T) {
	r := newRig(t, time.Second)
	from, to := r.open(ann), r.open(bob)
	r.open(lead)
	lose(from, bob)
	r.expectFailure(to, ann, "a message from ann was lost")
}

func TestIdlePeerLivesAndSilentOneIsNamed(t *testing.T) {
	r := newRig(t, time.Second)
	coordinator, dying := r.open(lead), r.open(bob)
	r.open(ann)
	time.Sleep(2 * r.session.Timeout)
	r.must(context.Cause(coordinator.Context()))
	dying.conn.Close()
	r.expectFailure(coordinator, ann, "bob has been silent for 1s")
}

func TestDepartureCarriesItsReason(t *testing.T) {
	r := newRig(t, time.Minute)
	coordinator := r.open(lead)
	r.open(ann).Close(errors.New("out of coffee"))
	r.expectFailure(coordinator, bob, "ann: out of coffee")
}

func TestSenderStopsAtItsWindow(t *testing.T) {
	r := newRig(t, time.Second)
	stuck := r.connect() // takes frames and acknowledges none
	sub, err := stuck.SubscribeSync("session.1")
	r.must(errors.Join(err, stuck.Flush()))
	from := r.open(ann)
	if err := from.Send(t.Context(), bob, make([]byte, 3*from.window)); err == nil {
		t.Error("the message was sent")
	}
	r.must(errors.Join(from.conn.Flush(), stuck.Flush()))
	if _, arrived, err := sub.Pending(); err != nil || arrived < from.window || arrived > from.window+maxPayload {
		t.Errorf("%d bytes were sent with a window of %d: %v", arrived, from.window, err)
	}
}

func TestWorkerThatFindsAnotherGoneIsNotBlamed(t *testing.T) {
	r := newRig(t, time.Minute)
	coordinator, sender := r.open(lead), r.open(ann)
	err := sender.Send(t.Context(), bob, make([]byte, inFlight))
	sender.Close(err)
	<-coordinator.Context().Done()
	if blamed, ok := errors.AsType[*PeerError](context.Cause(coordinator.Context())); !ok || blamed.Party != bob {
		t.Errorf("after %v the coordinator blames %+v", err, blamed)
	}
}
