// Package remote runs typed procedures on blocks, wherever they are hosted.
//
// A Call gives a Command to each host that has work, over a Link, and waits for every Reply: that
// wait is the barrier. Each reply counts the messages that the host has sent to others, and each
// command says how many to expect, so mail is never missed and never waited for in vain.
package remote

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
)

// Procedure is a kind of command. Each block that the command addresses gets a
// Task, and answers with a Result.
type Procedure[Task, Result any] struct {
	Name string
	// Run does one task. It touches only that task's block. The result still
	// holds what an earlier task left there, so that its buffers can be reused.
	Run func(*host.Execution, *Task, *Result) error
	// Work estimates the bytes of a task's input. Nil means enough to be worth another core.
	Work func(*host.Execution, *Task) int
	// TaskSize and ResultSize give the payloads that Traffic counts. Nil means none.
	TaskSize   func(*Task) int
	ResultSize func(*Result) int
	// Background says that the driver has work of its own to do meanwhile.
	Background bool
}

// None is the task or result of a procedure that has none.
type None = struct{}

// definitions lets a host make the body of a command that arrives as bytes.
var definitions = map[string]func() body{}

// Define makes a procedure known to this binary's hosts. It is for a package's variables.
func Define[Task, Result any](p Procedure[Task, Result]) *Procedure[Task, Result] {
	definitions[p.Name] = func() body { return &exchange[Task, Result]{procedure: &p} }
	return &p
}

// Layout is a fingerprint of the types of all that drivers and hosts send one another.
func Layout() uint64 {
	sum := codec.Layout[encodedCommand]() ^ codec.Layout[encodedReply]() ^ host.MailLayout()
	for name, newBody := range definitions {
		sum += xxhash.Sum64String(fmt.Sprint(name, newBody().layout()))
	}
	return sum
}

// Command is the driver's message to a host.
type Command struct {
	header
	body       body
	background bool
	reply      Reply
}

type header struct {
	procedure string
	round     uint64   // changes whenever the blocks should forget the last epoch
	expect    []uint64 // messages due so far, by sending host
}

// Reply is a host's answer to a command.
type Reply struct {
	sent []uint64 // messages so far, by receiving host
	body body
}

type (
	encodedCommand struct {
		header
		tasks []byte
	}
	encodedReply struct {
		sent     []uint64
		outcomes []byte
	}
)

// Encode packs a command for DecodeCommand.
func (c *Command) Encode() []byte {
	return codec.Encode(&encodedCommand{c.header, c.body.encodeTasks()})
}

// DecodeCommand unpacks a command on a host.
func DecodeCommand(data []byte) (*Command, error) {
	encoded, err := codec.Decode[encodedCommand](data)
	if err != nil {
		return nil, err
	}
	newBody, ok := definitions[encoded.procedure]
	if !ok {
		return nil, fmt.Errorf("this build has no command %.40q", encoded.procedure)
	}
	c := &Command{header: encoded.header, body: newBody()}
	return c, c.body.decodeTasks(encoded.tasks)
}

// Encode packs a reply for DecodeReply.
func (r *Reply) Encode() []byte { return codec.Encode(&encodedReply{r.sent, r.body.encodeOutcomes()}) }

// DecodeReply unpacks the reply to this command.
func (c *Command) DecodeReply(data []byte) (*Reply, error) {
	encoded, err := codec.Decode[encodedReply](data)
	if err != nil {
		return nil, err
	}
	c.reply = Reply{encoded.sent, c.body}
	return &c.reply, c.body.decodeOutcomes(encoded.outcomes)
}

// Handle runs a command on a host. The reply is valid until the next call.
func Handle(ctx context.Context, h *host.Host, c *Command) (*Reply, error) {
	if err := h.Receive(ctx, c.expect); err != nil {
		return nil, err
	}
	if err := c.body.execute(ctx, h, c.round); err != nil {
		return nil, err
	}
	err := h.SendMessages(ctx)
	c.reply = Reply{h.Sent(), c.body}
	return &c.reply, err
}

// body is an exchange of any procedure.
type body interface {
	execute(ctx context.Context, h *host.Host, round uint64) error
	layout() [2]uint64
	encodeTasks() []byte
	decodeTasks([]byte) error
	encodeOutcomes() []byte
	decodeOutcomes([]byte) error
}

// exchange is the tasks of one command and, once it has run, an outcome for each.
type exchange[Task, Result any] struct {
	procedure  *Procedure[Task, Result]
	tasks      []assigned[Task]
	outcomes   []Outcome[Result]
	executions []host.Execution
	fatal      []error
}

type assigned[Task any] struct {
	block int
	task  Task
}

// Outcome is a block's answer to one task.
type Outcome[Result any] struct {
	Block      int
	Failure    string // of the app, or of what the task was given
	w2w, local host.Flow
	Result     Result
}

// LightWork is the amount of input below which waking another core costs more than it saves.
const LightWork = 512

func (x *exchange[Task, Result]) execute(ctx context.Context, h *host.Host, round uint64) error {
	n := len(x.tasks)
	x.outcomes, x.executions = slices.Grow(x.outcomes[:0], n)[:n], slices.Grow(x.executions[:0], n)[:n]
	x.fatal = slices.Grow(x.fatal[:0], n)[:n]
	for i := range x.tasks {
		e := &x.executions[i]
		e.Block, e.Context, e.Host = h.Block(x.tasks[i].block), ctx, h
	}
	if n == 1 || x.isLight() {
		for i := range n {
			x.runTask(i, round)
		}
	} else {
		parallel.For(n, func(_, i int) { x.runTask(i, round) })
	}
	for i := range x.executions {
		if x.fatal[i] != nil {
			return x.fatal[i]
		}
		h.Dispatch(&x.executions[i])
	}
	return nil
}

func (x *exchange[Task, Result]) isLight() bool {
	if x.procedure.Work == nil {
		return false
	}
	work := 0
	for i := range x.tasks {
		work += x.procedure.Work(&x.executions[i], &x.tasks[i].task)
	}
	return work < LightWork
}

func (x *exchange[Task, Result]) runTask(i int, round uint64) {
	e, o := &x.executions[i], &x.outcomes[i]
	e.W2W, e.Local = host.Flow{}, host.Flow{}
	err := parallel.Guard(func() error {
		e.Begin(round)
		return x.procedure.Run(e, &x.tasks[i].task, &o.Result)
	})
	o.Block, o.Failure, o.w2w, o.local = x.tasks[i].block, "", e.W2W, e.Local
	if err == nil {
		return
	}
	o.Failure = err.Error()
	if fatal, ok := errors.AsType[host.Fatal](err); ok {
		x.fatal[i] = fatal.Cause
	}
}

func (x *exchange[Task, Result]) layout() [2]uint64 {
	return [2]uint64{codec.Layout[assigned[Task]](), codec.Layout[Outcome[Result]]()}
}

func (x *exchange[Task, Result]) encodeTasks() []byte    { return codec.Encode(&x.tasks) }
func (x *exchange[Task, Result]) encodeOutcomes() []byte { return codec.Encode(&x.outcomes) }

func (x *exchange[Task, Result]) decodeTasks(data []byte) error {
	return codec.For[[]assigned[Task]]().Decode(data, &x.tasks)
}

func (x *exchange[Task, Result]) decodeOutcomes(data []byte) error {
	err := codec.For[[]Outcome[Result]]().Decode(data, &x.outcomes)
	if err == nil && len(x.outcomes) != len(x.tasks) {
		return fmt.Errorf("a host answered %d of %d tasks", len(x.outcomes), len(x.tasks))
	}
	return err
}
