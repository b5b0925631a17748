package journal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/transport/broker"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func connect(t *testing.T) *nats.Conn {
	t.Parallel()
	server, err := natsserver.Embed(broker.Settings{Listen: "127.0.0.1:0"}, t.TempDir(), false, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(server.Close)
	conn, err := server.Connect()
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func storage(conn *nats.Conn) Storage { return Storage{Conn: conn, Names: "job"} }

// lead starts a term of a job with the apps a and b, whose feed holds two large changes.
func lead(t *testing.T, conn *nats.Conn) (*Journal, []App) {
	t.Helper()
	apps := []App{{Choice: plugin.Choice{Name: "a"}}, {Choice: plugin.Choice{Name: "b"}}}
	j, _, err := storage(conn).Open(t.Context(), 1)
	must(t, err)
	must(t, j.Prepare(t.Context(), Limits{Replicas: 1, LogBytes: 1 << 20, FeedBytes: 1 << 20}))
	must(t, errors.Join(j.Fence(t.Context()), j.FindFeedEnd(t.Context(), apps), j.WriteCatalog(t.Context(), &Catalog{Apps: apps})))
	return j, apps
}

var (
	smallChange = [][]byte{[]byte("{}")}
	largeChange = [][]byte{fmt.Appendf(nil, `{"id":%q}`, strings.Repeat("x", 400<<10))}
)

func TestDeposedLeaderCanWriteNothing(t *testing.T) {
	conn := connect(t)
	old, _ := lead(t, conn)
	successor, _ := lead(t, conn)
	must(t, successor.Publish(t.Context(), "a", Progress{Epoch: 1}, smallChange))
	_, committed := old.Commit(t.Context(), Record{Epoch: 1, Sequence: 1})
	listed, published := old.WriteCatalog(t.Context(), &Catalog{}), old.Publish(t.Context(), "a", Progress{Epoch: 1}, smallChange)
	if committed == nil || listed == nil || published == nil {
		t.Errorf("commit: %v, catalog: %v, feed: %v", committed, listed, published)
	}
}

func TestReplayRepeatsNothingThatTheFeedHasDropped(t *testing.T) {
	conn := connect(t)
	j, _ := lead(t, conn)
	must(t, j.Publish(t.Context(), "a", Progress{Epoch: 1}, smallChange))
	must(t, j.Publish(t.Context(), "b", Progress{Epoch: 1}, slices.Repeat(largeChange, 4)))
	j, _ = lead(t, conn)
	if j.changes.CachedInfo().State.FirstSeq == 1 {
		t.Fatal("the feed has dropped nothing")
	}
	if j.FeedLacks("a", 1) || j.FeedLacks("b", 1) || !j.FeedLacks("a", 2) {
		t.Errorf("the feed stands at %+v", j.feed)
	}
	if !errors.Is(j.CheckFeed(0), ErrPermanent) || j.CheckFeed(1) != nil {
		t.Error("only a feed that is ahead of the job must be refused")
	}
}

func TestFailureOnReplayEndsTheFeedAndOutlivesACrash(t *testing.T) {
	conn := connect(t)
	j, _ := lead(t, conn)
	must(t, j.Publish(t.Context(), "a", Progress{Epoch: 5, Sequence: 9}, smallChange))
	j, _ = lead(t, conn)
	must(t, j.PublishFailure(t.Context(), "a", Progress{Epoch: 2, Sequence: 3}, "no luck"))
	j, apps := lead(t, conn)
	if j.feed.epoch != 5 || j.feed.sequence != 9 || apps[0].Failure != "no luck" || apps[1].Failure != "" || !j.FeedLacks("b", 5) {
		t.Errorf("the feed stands at %+v, and the apps are %+v", j.feed, apps)
	}
}

func TestLaterFormatIsRefused(t *testing.T) {
	conn := connect(t)
	j, _ := lead(t, conn)
	_, err := j.js.Publish(t.Context(), j.catalog.subject(), fmt.Appendf(nil, `{"format":%d,"apps":7}`, Format+1))
	must(t, err)
	_, _, err = storage(conn).Open(t.Context(), 1)
	if !errors.Is(err, ErrPermanent) || !strings.Contains(err.Error(), "use a newer bladyg") {
		t.Error(err)
	}
}

func TestOldServersAreRefused(t *testing.T) {
	for version, refused := range map[string]bool{"2.9.25": true, "1.4.1": true, "2.10.0": false, "2.15.3-RC.1": false, "3.0.0": false, "": false} {
		err := checkVersion(version)
		if errors.Is(err, ErrPermanent) != refused || refused && !strings.Contains(err.Error(), version) {
			t.Errorf("version %q: got %v, want refused=%v", version, err, refused)
		}
	}
}

func TestLeaseIsFreeOnceLetGoOrRunOut(t *testing.T) {
	s := storage(connect(t))
	take := func(id string, ttl time.Duration) (*Lease, error) { return s.TakeLease(t.Context(), id, ttl, 1, false) }
	first, err := take("first", time.Minute)
	must(t, err)
	if _, err := take("second", time.Minute); !errors.Is(err, ErrHeld) {
		t.Fatalf("taking a held lease: got %v, want ErrHeld", err)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	must(t, first.Keep(stopped))
	second, err := take("second", 200*time.Millisecond)
	must(t, err)

	for err = ErrHeld; errors.Is(err, ErrHeld); time.Sleep(20 * time.Millisecond) {
		_, err = take("third", time.Minute)
	}
	must(t, err)
	if err := second.Keep(t.Context()); !errors.Is(err, ErrHeld) || second.Valid() {
		t.Errorf("keeping a lease that another has taken: got %v, valid=%v", err, second.Valid())
	}
}
