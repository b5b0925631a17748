package bench

import (
	"time"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

// cost is what some epochs took together. A first computation is one epoch without updates.
type cost struct {
	epochs, updates int
	time, worst     time.Duration
	routing         time.Duration // the part of time before the blocks had the updates
	traffic         remote.Traffic
}

func (c *cost) count(updates int, took time.Duration) {
	c.epochs, c.updates, c.time, c.worst = c.epochs+1, c.updates+updates, c.time+took, max(c.worst, took)
}

// mean is the seconds of an epoch.
func (c cost) mean() float64 { return c.time.Seconds() / float64(c.epochs) }

func (c cost) perUpdate() float64 { return c.time.Seconds() / float64(c.updates) }

func (c cost) perEpoch(total int64) float64 { return float64(total) / float64(c.epochs) }

// cells gives the mean epoch.
func (c cost) cells() row {
	return row{
		count("samples", c.epochs), seconds("time", c.mean()), number("supersteps", c.perEpoch(c.traffic.Supersteps)),
		bytes("m2w", c.perEpoch(c.traffic.M2W.Bytes)), bytes("w2m", c.perEpoch(c.traffic.W2M.Bytes)),
		bytes("w2w", c.perEpoch(c.traffic.W2W.Bytes)), bytes("local", c.perEpoch(c.traffic.Local.Bytes)),
	}
}

func since(before, now remote.Traffic) remote.Traffic {
	flow := func(before, now host.Flow) host.Flow {
		return host.Flow{Messages: now.Messages - before.Messages, Bytes: now.Bytes - before.Bytes}
	}
	return remote.Traffic{
		Supersteps: now.Supersteps - before.Supersteps,
		M2W:        flow(before.M2W, now.M2W), W2M: flow(before.W2M, now.W2M),
		W2W: flow(before.W2W, now.W2W), Local: flow(before.Local, now.Local),
	}
}
