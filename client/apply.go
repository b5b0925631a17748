package client

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Outcome is what one message of updates did.
type Outcome struct {
	Sequence uint64 `json:"seq"`
	Epoch    uint64 `json:"epoch"`
	// Applied and Ignored count its updates with and without an effect, and Rejected counts its bad lines.
	Applied  int64 `json:"applied"`
	Ignored  int64 `json:"ignored"`
	Rejected int64 `json:"rejected"`
	// Rejections has the first hundred of those.
	Rejections []Rejection `json:"rejections,omitempty"`
}

// Apply is [Client.Publish] that waits until the message is applied, and says what it did. The message
// gets an epoch to itself, so many small ones are much quicker with Publish.
//
// A [Refusal] with the code [NotFound] means that it was applied, but that the job has since forgotten what it did, as a failover can make it.
func (c *Client) Apply(ctx context.Context, message []byte, id string) (*Outcome, error) {
	sequence, err := c.publish(ctx, sending{Client: c, message: message, id: id, header: nats.Header{subjects.OutcomeHeader: {"true"}}}, true)
	if err != nil {
		return nil, err
	}
	for {
		outcome, err := askFor[Outcome](ctx, c, c.names.Outcome(), map[string]uint64{"after": sequence}, queryTimeout)
		if refusal, _ := errors.AsType[Refusal](err); refusal.Code != Unavailable || ctx.Err() != nil {
			return outcome, err
		}
	}
}
