package load

import (
	"context"
	"errors"
	"fmt"
	"sort"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/eventsort"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/input/period"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Timeline is a job's update files, sorted by time and divided into periods.
type Timeline struct {
	Files   []input.Report
	Notices []string

	every       period.Period
	first, last int64 // the numbers of its periods
	events      eventsort.Sorter
}

// ReadTimeline reads all the job's update files. The timeline must be closed.
func ReadTimeline(ctx context.Context, j *job.Job) (*Timeline, error) {
	t := &Timeline{every: j.Every}
	if err := t.read(ctx, j); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Timeline) read(ctx context.Context, j *job.Job) (err error) {
	options := j.Input
	options.Timed, options.AllTimed = true, true
	c := census{every: j.Every, periods: map[int64]*tally{}}
	t.Files, err = stream(ctx, files.ReadUpdates, j.Updates, options, func(b *update.Batch) error {
		defer b.Release()
		return errors.Join(c.add(b), t.events.Add(b))
	})
	if err != nil {
		return err
	}
	if len(c.periods) == 0 {
		return noEvents(t.Files)
	}
	var notice string
	t.first, t.last, notice, err = c.span()
	if notice != "" {
		t.Notices = append(t.Notices, notice)
	}
	return err
}

// noEvents keeps the cause in sight when --skip-bad has skipped every line.
func noEvents(reports []input.Report) error {
	for _, file := range reports {
		if file.Skipped > 0 && len(file.Warnings) > 0 {
			return fmt.Errorf("--every found no dated events: %s", file.Warnings[0])
		}
	}
	return errors.New("--every found no events in the update files")
}

// Close frees the sorted events.
func (t *Timeline) Close() { t.events.Close() }

// Start returns the start of the first period.
func (t *Timeline) Start() time.Time { return t.every.Start(t.first) }

// FirstEnd returns its end.
func (t *Timeline) FirstEnd() time.Time { return t.every.End(t.first) }

// Periods counts the periods, empty ones included.
func (t *Timeline) Periods() int { return int(t.last-t.first) + 1 }

// Apply runs an epoch for each period, and after it calls done with the period's end.
func (t *Timeline) Apply(ctx context.Context, d *engine.Driver, done func(end time.Time) error) error {
	current := t.first
	endPeriod := func() error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		d.AdvanceTime(t.every.Last(current)) // so that a window also moves through a period without events
		if err := commit(ctx, d); err != nil {
			return err
		}
		current++
		return done(t.every.End(current - 1))
	}
	err := overlap(ctx, func(_ context.Context, emit func(*update.Batch) error) error { return t.events.Sorted(emit) }, func(b *update.Batch) error {
		defer b.Release()
		for records := b.Records; ; {
			last := t.every.Last(current)
			n := sort.Search(len(records), func(i int) bool { return records[i].Time > last })
			if err := d.Stage(b, records[:n]); err != nil || n == len(records) {
				return err
			}
			records = records[n:]
			if err := endPeriod(); err != nil {
				return err
			}
		}
	})
	if err != nil {
		return err
	}
	return endPeriod()
}
