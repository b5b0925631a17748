package rules

import (
	"context"
	"fmt"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/keyed"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/reads"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/store"
	"github.com/bladyg/bladyg/internal/kernel/superstep"
)

// Judge keeps a driver's rules up to date.
type Judge struct {
	cluster *remote.Cluster
	runner  *superstep.Runner
	reader  *reads.Reader
	names   *directory.Directory

	rules      []*rule
	attributes map[int]*keyed.Array[string] // those that a rule reads
	groups     map[int]*groups              // by app, for those whose sizes a rule reads
	due        []store.Key
}

// NewJudge compiles the rules among a job's apps. It returns nil if there is none.
func NewJudge(
	setup host.Setup, plans []*plugin.Plan, cluster *remote.Cluster, runner *superstep.Runner, reader *reads.Reader,
	names *directory.Directory,
) (*Judge, error) {
	j := &Judge{
		cluster: cluster, runner: runner, reader: reader, names: names,
		attributes: map[int]*keyed.Array[string]{}, groups: map[int]*groups{},
	}
	for index, plan := range plans {
		if plan.Rule == nil {
			continue
		}
		compiled, err := Compile(plan.Rule, setup.Attributes, setup.Apps, plans)
		if err != nil {
			return nil, fmt.Errorf("rule %s: %w", setup.Apps[index].Name, err)
		}
		r := &rule{Compiled: compiled, judge: j, index: index, app: runner.Apps()[index], evaluator: compiled.condition.NewEvaluator()}
		j.rules = append(j.rules, r)
		reader.SetRule(index, r)
	}
	if j.rules == nil {
		return nil, nil
	}
	return j, nil
}

// Reads reports whether one of the driver's apps is a rule that reads another. A nil Judge has no rules.
func (j *Judge) Reads(index, app int) bool {
	return j != nil && slices.ContainsFunc(j.rules, func(r *rule) bool { return r.index == index && r.Reads(app) })
}

// StopOrphans stops each rule that reads an app which is not running. It fails if the app has.
func (j *Judge) StopOrphans(ctx context.Context) error {
	for _, r := range j.rules {
		for _, in := range r.inputs {
			if in.app < 0 || !r.app.Running() || j.runner.Apps()[in.app].Running() {
				continue
			}
			failure := j.runner.Apps()[in.app].Failure()
			if failure != nil {
				failure = fmt.Errorf("rule %s: it reads %s, which has stopped: %w", r.app.Name(), in.Name, failure)
			}
			r.matches = nil
			if err := j.runner.Stop(ctx, r.index, failure); err != nil {
				return err
			}
		}
	}
	return nil
}

// Start judges every vertex, for those of some apps that are rules and are running. The rule's
// changes are then those from before, which is what it held for in other blocks, or nil for nothing.
func (j *Judge) Start(ctx context.Context, apps []int, before result.Stream) error {
	if err := j.StopOrphans(ctx); err != nil {
		return err
	}
	for _, r := range j.rules {
		if !slices.Contains(apps, r.index) || !r.app.Running() {
			continue
		}
		if err := r.start(ctx, before); err != nil {
			return err
		}
	}
	return nil
}

func (j *Judge) readAttribute(ctx context.Context, attribute int) (*keyed.Array[string], error) {
	outcomes, err := remote.NewCall(j.cluster, listAttribute).ToAll(attribute).RunOrFail(ctx)
	values := keyed.New[string](j.names.Keyspace())
	for _, o := range outcomes {
		for _, value := range o.Result {
			values.Set(value.vertex, value.text)
		}
	}
	return &values, err
}

// Follow judges an epoch whose results the reader has.
func (j *Judge) Follow(ctx context.Context, changes []*VertexChanges) error {
	for _, c := range changes {
		for _, value := range c.attributes {
			if values := j.attributes[value.attribute]; values != nil {
				values.Set(value.vertex, value.text)
			}
		}
	}
	for app, g := range j.groups {
		delta, err := j.reader.LastDelta(ctx, app)
		if err != nil {
			return err
		}
		g.follow(delta.Keys)
	}
	if err := j.StopOrphans(ctx); err != nil {
		return err
	}
	for _, r := range j.rules {
		if !r.app.Running() {
			continue
		}
		due, err := j.findDue(ctx, r, changes)
		if err != nil {
			return err
		}
		r.judgeSome(slices.Values(due))
	}
	return nil
}

// findDue lists the vertices for which a rule's outcome may have changed.
func (j *Judge) findDue(ctx context.Context, r *rule, changes []*VertexChanges) ([]store.Key, error) {
	due := memory.Reuse(j.due)
	for _, c := range changes {
		due = append(append(due, c.added...), c.removed...)
		for _, value := range c.attributes {
			if slices.ContainsFunc(r.inputs, func(in input) bool { return in.attribute == value.attribute }) {
				due = append(due, value.vertex)
			}
		}
	}
	for i, in := range r.inputs {
		if in.app < 0 {
			continue
		}
		delta, err := j.reader.LastDelta(ctx, in.app)
		if err != nil {
			return nil, err
		}
		isNumber := in.of == expression.Number && !in.Size
		for row, k := range delta.Keys {
			// The delta has both values at hand, where judging a vertex waits for memory several times.
			if !isNumber || delta.Ops[row] != result.Changed || !r.condition.Ignores(i, result.Amount(delta.Before(row)), result.Amount(delta.After(row))) {
				due = append(due, k)
			}
		}
	}
	for _, test := range r.condition.SizeTests {
		due = j.groups[r.inputs[test.Input].app].appendFlipped(due, test)
	}
	slices.Sort(due)
	j.due = slices.Compact(due)
	return j.due, nil
}
