package client

import (
	"encoding/json"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/feedjson"
)

// Change is what an epoch did to one row of a result.
type Change[V any] struct {
	// IDs are a vertex, the ends of an edge, or the members of a set.
	IDs []string
	// Old is nil for a row that is new, and New for one that is gone.
	Old, New *V
}

// Decode reads a message's changes with values of type V, such as int for kcore, string for components and
// *float64 for distance, where nil is no value. A set, and a vertex that matches a rule, has the value true.
func Decode[V any](message *Changes) ([]Change[V], error) {
	changes := make([]Change[V], len(message.Changes))
	var parsed feedjson.Change
	for i, text := range message.Changes {
		err := parsed.Parse(text)
		side := func(text []byte) *V {
			if text == nil || err != nil {
				return nil
			}
			value := new(V)
			err = json.Unmarshal(text, value)
			return value
		}
		changes[i] = Change[V]{Old: side(parsed.Old), New: side(parsed.New)}
		if err != nil {
			return nil, fmt.Errorf("epoch %d: %w", message.Epoch, err)
		}
		for _, id := range parsed.IDs {
			changes[i].IDs = append(changes[i].IDs, string(id))
		}
	}
	return changes, nil
}

// Alert is a vertex for which a rule has come to hold.
type Alert struct {
	Vertex string `json:"vertex"`
	// Values has what the condition read, by name: a float64, a string, a bool, or nil for no value.
	Values map[string]any `json:"values"`
	// Evidence has the answer to each of the rule's questions at the alert's epoch. It is nil past the rule's max_evidence.
	Evidence map[string]json.RawMessage `json:"evidence"`
}

// Alerts reads the additions in a message of a rule's feed.
func (c *Changes) Alerts() (alerts []Alert, _ error) {
	for _, text := range c.Changes {
		var change struct {
			Op string `json:"op"`
			Alert
		}
		if err := json.Unmarshal(text, &change); err != nil || change.Op == "" || change.Vertex == "" {
			return nil, fmt.Errorf("epoch %d: %.200s is not a change of a rule", c.Epoch, text)
		}
		if change.Op == "add" {
			alerts = append(alerts, change.Alert)
		}
	}
	return alerts, nil
}
