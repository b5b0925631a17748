package plugin

import (
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// RuleOptions says what a rule is.
type RuleOptions struct {
	When        string `json:"when" doc:"a condition on a vertex's id, kind, attributes and results, and on size(APP) of its group"`
	Evidence    string `json:"evidence" doc:"APP.QUESTION, or several with commas: what to ask about each vertex that starts to match"`
	MaxEvidence int    `json:"max_evidence" default:"1000" min:"0" max:"100000" doc:"the most vertices of one epoch that get evidence"`
}

// Rule is the factory of rules. A rule is chosen, stored and published as an app is, but has
// nothing on the blocks: package rules judges it on the coordinator.
var Rule = &App{Name: "rule", Doc: "The vertices for which a condition holds.", Options: settings.Describe[RuleOptions](), Make: planRule}

// IsRule reports whether the choice is of a rule. Rules follow the apps in every list of both.
func (c Choice) IsRule() bool { return c.App == "rule" }

func planRule(given map[string]string) (*Plan, map[string]string, error) {
	fields := settings.Describe[RuleOptions]()
	options, err := settings.Parse[RuleOptions](fields, "key", given, nil)
	if err != nil {
		return nil, nil, err
	}
	return &Plan{
		Rule: &options, OneBlockPerProcess: true,
		Result: &result.Schema{Shape: result.Matches, Column: "matches"},
		Queries: []Query{
			{Doc: "Whether the rule holds for one vertex.", Fields: settings.Describe[VertexQuestion](), Standard: Vertex},
			{Doc: "Whether it holds for many.", Fields: settings.Describe[VerticesQuestion](), Standard: Vertices},
		},
		Attach: func(*Scope) *Instance { return new(Instance) },
	}, settings.Texts(fields, options), nil
}
