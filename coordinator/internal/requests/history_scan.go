package requests

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/storage/feed"
	"github.com/bladyg/bladyg/internal/storage/journal"
)

const (
	// historyTime is how long a scan reads the feed before it answers with pages that may be short.
	historyTime = 5 * time.Second
	// maxScans bounds the cores and the fetched bytes that histories take.
	maxScans = 2
	// maxScanPages is how many histories share a scan.
	maxScanPages = 128
	// entryBytes is about the size of an entry without its values.
	entryBytes = 100
)

// scanner reads histories from the feed. Those that are waiting to read an app from the same epoch share one scan.
type scanner struct {
	storage journal.Storage
	running chan struct{}

	mu      sync.Mutex
	waiting map[scanStart]*scan
}

type scanStart struct {
	app   string
	epoch uint64
}

type scan struct {
	pages []*historyPage
	done  chan struct{}
	err   error
}

// historyPage is a page that is being filled.
type historyPage struct {
	*history
	prefix      []byte // the field by which the vertex's changes name it
	limit, room int    // in entries, and in bytes
	ended       bool
}

func newScanner(storage journal.Storage) *scanner {
	return &scanner{storage: storage, running: make(chan struct{}, maxScans), waiting: map[scanStart]*scan{}}
}

// fill joins a scan that has not begun, or else queues one and runs it.
func (s *scanner) fill(ctx context.Context, start scanStart, page *historyPage) error {
	s.mu.Lock()
	shared := s.waiting[start]
	isNew := shared == nil || len(shared.pages) == maxScanPages
	if isNew {
		shared = &scan{done: make(chan struct{})}
		s.waiting[start] = shared
	}
	shared.pages = append(shared.pages, page)
	s.mu.Unlock()
	if isNew {
		shared.err = s.run(ctx, start, shared)
		close(shared.done)
	}
	<-shared.done
	return shared.err
}

func (s *scanner) run(ctx context.Context, start scanStart, shared *scan) error {
	ctx, cancel := context.WithTimeout(ctx, Wait+2*historyTime)
	defer cancel()
	var err error
	select {
	case s.running <- struct{}{}:
		defer func() { <-s.running }()
	case <-time.After(Wait):
		err = unavailable("the job is busy with other histories")
	}
	s.mu.Lock()
	if s.waiting[start] == shared {
		delete(s.waiting, start)
	}
	s.mu.Unlock()
	if err != nil {
		return err
	}
	if err := s.read(ctx, start, shared.pages); err != nil {
		return unavailable("reading the feed: %v", err)
	}
	return nil
}

func (s *scanner) read(ctx context.Context, start scanStart, pages []*historyPage) error {
	reader, err := s.storage.Feed(ctx)
	if err != nil {
		return err
	}
	oldest, err := reader.Oldest(ctx)
	if err != nil {
		return err
	}
	for _, page := range pages {
		page.Oldest = oldest
	}
	reader.MayMatter = mentionsAny(pages)
	last, deadline := max(start.epoch, oldest), time.Now().Add(historyTime)
	return reader.Scan(ctx, last, func(m *feed.Message) (more bool, _ error) {
		isNewEpoch, isLate := m.Epoch > last, time.Now().After(deadline)
		last = m.Epoch
		for _, page := range pages {
			switch {
			case page.ended || m.Epoch > page.Epoch:
				page.ended = true
			case isNewEpoch && (isLate || len(page.Entries) >= page.limit || page.room < 0):
				page.ended, page.Next = true, m.Epoch
			case m.App == start.app:
				if err := page.add(m); err != nil {
					return false, err
				}
			}
			more = more || !page.ended
		}
		return more, nil
	})
}

// vertexField is the first field of every change of a vertex, or in a rule's feed the second.
const vertexField = `"vertex":`

// mentionsAny looks for the pages' vertices in one pass over a message, however many they are.
func mentionsAny(pages []*historyPage) func(text []byte) bool {
	if len(pages) == 1 {
		return func(text []byte) bool { return bytes.Contains(text, pages[0].prefix) }
	}
	// An id may hold a quote, so this is not always the whole of it.
	upToQuote := func(id []byte) []byte { return id[:min(1, len(id))+bytes.IndexByte(id[min(1, len(id)):], '"')+1] }
	wanted := map[string]bool{}
	for _, page := range pages {
		wanted[string(upToQuote(page.prefix[len(vertexField):]))] = true
	}
	return func(text []byte) bool {
		for found := true; found; {
			if _, text, found = bytes.Cut(text, []byte(vertexField)); found && wanted[string(upToQuote(text))] {
				return true
			}
		}
		return false
	}
}

func (p *historyPage) add(m *feed.Message) error {
	entry := client.HistoryEntry{Epoch: m.Epoch, Time: cmp.Or(m.Time, m.Stored).UTC(), Reset: m.Reset, Error: m.Error}
	i := slices.IndexFunc(m.Changes, func(change json.RawMessage) bool {
		start := bytes.Index(change, []byte(vertexField))
		return start >= 0 && bytes.HasPrefix(change[start:], p.prefix)
	})
	if i >= 0 {
		if err := json.Unmarshal(m.Changes[i], &entry); err != nil {
			return err
		}
	}
	if i >= 0 || m.Reset || m.Error != "" {
		p.Entries = append(p.Entries, entry)
		p.room -= entryBytes + len(entry.Old) + len(entry.New) + len(entry.Error) + len(entry.Values) + len(entry.Evidence)
	}
	return nil
}
