package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

// world is what outlasts a coordinator, in memory. It is a Journal and a checkpoint store whose every operation can be made to fail.
type world struct {
	faults
	now time.Time

	catalog  []byte
	revision uint64
	log      []journal.Message
	records  []journal.Record // fences too
	feed     []feedMessage
	pieces   checkpoint.Memory
	marks    map[string]uint64 // by piece, for those that are stored

	// What lies before these has been trimmed.
	logStart, recordStart, markStart uint64
	lastMark                         uint64
	reader                           *logReader
}

type feedMessage struct {
	app             string
	epoch, sequence uint64
	changes         []string
	last, reset     bool
	failure         string
}

// feedMessageSize is small, so that an epoch takes several messages and can be cut off between them.
const feedMessageSize = 3

// faults counts the steps that can fail, and fails the chosen ones.
type faults struct {
	mu       sync.Mutex
	steps    []string // the names of those taken
	failAt   []int
	ackLost  bool   // a step that fails has had its effect
	fatal    bool   // nothing works after it, until revive
	dead     bool   // so far
	observer func() // runs before each step
}

var errInjected = errors.New("injected fault")

func (f *faults) step(name string, effect func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.dead {
		return errInjected
	}
	if f.observer != nil {
		f.observer()
	}
	f.steps = append(f.steps, name)
	if !slices.Contains(f.failAt, len(f.steps)-1) {
		return effect()
	}
	f.dead = f.fatal
	if f.ackLost {
		_ = effect() // its outcome is what is lost
	}
	return errInjected
}

func (f *faults) hasFailed() bool {
	return slices.ContainsFunc(f.failAt, func(at int) bool { return at < len(f.steps) })
}

// fence starts a term as a leader does, and returns the stored catalog, if there is one.
func (w *world) fence() *journal.Catalog {
	w.dead = false
	w.revision++
	w.records = append(w.records, journal.Record{Position: uint64(len(w.records) + 1)})
	if w.catalog == nil {
		return nil
	}
	c := new(journal.Catalog)
	if err := json.Unmarshal(w.catalog, c); err != nil {
		panic(err)
	}
	for i := range c.Apps {
		if n := len(w.feed); n > 0 && w.feed[n-1].app == c.Apps[i].Name && c.Apps[i].Failure == "" {
			c.Apps[i].Failure = w.feed[n-1].failure
		}
	}
	return c
}

func (w *world) WriteCatalog(_ context.Context, c *journal.Catalog) error {
	return w.step("write the catalog", func() (err error) {
		w.revision++
		w.catalog, err = json.Marshal(c)
		return err
	})
}

func (w *world) Revision() uint64   { return w.revision }
func (w *world) LastRecord() uint64 { return uint64(len(w.records)) }

// BeginCommit stores an even epoch's record at once and an odd one's at the last moment, since either can happen.
func (w *world) BeginCommit(_ context.Context, r journal.Record) func() (uint64, error) {
	commit := sync.OnceValues(func() (uint64, error) {
		r.Position = w.LastRecord() + 1
		return r.Position, w.step("commit", func() error {
			w.records = append(w.records, r)
			return nil
		})
	})
	if r.Epoch%2 == 0 {
		_, _ = commit() // the caller gets this
	}
	return commit
}

func (w *world) Records(_ context.Context, after journal.Progress) (records []journal.Record, _ error) {
	err := w.step("read the records", func() error {
		if after.Record < w.recordStart {
			return journal.Permanent(errors.New("records that are needed were trimmed"))
		}
		records = slices.DeleteFunc(slices.Clone(w.records[after.Record:]), func(r journal.Record) bool { return r.Epoch == 0 })
		return nil
	})
	return records, err
}

func (w *world) CheckLog(uint64) error { return nil }

func (w *world) OpenLog(_ context.Context, after uint64, parser *Parser) Log {
	w.reader = &logReader{w, after, parser}
	return w.reader
}

type logReader struct {
	world  *world
	taken  uint64
	parser *Parser
}

func (r *logReader) TakeThrough(_ context.Context, sequence uint64) (messages []Message, _ error) {
	err := r.world.step("read the log", func() error {
		if r.taken < r.world.logStart {
			return journal.Permanent(errors.New("messages that are needed were trimmed"))
		}
		for ; r.taken < sequence; r.taken++ {
			messages = append(messages, r.parser.Parse(r.world.log[r.taken]))
		}
		return nil
	})
	return messages, err
}

// sent counts an app's changes that the feed has of an epoch.
func (w *world) sent(app string, epoch uint64) (count int, isWhole bool) {
	for _, m := range w.feed {
		if m.epoch > epoch || m.epoch == epoch && m.app == app && m.last {
			return 0, true
		}
		if m.epoch == epoch && m.app == app {
			count += len(m.changes)
		}
	}
	return count, false
}

