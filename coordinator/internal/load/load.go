// Package load reads a job's files into a driver, for a batch run and for the start of a live job.
package load

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/bladyg/bladyg/coordinator/internal/workers"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/engine"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/output/results"
)

type readFunc func(context.Context, []string, input.Options, func(*update.Batch) error) ([]input.Report, error)

// stream reads files on one core while take uses their batches on another.
func stream(ctx context.Context, read readFunc, locations []string, o input.Options, take func(*update.Batch) error) (reports []input.Report, _ error) {
	if len(locations) == 0 {
		return nil, nil
	}
	err := overlap(ctx, func(ctx context.Context, emit func(*update.Batch) error) (err error) {
		reports, err = read(ctx, locations, o, emit)
		return err
	}, take)
	return reports, err
}

// overlap makes batches on one goroutine and takes them on another, until either fails.
func overlap(ctx context.Context, produce func(context.Context, func(*update.Batch) error) error, take func(*update.Batch) error) error {
	batches := make(chan *update.Batch, 8)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(batches)
		return produce(ctx, func(b *update.Batch) error {
			select {
			case batches <- b:
				return nil
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		})
	})
	group.Go(func() error {
		for b := range batches {
			if err := take(b); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

// Graph fills the blocks with the workers' shards and the job's graph files.
func Graph(ctx context.Context, s *workers.Session, j *job.Job, partitioner string) (*results.Input, error) {
	d := s.Driver
	shards, err := loadShards(ctx, s, partitioner)
	if err != nil {
		return nil, err
	}
	load := func(b *update.Batch) error { return d.Load(ctx, b) }
	edges, err := stream(ctx, files.ReadGraph, j.Graph, j.Input, load)
	if err != nil {
		return nil, err
	}
	vertices, err := stream(ctx, files.ReadVertices, j.Vertices, j.Input, load)
	if err != nil {
		return nil, err
	}
	report, err := d.Build(ctx)
	return &results.Input{Files: slices.Concat(shards, edges, vertices), LoadReport: report}, err
}

func loadShards(ctx context.Context, s *workers.Session, partitioner string) (reports []input.Report, err error) {
	d := s.Driver
	if workers.CountShards(s.Workers) == 0 {
		return nil, nil
	}
	if p := d.Config().Partitioner; p.Split != nil || p.SplitStream != nil {
		return nil, fmt.Errorf("the partitioner %s must see the whole graph, so it cannot place workers' shards", partitioner)
	}
	accounts, err := d.LoadShards(ctx, partitioner == job.Shards)
	for i := 0; i < len(accounts) && err == nil; i++ {
		var read []input.Report
		err = json.Unmarshal(accounts[i], &read)
		reports = append(reports, read...)
	}
	return files.CompareShards(reports), err
}

// commit runs an epoch, in which no app may fail.
func commit(ctx context.Context, d *engine.Driver) error {
	if err := d.Commit(ctx); err != nil {
		return err
	}
	return d.Failures()
}

// Updates runs the job's update files in epochs of its batch size. An epoch ends with its file.
// done, unless nil, is called after each.
func Updates(ctx context.Context, d *engine.Driver, j *job.Job, done func() error) ([]input.Report, error) {
	staged, origin := 0, ""
	endEpoch := func() error {
		if staged == 0 {
			return nil
		}
		staged = 0
		if err := commit(ctx, d); err != nil || done == nil {
			return err
		}
		return done()
	}
	reports, err := stream(ctx, files.ReadUpdates, j.Updates, j.Input, func(b *update.Batch) error {
		defer b.Release()
		if b.Origin != origin {
			origin = b.Origin
			if err := endEpoch(); err != nil {
				return err
			}
		}
		for records := b.Records; len(records) > 0; {
			n := min(len(records), j.Batch-staged)
			for n < len(records) && records[n].Joined {
				n++
			}
			err := d.Stage(b, records[:n])
			records, staged = records[n:], staged+n
			if err == nil && staged >= j.Batch {
				err = endEpoch()
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return reports, endEpoch()
}
