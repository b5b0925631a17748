package batch

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/bladyg/bladyg/coordinator/internal/load"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Update applies the job's update files.
func (r *Run) Update(ctx context.Context, progress job.Progress) error {
	return r.timed(ctx, &r.summary.Seconds.Update, func(ctx context.Context) (err error) {
		if r.job.Every.IsZero() {
			err = r.updateInBatches(ctx)
		} else {
			err = r.updateInPeriods(ctx, progress)
		}
		if r.history == nil {
			return err
		}
		return cmp.Or(err, r.history.writing.Wait())
	})
}

func (r *Run) updateInBatches(ctx context.Context) error {
	if err := r.startHistory(ctx, r.windowTime()); err != nil {
		return err
	}
	reports, err := load.Updates(ctx, r.Engine(), r.job, func() error { return r.record(ctx, r.windowTime()) })
	r.summary.Input.Files = append(r.summary.Input.Files, reports...)
	return err
}

func (r *Run) updateInPeriods(ctx context.Context, progress job.Progress) error {
	timeline, err := load.ReadTimeline(ctx, r.job)
	if err != nil {
		return err
	}
	defer timeline.Close()
	r.summary.Input.Files, r.notices = append(r.summary.Input.Files, timeline.Files...), timeline.Notices
	if loaded := r.windowTime(); !loaded.IsZero() && !loaded.Before(timeline.FirstEnd()) {
		r.notices = append(r.notices, fmt.Sprintf(
			"the graph has an edge of %s, so the window stands there until the periods reach it; give dated edges with --updates", loaded.Format(time.RFC3339)))
	}
	if err := r.startHistory(ctx, timeline.Start()); err != nil {
		return err
	}
	progress.Periods(0, timeline.Periods(), timeline.Start())
	return timeline.Apply(ctx, r.Engine(), func(end time.Time) error {
		progress.Periods(int(r.Engine().Stats().Epoch), timeline.Periods(), end)
		return r.record(ctx, end)
	})
}

// windowTime is the greatest time that a job with a window has seen, or zero.
func (r *Run) windowTime() time.Time {
	latest := r.Engine().Counters().Latest
	if !r.job.Events().Expires() || latest == update.NoTime {
		return time.Time{}
	}
	return time.Unix(0, latest).UTC()
}

func keepsHistory(j *job.Job) bool { return j.WriteChanges || j.Report }

func (r *Run) startHistory(ctx context.Context, at time.Time) (err error) {
	if !keepsHistory(r.job) {
		return nil
	}
	if err := r.openFolder(); err != nil {
		return err
	}
	r.history, err = newHistory(ctx, r.Engine(), r.job, r.folder, at)
	return err
}

func (r *Run) record(ctx context.Context, at time.Time) error {
	if r.history == nil {
		return nil
	}
	return r.history.add(ctx, at)
}
