package journal

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

// deliveriesKey is in the catalog's bucket, so that webhooks need no stream of their own.
const deliveriesKey = "webhooks"

// Delivery is how far a rule's webhook has come.
type Delivery struct {
	Sequence uint64 `json:"sequence"` // of the feed's last message that needs no more sending
	// Loss describes the last stretch that the feed dropped before it was delivered.
	Loss     string    `json:"loss,omitempty"`
	LossTime time.Time `json:"loss_time,omitzero"`
}

// Deliveries has them by rule.
type Deliveries map[string]Delivery

type storedDeliveries struct {
	Format int        `json:"format"`
	Rules  Deliveries `json:"rules"`
}

// ReadDeliveries returns none for a job that has had no webhook.
func (s Storage) ReadDeliveries(ctx context.Context) (Deliveries, error) {
	entry, err := s.lastEntry(ctx, "catalog", deliveriesKey)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var stored storedDeliveries
	if err := json.Unmarshal(entry.Data, &stored); err != nil {
		return nil, Permanent(fmt.Errorf("the stored positions of the webhooks are damaged: %w", err))
	}
	return stored.Rules, nil
}

// WriteDeliveries is not fenced: an earlier position can only make a webhook repeat itself.
func (s Storage) WriteDeliveries(ctx context.Context, rules Deliveries) error {
	js, err := s.JetStream()
	if err != nil {
		return err
	}
	text, _ := json.Marshal(storedDeliveries{Format, rules}) // plain data
	subject := (&key{js: js, bucket: s.Names.Stream("catalog"), name: deliveriesKey}).subject()
	return jsapi.Retry(ctx, js, func(ctx context.Context) error {
		_, err := js.Publish(ctx, subject, text, jetstream.WithRetryAttempts(0))
		return err
	})
}
