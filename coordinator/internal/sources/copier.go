package sources

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	maxBatchBytes    = 256 << 10
	maxBatchMessages = 8192
	// positionBytes is more than a position takes in a batch, and headBytes more than the rest of the batch's head and its header.
	positionBytes, headBytes = 400, 500
	// excerptBytes is how much of an oversized message is kept, for its rejection.
	excerptBytes = 200
)

// copier gathers one source's messages into batches, and stores them. Only the reader's goroutine may change it, but for setEnds.
type copier struct {
	Source
	storage journal.Storage
	log     *slog.Logger
	most    int

	positions journal.SourcePositions // with the batch that is being gathered
	batch     journal.SourceBatch
	bytes     int
	flushed   time.Time

	mu        sync.Mutex
	hasStored bool
	ends      map[int32]uint64
	failure   error
	failedAt  time.Time
}

func newCopier(source Source, storage journal.Storage, from journal.SourcePositions, most int, log *slog.Logger) *copier {
	c := &copier{
		Source: source, storage: storage, log: log, most: min(most, maxBatchMessages), positions: journal.SourcePositions{},
		batch: journal.SourceBatch{Source: source.name, Positions: journal.SourcePositions{}}, hasStored: len(from) > 0, ends: map[int32]uint64{},
	}
	maps.Copy(c.positions, from)
	return c
}

// startsAtEnd reports whether the source is still to be given its first positions, and those at its end.
func (c *copier) startsAtEnd() bool { return c.latest && len(c.positions) == 0 }

// move sets a partition's position, which is stored with the next batch.
func (c *copier) move(partition int32, to journal.SourcePosition) {
	if _, listed := c.batch.Positions[partition]; !listed {
		c.bytes += positionBytes
	}
	c.positions[partition], c.batch.Positions[partition] = to, to
}

// skip moves a partition past offsets that the source has dropped.
func (c *copier) skip(partition int32, next uint64, noun string) {
	p := c.positions[partition]
	p.Lost += next - p.Next
	c.noteLoss(&p, fmt.Sprintf("%s %d to %d were dropped before they were read", noun, p.Next, next-1))
	p.Next = next
	c.move(partition, p)
}

// restart gives a partition a new generation. All of the last must be stored first, since a batch has one position for it.
func (c *copier) restart(ctx context.Context, partition int32, to journal.SourcePosition, loss string) error {
	if err := c.flush(ctx); err != nil {
		return err
	}
	p := c.positions[partition]
	p.Generation, p.Next, p.ID, p.Stamp = p.Generation+1, to.Next, to.ID, to.Stamp
	c.noteLoss(&p, loss)
	c.move(partition, p)
	return nil
}

func (c *copier) noteLoss(p *journal.SourcePosition, loss string) {
	if time.Since(p.LossTime) > time.Minute {
		c.log.Warn("a source has lost messages", "loss", loss)
	}
	p.Loss, p.LossTime = loss, time.Now().UTC()
}

// add takes the next message of a partition. One with no body only moves the position.
func (c *copier) add(ctx context.Context, m journal.SourceMessage, stamp int64) error {
	room := int(c.storage.Conn.MaxPayload()) - headBytes
	if m.Size = len(m.Body); m.Size > room-positionBytes-journal.SourceMessageOverhead {
		m.Body = m.Body[:excerptBytes]
	}
	size := len(m.Body) + journal.SourceMessageOverhead
	if c.bytes+positionBytes+size > min(room, maxBatchBytes) || len(c.batch.Messages) == c.most {
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	if m.Size > 0 {
		c.batch.Messages, c.bytes = append(c.batch.Messages, m), c.bytes+size
	}
	p := c.positions[m.Partition]
	p.Next, p.Stamp = m.Offset+1, stamp
	c.move(m.Partition, p)
	return nil
}

// idle stores the batch, since no more is at hand. A batch of positions alone makes an epoch too, so that is done only now and then.
func (c *copier) idle(ctx context.Context) error {
	if len(c.batch.Messages) == 0 && time.Since(c.flushed) < pollInterval {
		return nil
	}
	return c.flush(ctx)
}

// flush returns once the batch is stored, or ctx has ended. So a full log slows the source and loses nothing.
func (c *copier) flush(ctx context.Context) error {
	if len(c.batch.Positions) == 0 {
		return nil
	}
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, retryPause) {
		err := c.storage.AppendSourceBatch(ctx, &c.batch)
		if c.setFailure(err); err == nil {
			break
		}
		if err := jsapi.Sleep(ctx, pause); err != nil {
			return err
		}
	}
	c.mu.Lock()
	c.hasStored = true
	for partition, p := range c.batch.Positions {
		c.ends[partition] = max(c.ends[partition], p.Next)
	}
	c.mu.Unlock()
	clear(c.batch.Positions)
	clear(c.batch.Messages)
	c.batch.Messages, c.bytes, c.flushed = c.batch.Messages[:0], 0, time.Now()
	return nil
}

// noteAbsent sees to it that a source which comes into being later is read from its start, since all of it is then new.
func (c *copier) noteAbsent(ctx context.Context, first uint64) error {
	if c.startsAtEnd() {
		c.move(0, journal.SourcePosition{Generation: 1, Next: first})
	}
	c.setEnds(map[int32]uint64{})
	if err := c.flush(ctx); err != nil {
		return err
	}
	return errAbsent
}

func (c *copier) setEnds(ends map[int32]uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ends = ends
}

// setFailure says why the source is not being read or, with nil, that it is.
func (c *copier) setFailure(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil && c.failure == nil {
		c.failedAt = time.Now()
		if !errors.Is(err, context.Canceled) {
			c.log.Warn("a source is not being read", "cause", err)
		}
	}
	c.failure = err
}

func (c *copier) isNew() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return !c.hasStored
}

func (c *copier) state() (ends map[int32]uint64, failure error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.failedAt) > failureGrace {
		failure = c.failure
	}
	return maps.Clone(c.ends), failure
}
