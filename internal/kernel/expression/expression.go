// Package expression compiles the conditions that users write: over a record's fields, over a
// vertex, and in rules. The language is that of expr-lang/expr, with three differences.
//
//   - What is not repeatable is refused: the clock, the machine's time zone and the order of a map.
//   - A value may be missing. A missing bool is false, and so is a comparison with any other
//     missing value, even by != or "not in". What is computed from one is missing too.
//     "x == nil" and "x ?? 0" see it as nil.
//   - An expression's size, and the work and memory of one evaluation, are bounded.
//
// A name that is no identifier is written $env["like this"].
package expression

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/types"
	"github.com/expr-lang/expr/vm"
)

const (
	maxLength = 1 << 16 // in bytes
	maxNodes  = 5000
	// maxWork bounds the turns of loops, plus the items and text that are made, in one evaluation.
	maxWork = 100_000
)

// Type is that of a variable.
type Type uint8

// A Field is part of a record, and has no declared type; see [Evaluator.SetField].
const (
	Field Type = iota
	Bool
	Number
	Text
)

// Variable is a name that an expression may read.
type Variable struct {
	Name string
	Type Type
	// Group allows size(Name), in a comparison with a constant.
	Group bool
}

// Input is a value that a condition reads.
type Input struct {
	// Name is a variable's, or a field's path with dots, as in "payer.id".
	Name string
	// Variable is an index into those that Compile was given, or -1 for a field.
	Variable int
	// Size says that the input is size(Name), which is a number.
	Size bool
}

// SizeTest is one comparison of a group's size with a constant. A condition depends on a size only through these.
type SizeTest struct {
	Input    int
	Operator string // as if the size were on the left
	Constant float64
}

// Holds makes the comparison.
func (t SizeTest) Holds(size int) bool { return t.holds(float64(size)) }

func (t SizeTest) holds(s float64) bool {
	switch t.Operator {
	case "<":
		return s < t.Constant
	case "<=":
		return s <= t.Constant
	case ">":
		return s > t.Constant
	case ">=":
		return s >= t.Constant
	default:
		return (s == t.Constant) == (t.Operator == "==")
	}
}

// Condition is a compiled expression that is true or false. Any goroutine may use it.
type Condition struct {
	Source string
	// Inputs lists once each value that the condition reads, in the order of the source.
	Inputs    []Input
	SizeTests []SizeTest

	bindings []binding // by input
	program  *vm.Program
}

// binding has the names by which the program reads an input. A field may have two: key
// for the value that its text looks like, and textKey for the text itself. One that is not read is "".
type binding struct {
	Type
	key, textKey string

	uses        int        // in the source
	comparisons []SizeTest // those uses that compare it with a constant
}

// Ignores reports whether a number's change from one value to another cannot matter, whatever
// the other inputs are: the condition only compares it with constants, and no comparison flips.
func (c *Condition) Ignores(input int, from, to float64) bool {
	b := &c.bindings[input]
	if b.uses != len(b.comparisons) || math.IsNaN(from) || math.IsNaN(to) {
		return false
	}
	for _, t := range b.comparisons {
		if t.holds(from) != t.holds(to) {
			return false
		}
	}
	return true
}

// Compile checks a condition's names and types against some variables.
func Compile(source string, variables []Variable) (*Condition, error) {
	return compile(source, variables, false)
}

// CompileForRecords is Compile for a condition in which any name is a field. The caller
// checks the Inputs against the columns, if its records have a fixed set of them.
func CompileForRecords(source string) (*Condition, error) { return compile(source, nil, true) }

func compile(source string, variables []Variable, records bool) (*Condition, error) {
	switch {
	case strings.TrimSpace(source) == "":
		return nil, errors.New("the expression is empty")
	case len(source) > maxLength:
		return nil, fmt.Errorf("an expression may have %d bytes, and this has %d", maxLength, len(source))
	}
	// The checker leaves types in a tree, and the compiler would rely on them though a value
	// may be missing. So each gets a tree of its own.
	tree, c, err := parse(source, variables, records)
	if err == nil {
		err = c.checkTypes(tree)
	}
	if err == nil {
		tree, _, err = parse(source, variables, records)
	}
	if err == nil {
		allowMissing(&tree.Node)
		c.program, err = compiler.Compile(tree, conf.New(map[string]any{}))
	}
	if err != nil {
		return nil, located(source, err)
	}
	return c, nil
}

func parse(source string, variables []Variable, records bool) (*parser.Tree, *Condition, error) {
	config := conf.CreateNew()
	config.MaxNodes = maxNodes
	tree, err := parser.ParseWithConfig(source, config)
	if err != nil {
		return nil, nil, err
	}
	b := binder{Condition: &Condition{Source: source}, variables: variables, records: records}
	return tree, b.Condition, b.bind(&tree.Node)
}

var checkedTypes = [...]types.Type{Field: types.Any, Bool: types.Bool, Number: types.Float64, Text: types.String}

func (c *Condition) checkTypes(tree *parser.Tree) error {
	env := types.Map{}
	for _, b := range c.bindings {
		env[b.key], env[b.textKey] = checkedTypes[b.Type], types.Any
	}
	result, err := checker.Check(tree, conf.New(env))
	if err == nil && result != nil && result.Kind() != reflect.Bool && result.Kind() != reflect.Interface {
		return errors.New("the expression must be true or false, as a comparison is")
	}
	return err
}

// located puts one of the library's errors on one line, with its place in the source.
func located(source string, err error) error {
	fault, ok := errors.AsType[*file.Error](err)
	if !ok {
		return err
	}
	fault = fault.Bind(file.NewSource(source))
	message := fault.Message
	if strings.Contains(message, "memory budget exceeded") {
		message = fmt.Sprintf("it takes more than %d steps or items", maxWork)
	}
	if strings.Contains(strings.TrimSpace(source), "\n") {
		return fmt.Errorf("line %d, column %d of the expression: %.300s", fault.Line, fault.Column+1, message)
	}
	return fmt.Errorf("column %d of `%.200s`: %.300s", fault.Column+1, strings.TrimSpace(source), message)
}
