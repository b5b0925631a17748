package expression

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/expr-lang/expr/vm"
)

// Evaluator judges a condition, on one goroutine. Set each input, by its index in
// [Condition.Inputs], and then call Holds. An input is missing at first, and keeps its value until it is set again.
type Evaluator struct {
	condition *Condition
	values    map[string]any
	machine   vm.VM
}

// NewEvaluator makes one.
func (c *Condition) NewEvaluator() *Evaluator {
	e := &Evaluator{condition: c, values: map[string]any{}, machine: vm.VM{MemoryBudget: maxWork}}
	for input := range c.Inputs {
		e.SetMissing(input)
	}
	return e
}

func (e *Evaluator) set(input int, value any) {
	b := &e.condition.bindings[input]
	if b.key != "" {
		e.values[b.key] = value
	}
	if b.textKey != "" {
		e.values[b.textKey] = value
	}
}

// SetMissing says that an input has no value.
func (e *Evaluator) SetMissing(input int) {
	if e.condition.bindings[input].Type == Bool {
		e.set(input, false)
	} else {
		e.set(input, nil)
	}
}

// SetBool sets an input of that type.
func (e *Evaluator) SetBool(input int, value bool) { e.set(input, value) }

// SetText sets an input of that type.
func (e *Evaluator) SetText(input int, value string) { e.set(input, value) }

// SetNumber sets an input of that type, or a size. NaN and the infinities are missing.
func (e *Evaluator) SetNumber(input int, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		e.set(input, nil)
	} else {
		e.set(input, value)
	}
}

// SetField sets a field from a cell of a table, or from the text of a JSON string, number or bool.
//
// The expression gets the text itself where it plainly wants text, as in status == "200", and where
// it asks whether two fields are equal. Elsewhere it gets the number or bool that the text
// spells, if it spells one, and an empty text is missing.
func (e *Evaluator) SetField(input int, text []byte) {
	b := &e.condition.bindings[input]
	if b.key != "" {
		e.values[b.key] = spelled(text)
	}
	if b.textKey != "" {
		e.values[b.textKey] = string(text)
	}
}

func spelled(text []byte) any {
	switch string(text) {
	case "":
		return nil
	case "true", "True", "TRUE":
		return true
	case "false", "False", "FALSE":
		return false
	}
	whole := true
	for _, c := range text {
		switch {
		case c >= '0' && c <= '9', c == '-', c == '+':
		case c == '.', c == 'e', c == 'E':
			whole = false
		default:
			return string(text)
		}
	}
	if whole {
		if n, err := strconv.Atoi(string(text)); err == nil {
			return n
		}
	}
	if number, err := strconv.ParseFloat(string(text), 64); err == nil {
		return number
	}
	return string(text)
}

// SetJSON sets a field that holds a list or an object. The values within it keep their JSON types.
func (e *Evaluator) SetJSON(input int, text []byte) error {
	var value any
	err := json.Unmarshal(text, &value)
	e.set(input, value)
	return err
}

// Holds evaluates the condition. An error, such as text where a number is needed, is about these values alone.
func (e *Evaluator) Holds() (bool, error) {
	result, err := e.machine.Run(e.condition.program, e.values)
	if err != nil {
		return false, located(e.condition.Source, err)
	}
	holds, isBool := result.(bool)
	if !isBool {
		return false, fmt.Errorf("`%.200s` is %.80q, and not true or false", e.condition.Source, fmt.Sprint(result))
	}
	return holds, nil
}
