package superstep

import (
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/memory"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
)

var runStep = remote.Define(remote.Procedure[stepTask, stepResult]{
	Name: "step", Run: step, Work: stepWork,
	TaskSize:   func(t *stepTask) int { return len(t.order) },
	ResultSize: func(r *stepResult) int { return len(r.report) },
})

// stepTask is one block's part in one superstep.
type stepTask struct {
	app, program, superstep int
	fresh                   bool
	first                   bool // the block's first superstep of this program in this epoch
	broadcast               bool // the order is for whole blocks, so its size says nothing of the work
	order                   []byte
}

type stepResult struct {
	report []byte
	awake  bool
	mailed []int // blocks
}

func step(e *host.Execution, t *stepTask, r *stepResult) error {
	app := e.App(t.app)
	app.Fresh, app.Track = t.fresh, e.Host.Config().Feed && !t.fresh
	app.ReadInbox()
	app.Call = plugin.Call{Superstep: t.superstep, First: t.first, Order: t.order, Report: memory.Reuse(app.Call.Report)}
	if err := app.Computes[t.program](&app.Call); err != nil {
		return err
	}
	r.report, r.awake, r.mailed = app.Call.Report, app.Call.Awake, r.mailed[:0]
	for channel, c := range app.Channels {
		for _, out := range c.Flush() {
			e.SendMail(t.app, channel, out)
			r.mailed = append(r.mailed, out.To)
		}
	}
	return nil
}

func stepWork(e *host.Execution, t *stepTask) (bytes int) {
	app := e.App(t.app)
	switch mail := app.Inbox(); {
	case t.broadcast || mail.Messages == 0 && (t.fresh || app.Call.Awake):
		return remote.LightWork // it has work of its own, of unknown size
	case mail.Messages == 0:
		return e.TouchedWork()
	default:
		return int(mail.Bytes)
	}
}
