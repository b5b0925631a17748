// Package rules judges conditions on vertices at the end of each epoch, on the coordinator.
//
// A rule reads the epoch's deltas, and judges only the vertices whose inputs have changed. Whether it
// holds follows from the results and attributes alone, so checkpoints hold nothing of it.
package rules

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/expression"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/result"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Compiled is a rule whose names have been checked against a job.
type Compiled struct {
	condition   *expression.Condition
	inputs      []input // as in the condition
	evidence    []evidence
	maxEvidence int
}

// input says where a value comes from. If it has neither an app nor an attribute, it is the id or the kind.
type input struct {
	expression.Input
	of             expression.Type
	app, attribute int // indexes, or -1
}

type evidence struct {
	name, question string
	app            int
}

// maxQuestions keeps a change with all its evidence well within one NATS message.
const maxQuestions = 8

var attributeTypes = map[update.AttributeType]expression.Type{update.Bool: expression.Bool, update.Number: expression.Number, update.Text: expression.Text}

// Compile checks a rule against a job's attributes and apps. Its error is a settings.Error that names the key at fault.
func Compile(rule *plugin.RuleOptions, attributes []update.Attribute, apps []plugin.Choice, plans []*plugin.Plan) (*Compiled, error) {
	variables := expression.VertexVariables(nil)
	sources := []input{expression.ID: {app: -1, attribute: -1}, expression.Kind: {app: -1, attribute: -1}}
	for i, a := range attributes {
		variables, sources = append(variables, expression.Variable{Name: a.Name, Type: attributeTypes[a.Type]}), append(sources, input{app: -1, attribute: i})
	}
	for i, plan := range plans {
		if schema := plan.Result; schema.Shape == result.PerVertex && schema.Kind != result.Other {
			variables = append(variables, expression.Variable{Name: apps[i].Name, Type: typeOf(schema), Group: schema.Kind == result.Group})
			sources = append(sources, input{app: i, attribute: -1})
		}
	}
	condition, err := expression.Compile(rule.When, variables)
	if err != nil {
		return nil, &settings.Error{Name: "when", Cause: err}
	}
	c := &Compiled{condition: condition, maxEvidence: rule.MaxEvidence}
	for _, in := range condition.Inputs {
		source := sources[in.Variable]
		source.Input, source.of = in, variables[in.Variable].Type
		c.inputs = append(c.inputs, source)
	}
	if c.evidence, err = findEvidence(rule.Evidence, apps, plans); err != nil {
		return nil, &settings.Error{Name: "evidence", Cause: err}
	}
	return c, nil
}

func typeOf(schema *result.Schema) expression.Type {
	switch {
	case schema.NamesVertices(), schema.Type.Kind() == reflect.String:
		return expression.Text
	case schema.Type.Kind() == reflect.Bool:
		return expression.Bool
	}
	return expression.Number
}

func findEvidence(list string, apps []plugin.Choice, plans []*plugin.Plan) (found []evidence, _ error) {
	var valid []evidence
	var names []string
	for i, plan := range plans {
		for _, q := range plan.Queries {
			if len(q.Fields) > 0 && q.Fields[0].Type == "vertex" && plan.Rule == nil {
				name := apps[i].Name + "." + q.Fields[0].Name
				valid, names = append(valid, evidence{name, q.Fields[0].Name, i}), append(names, name)
			}
		}
	}
	for _, name := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ' ' }) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, settings.Unknown("question about a vertex", name, names)
		}
		if !slices.Contains(found, valid[i]) {
			found = append(found, valid[i])
		}
	}
	if len(found) > maxQuestions {
		return nil, fmt.Errorf("a rule may ask %d questions for its evidence, not %d", maxQuestions, len(found))
	}
	return found, nil
}

// Reads reports whether the condition reads an app's result. An app that only gives evidence does not count.
func (c *Compiled) Reads(app int) bool {
	return slices.ContainsFunc(c.inputs, func(in input) bool { return in.app == app })
}
