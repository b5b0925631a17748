package main

import (
	"math"

	"github.com/bladyg/bladyg/framework"
	"github.com/bladyg/bladyg/framework/propagate"
)

// App keeps each account's risk: 1 for the suspect, or else 0.8 of its payers' mean risk, weighted by amount.
var App = framework.Define("risk", "How much of each account's income traces back to a suspect.", plan)

const decay, accuracy = 0.8, 0.001

type options struct {
	Suspect string `json:"suspect" doc:"the id of the account that risk comes from"`
}

type worker = propagate.Worker[float64]

func plan(o options) framework.Plan[*worker] {
	return propagate.Plan("risk", propagate.Rule[float64]{
		Value:      o.risk,
		Negligible: func(a, b float64) bool { return math.Abs(a-b) <= accuracy*(1-decay)/2 }, // what is skipped adds up along paths
		Check:      framework.Within(framework.Tolerance{Absolute: accuracy}, o.reference),
	})
}

func (o options) risk(w *worker, v framework.Vertex) (risk float64) {
	if w.Block().ID(v) == o.Suspect {
		return 1
	}
	income, tainted := 0.0, 0.0
	for payersRisk, amount := range w.In(v) {
		if amount > 0 { // and so is not NaN
			income, tainted = income+amount, tainted+amount*payersRisk
			risk = decay * tainted / income
		}
	}
	return risk
}
