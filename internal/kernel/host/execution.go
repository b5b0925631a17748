package host

import "context"

// Execution is one task on one block. Tasks on different blocks may run at once.
type Execution struct {
	*Block
	Context context.Context
	Host    *Host
	// W2W and Local count the mail that the task sent to other blocks, and to its own.
	W2W, Local Flow

	outbox []envelope
}

// Fatal is a failure of the host and not of a task. It ends the host.
type Fatal struct{ Cause error }

func (f Fatal) Error() string { return f.Cause.Error() }

// Flow counts messages. A message is all that one party sends another on one channel at once.
type Flow struct {
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
}

// Count adds a message.
func (f *Flow) Count(bytes int) { f.Add(Flow{1, int64(bytes)}) }

// Add adds another flow.
func (f *Flow) Add(other Flow) {
	f.Messages += other.Messages
	f.Bytes += other.Bytes
}
