package expression

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/file"

	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// binder finds the inputs of a syntax tree, and refuses what is not allowed.
type binder struct {
	*Condition
	variables []Variable
	records   bool

	locals []string // declared with let
}

// These prefixes give an input a name that no field has, in the tree and in the program.
const (
	asText = "\x00text "
	sizeOf = "\x00size "
)

var (
	unrepeatable = []string{"now", "timezone", "keys", "values", "toPairs"}
	// takesText lists the functions whose arguments are text, and givesText those whose results are.
	takesText = []string{
		"len", "string", "trim", "trimPrefix", "trimSuffix", "upper", "lower", "indexOf", "lastIndexOf",
		"hasPrefix", "hasSuffix", "split", "splitAfter", "replace", "fromJSON", "toBase64", "fromBase64", "date", "duration",
	}
	givesText     = []string{"string", "trim", "trimPrefix", "trimSuffix", "upper", "lower", "replace", "repeat", "join", "type"}
	textOperators = []string{"contains", "startsWith", "endsWith", "matches"}
	// mirrored has each comparison of numbers with its sides swapped.
	mirrored = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
)

type visitor func(*ast.Node)

func (v visitor) Visit(node *ast.Node) { v(node) }

// refuse ends bind. The library's walk cannot be stopped otherwise.
func refuse(node ast.Node, format string, args ...any) {
	panic(&file.Error{Location: node.Location(), Message: fmt.Sprintf(format, args...)})
}

func (b *binder) bind(root *ast.Node) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *file.Error:
			err = r
		default:
			panic(r)
		}
	}()
	nodes := 0 // counted again, since "a < b < c" has b twice and can be nested
	ast.Walk(root, visitor(func(node *ast.Node) {
		if nodes++; nodes > maxNodes {
			refuse(*node, "an expression may have %d terms", maxNodes)
		}
		if let, ok := (*node).(*ast.VariableDeclaratorNode); ok {
			b.locals = append(b.locals, let.Name)
		}
	}))
	ast.Walk(root, visitor(b.simplify))
	if b.records {
		ast.Walk(root, visitor(b.markText))
	}
	sizes := 0
	ast.Walk(root, visitor(func(node *ast.Node) {
		if name, ok := b.name(*node); ok {
			input := b.input(*node, name)
			if b.bindings[input].uses++; b.Inputs[input].Size {
				sizes++
			}
		}
		b.noteSizeTest(*node)
	}))
	if sizes > len(b.SizeTests) {
		refuse(*root, "a size may only be compared with a constant, as in size(components) > 20")
	}
	return nil
}

// name returns that of an input, if the node is one.
func (b *binder) name(node ast.Node) (string, bool) {
	if n, ok := node.(*ast.IdentifierNode); ok && !slices.Contains(b.locals, n.Value) {
		return n.Value, true
	}
	return "", false
}

func rename(node *ast.Node, name string) { ast.Patch(node, &ast.IdentifierNode{Value: name}) }

// simplify makes one identifier of a field's path, or of a size.
func (b *binder) simplify(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.MemberNode:
		parent, isInput := b.name(n.Node)
		property, isFixed := n.Property.(*ast.StringNode)
		switch {
		case !isInput || !isFixed || n.Method:
		case parent == "$env":
			rename(node, property.Value)
		case b.records:
			rename(node, parent+"."+property.Value)
			(*node).SetLocation(n.Node.Location())
		}
	case *ast.ChainNode:
		if _, isInput := b.name(n.Node); isInput {
			*node = n.Node
		}
	case *ast.CallNode:
		b.simplifyCall(node, n)
	case *ast.BuiltinNode:
		if slices.Contains(unrepeatable, n.Name) {
			refuse(n, "%s() is not allowed, since it could give another result when an epoch is replayed", n.Name)
		}
	case *ast.BinaryNode:
		if _, isFixed := n.Right.(*ast.StringNode); n.Operator == "matches" && !isFixed {
			refuse(n, "the pattern of matches must be written in the expression")
		}
	}
}