func (w *world) FeedLacks(app string, epoch uint64) bool {
	_, isWhole := w.sent(app, epoch)
	return !isWhole
}

func (w *world) Publish(_ context.Context, app string, at journal.Progress, changes [][]byte) error {
	sent, isWhole := w.sent(app, at.Epoch)
	for !isWhole && sent < len(changes) {
		m := feedMessage{app: app, epoch: at.Epoch, sequence: at.Sequence}
		for ; sent < len(changes) && len(m.changes) < feedMessageSize; sent++ {
			m.changes = append(m.changes, string(changes[sent]))
		}
		m.last = sent == len(changes)
		if err := w.appendToFeed(m); err != nil {
			return err
		}
	}
	return nil
}

func (w *world) appendToFeed(m feedMessage) error {
	return w.step("publish", func() error {
		w.feed = append(w.feed, m)
		return nil
	})
}

func (w *world) PublishFailure(_ context.Context, app string, at journal.Progress, cause string) error {
	if n := len(w.feed); n > 0 && w.feed[n-1].epoch > at.Epoch {
		at.Epoch, at.Sequence = w.feed[n-1].epoch, w.feed[n-1].sequence
	}
	return w.appendToFeed(feedMessage{app: app, epoch: at.Epoch, sequence: at.Sequence, last: true, failure: cause})
}

func (w *world) PublishReset(_ context.Context, app string, at journal.Progress) error {
	return w.appendToFeed(feedMessage{app: app, epoch: at.Epoch, sequence: at.Sequence, last: true, reset: true})
}

func (w *world) Announce(journal.Progress, map[string][]byte) {}
func (w *world) LargestChange() int                           { return 1 << 20 }
func (w *world) FeedEnd() uint64                              { return uint64(len(w.feed)) }

func (w *world) CheckFeed(epoch uint64) error {
	if n := len(w.feed); n > 0 && w.feed[n-1].epoch > epoch {
		return journal.Permanent(fmt.Errorf("the feed has epoch %d, and the job only reaches %d", w.feed[n-1].epoch, epoch))
	}
	return nil
}

func (w *world) MendFeed(context.Context, journal.Progress, uint64, []journal.App) (bool, error) {
	return false, nil
}

func (w *world) MarkCheckpoints(context.Context) (uint64, error) {
	return w.lastMark + 1, w.step("mark", func() error { return nil })
}

func (w *world) DiscardCheckpoint(_ context.Context, name string) error {
	return w.step("discard", func() error {
		w.damage(name)
		return nil
	})
}

func (w *world) damage(checkpoint string) {
	for piece := range w.marks {
		if strings.HasPrefix(piece, checkpoint+"/") {
			delete(w.marks, piece)
		}
	}
}

func (w *world) SaveChanges(ctx context.Context, checkpoint string, changes map[string][][]byte) error {
	return <-w.Put(ctx, checkpoint+"/changes", func(out io.Writer) error { return json.NewEncoder(out).Encode(changes) })
}

func (w *world) SavedChanges(ctx context.Context, checkpoint string) (changes map[string][][]byte, _ error) {
	err := w.Get(ctx, checkpoint+"/changes", func(in io.Reader) error { return json.NewDecoder(in).Decode(&changes) })
	return changes, err
}

func (w *world) Trim(_ context.Context, oldest journal.Checkpoint) error {
	return w.step("trim", func() error {
		w.logStart, w.recordStart, w.markStart = oldest.Sequence, oldest.Record, oldest.Mark
		return nil
	})
}

func (w *world) Put(ctx context.Context, name string, write func(io.Writer) error) <-chan error {
	done := make(chan error, 1)
	defer close(done)
	done <- w.step("store a piece", func() error {
		w.lastMark++
		w.marks[name] = w.lastMark
		return <-w.pieces.Put(ctx, name, write)
	})
	return done
}

func (w *world) Get(ctx context.Context, name string, read func(io.Reader) error) error {
	return w.step("read a piece", func() error {
		if mark, stored := w.marks[name]; !stored || mark < w.markStart {
			return fmt.Errorf("%w: %s is missing", checkpoint.ErrDamaged, name)
		}
		return w.pieces.Get(ctx, name, read)
	})
}

// faultyLink is a worker that can be lost at any command.
type faultyLink struct {
	remote.Link
	world *world
	lost  *bool
}

func (l faultyLink) Send(ctx context.Context, c *remote.Command) error {
	if err := l.world.step("command", func() error { return nil }); err != nil {
		*l.lost = true
		return err
	}
	return l.Link.Send(ctx, c)
}
