package plugin

import (
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Signature tells whether two builds have the same app. Its texts are fingerprints of types.
type Signature struct {
	Version int    `json:"version"`
	Mail    string `json:"mail"` // shared values too
	Orders  string `json:"orders"`
	Reports string `json:"reports"`
	Queries string `json:"queries"`
	Result  string `json:"result"`
	State   string `json:"state"` // the masters' and the blocks'
}

// Signature describes the plan. It makes a worker on an empty block to see its state.
func (p *Plan) Signature() Signature {
	scope := Scope{Graph: store.New(store.Config{Blocks: 1})}
	_ = parallel.Guard(func() error { // a worker that panics does so again, and is reported, when the app starts
		p.Attach(&scope)
		return nil
	})
	var mail, orders, reports, queries, state []uint64
	for _, channel := range scope.Channels {
		mail = append(mail, channel.Layout())
	}
	for _, m := range p.Masters {
		orders, reports, state = append(orders, m.OrderLayout), append(reports, m.ReportLayout), append(state, m.State.Layout)
	}
	for _, kept := range scope.Kept {
		state = append(state, kept.Layout)
	}
	for _, q := range p.Queries {
		queries = append(queries, q.QuestionLayout, q.PartLayout)
	}
	result := []uint64{uint64(p.Result.Shape), xxhash.Sum64String(p.Result.Column)}
	if p.Result.Type != nil {
		result = append(result, codec.LayoutOf(p.Result.Type))
	}
	return Signature{
		Version: p.Version, Mail: fingerprint(mail), Orders: fingerprint(orders), Reports: fingerprint(reports),
		Queries: fingerprint(queries), Result: fingerprint(result), State: fingerprint(state),
	}
}

func fingerprint(layouts []uint64) string {
	return fmt.Sprintf("%016x", xxhash.Sum64String(fmt.Sprint(layouts)))
}

// Difference says in words how s differs from other, as in "version 2 instead of
// 1, and other types of mail and state". It is "" if they are the same.
func (s Signature) Difference(other Signature) string {
	var clauses, parts []string
	if s.Version != other.Version {
		clauses = append(clauses, fmt.Sprintf("version %d instead of %d", s.Version, other.Version))
	}
	for _, part := range []struct{ name, mine, theirs string }{
		{"mail", s.Mail, other.Mail}, {"orders", s.Orders, other.Orders}, {"reports", s.Reports, other.Reports},
		{"queries", s.Queries, other.Queries}, {"result", s.Result, other.Result}, {"state", s.State, other.State},
	} {
		if part.mine != part.theirs {
			parts = append(parts, part.name)
		}
	}
	if last := len(parts) - 1; last == 0 {
		clauses = append(clauses, "other types of "+parts[0])
	} else if last > 0 {
		clauses = append(clauses, "other types of "+strings.Join(parts[:last], ", ")+" and "+parts[last])
	}
	return strings.Join(clauses, ", and ")
}

// SameState reports whether the two agree on all that outlives an epoch: the version, the state and the result.
func (s Signature) SameState(other Signature) bool {
	return s.Version == other.Version && s.State == other.State && s.Result == other.Result
}