func (b *binder) simplifyCall(node *ast.Node, call *ast.CallNode) {
	switch callee := call.Callee.(type) {
	case *ast.MemberNode: // a method of a date or a duration
		if name, isFixed := callee.Property.(*ast.StringNode); !isFixed || name.Value == "Local" {
			refuse(call, "this method is not allowed, since it could depend on the machine")
		}
	case *ast.IdentifierNode:
		if callee.Value != "size" {
			allowed := slices.DeleteFunc(slices.Clone(builtin.Names), func(name string) bool { return slices.Contains(unrepeatable, name) })
			refuse(callee, "%v", settings.Unknown("function", callee.Value, append(allowed, "size")))
		}
		if len(call.Arguments) == 1 && !b.records {
			if name, ok := b.name(call.Arguments[0]); ok {
				rename(node, sizeOf+name)
				return
			}
		}
		refuse(callee, "size() takes the name of an app whose result is groups; len() gives a length")
	default:
		refuse(call, "this is no function")
	}
}

// markText renames the fields that are used as text, so that "007" is not taken for 7 there.
func (b *binder) markText(node *ast.Node) {
	mark := func(operand *ast.Node) {
		if name, ok := b.name(*operand); ok && !strings.HasPrefix(name, asText) {
			rename(operand, asText+name)
		}
	}
	switch n := (*node).(type) {
	case *ast.BinaryNode:
		_, leftIsField := b.name(n.Left)
		_, rightIsField := b.name(n.Right)
		comparesFields := leftIsField && rightIsField && (n.Operator == "==" || n.Operator == "!=")
		if comparesFields || isText(n.Left) || isText(n.Right) || slices.Contains(textOperators, n.Operator) {
			mark(&n.Left)
			mark(&n.Right)
		}
	case *ast.BuiltinNode:
		if slices.Contains(takesText, n.Name) && len(n.Arguments) > 0 {
			mark(&n.Arguments[0])
		}
	case *ast.SliceNode:
		mark(&n.Node)
	}
}

// isText reports whether a node is plainly text, or a list with some.
func isText(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.StringNode:
		return true
	case *ast.ArrayNode:
		return slices.ContainsFunc(n.Nodes, isText)
	case *ast.BuiltinNode:
		return slices.Contains(givesText, n.Name)
	case *ast.BinaryNode:
		return (n.Operator == "+" || n.Operator == "??") && (isText(n.Left) || isText(n.Right))
	}
	return false
}

// input returns the index of the input that the program calls key, and adds it if it is new.
func (b *binder) input(node ast.Node, key string) int {
	name, isText := strings.CutPrefix(key, asText)
	name, isSize := strings.CutPrefix(name, sizeOf)
	in, of := Input{Name: name, Variable: -1, Size: isSize}, Field
	if name == "$env" || name == "" {
		refuse(node, `$env needs a fixed name, as in $env["unit price"]`)
	}
	if !b.records {
		in.Variable = b.find(node, name, isSize)
		of = b.variables[in.Variable].Type
	}
	if isSize {
		of = Number
	}
	i := slices.Index(b.Inputs, in)
	if i < 0 {
		i, b.Inputs, b.bindings = len(b.Inputs), append(b.Inputs, in), append(b.bindings, binding{Type: of})
	}
	if isText {
		b.bindings[i].textKey = key
	} else {
		b.bindings[i].key = key
	}
	return i
}

func (b *binder) find(node ast.Node, name string, group bool) int {
	var valid []string
	for i, v := range b.variables {
		switch {
		case v.Name == name && group && !v.Group:
			refuse(node, "%s has no size, since it is not a result of groups", name)
		case v.Name == name:
			return i
		case v.Group || !group:
			valid = append(valid, v.Name)
		}
	}
	refuse(node, "%v", settings.Unknown("name", name, valid))
	return -1
}

func (b *binder) noteSizeTest(node ast.Node) {
	n, ok := node.(*ast.BinaryNode)
	if !ok || mirrored[n.Operator] == "" {
		return
	}
	note := func(size ast.Node, operator string, other ast.Node) {
		key, isInput := b.name(size)
		constant, isNumber := numberOf(other)
		if !isInput || !isNumber {
			return
		}
		test := SizeTest{b.input(size, key), operator, constant}
		b.bindings[test.Input].comparisons = append(b.bindings[test.Input].comparisons, test)
		if strings.HasPrefix(key, sizeOf) {
			b.SizeTests = append(b.SizeTests, test)
		}
	}
	note(n.Left, n.Operator, n.Right)
	note(n.Right, mirrored[n.Operator], n.Left)
}

func numberOf(node ast.Node) (float64, bool) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return float64(n.Value), true
	case *ast.FloatNode:
		return n.Value, true
	}
	return 0, false
}
