// Package sources copies messages from a user's own streams and topics into a live job's log.
//
// Each batch carries the positions that it leads to, and is sent only once the batch before it is
// stored. So the log never has a gap, and journal.Sources drops repeats when it is applied.
package sources

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

const (
	// pollInterval is how often a source is asked where it ends.
	pollInterval = time.Second
	retryPause   = 500 * time.Millisecond
	// failureGrace keeps an election, or a log that is full for a moment, out of the status.
	failureGrace = 2 * time.Second
	// lossShown is how long the status names a loss.
	lossShown = 24 * time.Hour
	// firstPositionWait is how long a job that is starting waits to learn where a new source ends.
	firstPositionWait = 5 * time.Second
)

// Source is one that is ready to be read.
type Source struct {
	name   string
	latest bool
	// read copies until something fails. It is then called again.
	read func(context.Context, *copier) error
}

// Prepare reads the sources' secrets and certificates, and connects to nothing.
func Prepare(specs []job.Source, storage journal.Storage) ([]Source, error) {
	var all []Source
	for _, spec := range specs {
		if slices.Contains(storage.Names.Streams(), spec.Stream) {
			return nil, fmt.Errorf("the source %s is one of the job's own streams", spec.Stream)
		}
		source := Source{name: spec.Name, latest: spec.Latest}
		if spec.Stream != "" {
			source.read = streamReader{spec, storage}.read
		} else {
			options, err := kafkaOptions(spec)
			if err != nil {
				return nil, fmt.Errorf("the source %s: %w", spec.Name, err)
			}
			source.read = topicReader{spec.Topic, options}.read
		}
		all = append(all, source)
	}
	return all, nil
}

// Running is the sources of one term.
type Running struct{ copiers []*copier }

// Start copies from the applied positions on, until ctx ends. The job should have applied all that its log
// held, or else that is copied again. most bounds the messages of a batch.
func Start(ctx context.Context, sources []Source, storage journal.Storage, applied journal.Sources, most int, log *slog.Logger) *Running {
	r := new(Running)
	for _, source := range sources {
		c := newCopier(source, storage, applied[source.name], most, log.With("source", source.name))
		r.copiers = append(r.copiers, c)
		go func() {
			for {
				c.setFailure(source.read(ctx, c))
				if jsapi.Sleep(ctx, retryPause) != nil {
					return
				}
			}
		}()
	}
	return r
}

// AwaitPositions waits a moment for the sources that start at their end, so that they have what is sent once the job is ready.
func (r *Running) AwaitPositions(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstPositionWait)
	defer cancel()
	for _, c := range r.copiers {
		for c.latest && c.isNew() && jsapi.Sleep(ctx, 5*time.Millisecond) == nil {
			continue
		}
	}
}

// Describe returns each source's status, and what is wrong with any of them.
func (r *Running) Describe(applied journal.Sources) (all []client.SourceStatus, problem string) {
	var problems []string
	for _, c := range r.copiers {
		s, positions := client.SourceStatus{Name: c.name}, applied[c.name]
		ends, failure := c.state()
		for partition, end := range ends {
			s.Backlog += end - min(end, positions[partition].Next)
		}
		if failure != nil {
			s.Error = failure.Error()
			problems = append(problems, fmt.Sprintf("source %s: %s", c.name, s.Error))
		}
		var last journal.SourcePosition
		for _, partition := range slices.Sorted(maps.Keys(positions)) {
			p := positions[partition]
			if s.Lost += p.Lost; p.LossTime.After(last.LossTime) {
				last = p
			}
		}
		if time.Since(last.LossTime) < lossShown {
			problems = append(problems, fmt.Sprintf("source %s: %s", c.name, last.Loss))
		}
		all = append(all, s)
	}
	return all, strings.Join(problems, "; ")
}

var errAbsent = errors.New("it does not exist, and will be read once it does")
