package expression

import (
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// The variables that every expression over a vertex has. [VertexVariables] has them at these indexes.
const (
	ID = iota
	Kind
	FirstAttribute
)

// VertexVariables returns id and kind, followed by a job's attributes. A rule appends its results.
func VertexVariables(attributes []Variable) []Variable {
	return append([]Variable{ID: {Name: "id", Type: Text}, Kind: {Name: "kind", Type: Text}}, attributes...)
}

// AttributeVariables returns a variable for each attribute.
func AttributeVariables(attributes []update.Attribute) (variables []Variable) {
	for _, a := range attributes {
		variables = append(variables, Variable{Name: a.Name, Type: map[string]Type{"bool": Bool, "number": Number, "text": Text}[string(a.Type)]})
	}
	return variables
}

// CompileForVertices is Compile for a condition on a vertex's id, kind and attributes.
func CompileForVertices(source string, attributes []update.Attribute) (*Condition, error) {
	return Compile(source, VertexVariables(AttributeVariables(attributes)))
}

// KindOf returns the KIND of an id of the form KIND:ID, and "" for any other.
func KindOf(id string) string {
	if kind, _, ok := strings.Cut(id, ":"); ok {
		return kind
	}
	return ""
}

// SetVertexText sets an id, a kind, or an attribute from the text in which it is stored, where "" is none.
func (e *Evaluator) SetVertexText(input int, text string) {
	switch of := e.condition.bindings[input].Type; {
	case text == "" && e.condition.Inputs[input].Variable != Kind:
		e.SetMissing(input)
	case of == Bool:
		e.SetBool(input, text == "true")
	case of == Number:
		number, _ := strconv.ParseFloat(text, 64) // it was checked when it arrived
		e.SetNumber(input, number)
	default:
		e.SetText(input, text)
	}
}
