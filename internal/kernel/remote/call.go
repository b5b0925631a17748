package remote

import (
	"context"
	"fmt"
)

// Call is the driver's side of a procedure: Add gives blocks their tasks, and
// Run sends each host its share and waits for all. It can then be used again.
type Call[Task, Result any] struct {
	procedure *Procedure[Task, Result]
	cluster   *Cluster
	hosts     []hostCall[Task, Result]
	blocks    []int // that have a task, in the order they were added
	outcomes  []*Outcome[Result]
}

type hostCall[Task, Result any] struct {
	command  Command
	exchange exchange[Task, Result]
	reply    *Reply
	read     int // outcomes
}

// NewCall returns a call with no task.
func NewCall[Task, Result any](cluster *Cluster, p *Procedure[Task, Result]) *Call[Task, Result] {
	c := &Call[Task, Result]{procedure: p, cluster: cluster, hosts: make([]hostCall[Task, Result], len(cluster.links))}
	for i := range c.hosts {
		h := &c.hosts[i]
		h.exchange.procedure = p
		h.command = Command{header: header{procedure: p.Name, expect: cluster.expect[i]}, body: &h.exchange, background: p.Background}
	}
	return c
}

// Add gives a block a task.
func (c *Call[Task, Result]) Add(block int, task Task) {
	x := &c.hosts[c.cluster.placement[block]].exchange
	x.tasks, c.blocks = append(x.tasks, assigned[Task]{block, task}), append(c.blocks, block)
	size := 0
	if c.procedure.TaskSize != nil {
		size = c.procedure.TaskSize(&x.tasks[len(x.tasks)-1].task)
	}
	c.cluster.meter.M2W.Count(size)
}

// ToAll gives every block the same task.
func (c *Call[Task, Result]) ToAll(task Task) *Call[Task, Result] {
	for block := range c.cluster.placement {
		c.Add(block, task)
	}
	return c
}

// AddHost adds a task that is for a host as a whole.
func (c *Call[Task, Result]) AddHost(host int, task Task) {
	c.Add(c.cluster.placement.FirstBlock(host), task)
}

// Run returns an outcome for each task, in the order they were added. They are valid until the next Run.
func (c *Call[Task, Result]) Run(ctx context.Context) ([]*Outcome[Result], error) {
	if err := c.Send(ctx); err != nil {
		return nil, err
	}
	return c.Wait(ctx)
}

// RunOrFail is Run for tasks whose failure is the whole job's.
func (c *Call[Task, Result]) RunOrFail(ctx context.Context) ([]*Outcome[Result], error) {
	outcomes, err := c.Run(ctx)
	if err != nil {
		return nil, err
	}
	return outcomes, FirstFailure(outcomes)
}

// Send is the first half of Run, for a caller that has work of its own to do before Wait.
func (c *Call[Task, Result]) Send(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	for i := range c.hosts {
		h := &c.hosts[i]
		if len(h.exchange.tasks) == 0 {
			continue
		}
		h.command.round = c.cluster.round
		if err := c.cluster.links[i].Send(ctx, &h.command); err != nil {
			return err
		}
	}
	return nil
}

// Wait is the second half of Run.
func (c *Call[Task, Result]) Wait(ctx context.Context) (_ []*Outcome[Result], err error) {
	for i := range c.hosts {
		h := &c.hosts[i]
		if len(h.exchange.tasks) == 0 {
			continue
		}
		h.reply, err = c.cluster.links[i].Wait(ctx)
		if err != nil {
			return nil, err
		}
	}
	// Only now may the expected counts change: a direct link reads them as late as Wait.
	for i := range c.hosts {
		h := &c.hosts[i]
		if len(h.exchange.tasks) == 0 {
			continue
		}
		for to, sent := range h.reply.sent {
			if to != i {
				c.cluster.expect[to][i] = sent
			}
		}
		h.exchange.tasks, h.read = h.exchange.tasks[:0], 0
	}
	c.outcomes = c.outcomes[:0]
	for _, block := range c.blocks {
		h := &c.hosts[c.cluster.placement[block]]
		o := &h.exchange.outcomes[h.read]
		h.read++
		c.countOutcome(o)
		c.outcomes = append(c.outcomes, o)
	}
	c.blocks = c.blocks[:0]
	return c.outcomes, nil
}

func (c *Call[Task, Result]) countOutcome(o *Outcome[Result]) {
	size := 0
	if c.procedure.ResultSize != nil {
		size = c.procedure.ResultSize(&o.Result)
	}
	c.cluster.meter.W2M.Count(size)
	c.cluster.meter.W2W.Add(o.w2w)
	c.cluster.meter.Local.Add(o.local)
	c.cluster.meter.sent[o.Block].Add(o.w2w)
}

// CountSuperstep adds one to the traffic.
func (c *Call[Task, Result]) CountSuperstep() { c.cluster.meter.Supersteps++ }

// FirstFailure returns the first of the outcomes' failures, or nil.
func FirstFailure[Result any](outcomes []*Outcome[Result]) error {
	for _, o := range outcomes {
		if o.Failure != "" {
			return fmt.Errorf("block %d: %s", o.Block, o.Failure)
		}
	}
	return nil
}
