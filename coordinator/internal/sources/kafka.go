package sources

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// topicReader reads all partitions of a Kafka topic, with no consumer group. A position's
// id is the topic's, and its stamp is the leader epoch of the last record plus one.
type topicReader struct {
	topic   string
	options []kgo.Opt
}

// errChanged means that the topic has to be looked at again, which is no failure.
var errChanged = errors.New("the topic has changed")

func (r topicReader) read(ctx context.Context, c *copier) error {
	for {
		if err := r.readOnce(ctx, c); !errors.Is(err, errChanged) {
			return err
		}
		if err := jsapi.Sleep(ctx, retryPause/5); err != nil {
			return err
		}
	}
}

func (r topicReader) readOnce(ctx context.Context, c *copier) error {
	kafka, err := kgo.NewClient(r.options...)
	if err != nil {
		return err
	}
	defer kafka.Close()
	state, err := describeTopic(ctx, kafka, r.topic)
	if errors.Is(err, kerr.UnknownTopicOrPartition) {
		return c.noteAbsent(ctx, 0)
	} else if err != nil {
		return err
	}
	if err := locatePartitions(ctx, c, state); err != nil {
		return err
	}
	offsets := map[int32]kgo.Offset{}
	for partition := range state.partitions {
		p := c.positions[partition]
		offsets[partition] = kgo.NoResetOffset().At(int64(p.Next)).WithEpoch(int32(p.Stamp - 1))
	}
	kafka.AddConsumePartitions(map[string]map[int32]kgo.Offset{r.topic: offsets})
	c.setFailure(nil)

	reading, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(r.watch(reading, kafka, c, state)) }()
	for reading.Err() == nil {
		polling, cancel := context.WithTimeout(reading, pollInterval)
		fetches := kafka.PollFetches(polling)
		cancel()
		if err := takeFetches(ctx, c, fetches, state.id); err != nil {
			return errors.Join(err, c.flush(ctx))
		}
		if err := c.idle(ctx); err != nil {
			return err
		}
	}
	return context.Cause(reading)
}

// locatePartitions settles and stores where to go on in each.
func locatePartitions(ctx context.Context, c *copier, state *topicState) error {
	// One batch has all their positions, and the catalog has them once for each checkpoint.
	if most := int(c.storage.Conn.MaxPayload()) / (3 * positionBytes); len(state.partitions) > most {
		return fmt.Errorf("it has %d partitions, and the NATS server's max_payload allows the positions of %d", len(state.partitions), most)
	}
	atEnd := c.startsAtEnd()
	for partition, offsets := range state.partitions {
		var err error
		switch p, known := c.positions[partition]; {
		case atEnd:
			c.move(partition, journal.SourcePosition{Generation: 1, Next: offsets.stable, ID: state.id})
		case !known:
			c.move(partition, journal.SourcePosition{Generation: 1, Next: offsets.first, ID: state.id})
		case p.ID != state.id && p.ID != "" && state.id != "":
			err = c.restart(ctx, partition, journal.SourcePosition{Next: offsets.first, ID: state.id},
				"the topic was made again, so any messages that it had after the last that was read are lost")
		case p.Next > offsets.end && p.Stamp == 0: // with a leader epoch, the broker can say where the logs part
			err = rewind(ctx, c, partition, offsets.end)
		case p.Next < offsets.first:
			p.Stamp = 0
			c.move(partition, p)
			c.skip(partition, offsets.first, fmt.Sprintf("in partition %d, offsets", partition))
		}
		if err != nil {
			return err
		}
		if p := c.positions[partition]; p.ID == "" && state.id != "" {
			p.ID = state.id
			c.move(partition, p)
		}
	}
	c.setEnds(state.ends())
	return c.flush(ctx)
}

// rewind is for a partition that has lost its end, and will give those offsets to other records.
func rewind(ctx context.Context, c *copier, partition int32, to uint64) error {
	p := c.positions[partition]
	to = min(to, p.Next) // the library may have fetched further than was taken
	loss := fmt.Sprintf("partition %d was truncated to offset %d when it had been read to %d, so any messages after that are lost", partition, to, p.Next)
	return c.restart(ctx, partition, journal.SourcePosition{Next: to, ID: p.ID}, loss)
}

// watch keeps the backlog true, and returns when the topic has other partitions, is another, or cannot be reached.
// The client library only goes on trying then.
func (r topicReader) watch(ctx context.Context, kafka *kgo.Client, c *copier, opened *topicState) error {
	for jsapi.Sleep(ctx, pollInterval) == nil {
		state, err := describeTopic(ctx, kafka, r.topic)
		switch {
		case err != nil:
			return err
		case state.id != opened.id || len(state.partitions) != len(opened.partitions):
			return errChanged
		}
		c.setEnds(state.ends())
	}
	return nil
}

func takeFetches(ctx context.Context, c *copier, fetches kgo.Fetches, id string) error {
	// The library reports a truncation after records that it has already fetched from the new place. Those are read again.
	for _, failure := range fetches.Errors() {
		if loss, isLoss := errors.AsType[*kgo.ErrDataLoss](failure.Err); isLoss {
			return errors.Join(errChanged, rewind(ctx, c, loss.Partition, uint64(max(0, loss.ResetTo))))
		}
	}
	for _, fetch := range fetches {
		for _, topic := range fetch.Topics {
			if fetched := topicID(topic.TopicID); fetched != "" && id != "" && fetched != id {
				return errChanged
			}
			for _, p := range topic.Partitions {
				if err := takePartition(ctx, c, p); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func takePartition(ctx context.Context, c *copier, fetched kgo.FetchPartition) error {
	for _, record := range fetched.Records {
		offset := uint64(record.Offset)
		if offset < c.positions[record.Partition].Next { // the library has moved an offset that was beyond the end
			if err := rewind(ctx, c, record.Partition, offset); err != nil {
				return err
			}
		}
		m := journal.SourceMessage{Partition: record.Partition, Offset: offset, Time: record.Timestamp, Body: record.Value}
		if record.Attrs.IsControl() { // it ends a transaction, and only moves the position
			m.Body = nil
		}
		if record.Timestamp.UnixMilli() <= 0 {
			m.Time = time.Now()
		}
		if err := c.add(ctx, m, int64(record.LeaderEpoch)+1); err != nil {
			return err
		}
	}
	switch err := fetched.Err; {
	case err == nil || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled):
		return nil
	case errors.Is(err, kerr.OffsetOutOfRange):
		p := c.positions[fetched.Partition]
		p.Stamp = 0 // so that it is held against the partition's first and last offsets
		c.move(fetched.Partition, p)
		return errChanged
	default:
		return fmt.Errorf("partition %d: %w", fetched.Partition, err)
	}
}

// topicID is empty for a broker that is too old to give one.
func topicID(id [16]byte) string {
	if id == [16]byte{} {
		return ""
	}
	return hex.EncodeToString(id[:])
}
