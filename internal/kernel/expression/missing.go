package expression

import (
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"
)

var (
	logical = []string{"&&", "||", "and", "or"}
	// testsItems lists the functions whose predicate is true or false.
	testsItems = []string{"all", "none", "any", "one", "filter", "find", "findIndex", "findLast", "findLastIndex", "count"}
)

func isComparison(operator string) bool {
	return mirrored[operator] != "" || operator == "in" || slices.Contains(textOperators, operator)
}

// rewriter gives missing values, which are nil, their meaning in a tree.
type rewriter struct {
	done      map[ast.Node]bool // a tree can hold a node twice
	negated   map[ast.Node]bool // the "in" of a "not in", and the like
	variables int
}

func allowMissing(root *ast.Node) {
	r := rewriter{done: map[ast.Node]bool{}, negated: map[ast.Node]bool{}}
	ast.Walk(root, visitor(r.noteNegation))
	ast.Walk(root, visitor(r.rewrite))
	orFalse(root)
}

// noteNegation tells "a not in b" from "not (a in b)", which differ only in where the word stands.
func (r *rewriter) noteNegation(node *ast.Node) {
	if not, ok := (*node).(*ast.UnaryNode); ok && not.Operator == "not" {
		if inner, ok := not.Node.(*ast.BinaryNode); ok && not.Location().From > inner.Left.Location().From {
			r.negated[inner] = true
		}
	}
}

func (r *rewriter) rewrite(node *ast.Node) {
	if r.done[*node] {
		return
	}
	switch n := (*node).(type) {
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			orFalse(&n.Node)
		} else {
			op := *n
			r.guard(node, &op, &ast.NilNode{}, &op.Node)
		}
	case *ast.BinaryNode:
		r.rewriteBinary(node, n)
	case *ast.ConditionalNode:
		orFalse(&n.Cond)
	case *ast.MemberNode:
		if op := *n; !n.Method {
			r.guard(node, &op, &ast.NilNode{}, &op.Node, &op.Property)
		}
	case *ast.SliceNode:
		op := *n
		r.guard(node, &op, &ast.NilNode{}, &op.Node)
	case *ast.BuiltinNode:
		r.rewriteCall(node, *n)
	case *ast.PredicateNode:
		// The machine bounds only what is made, so each turn of a loop makes a list of one item.
		n.Node = &ast.SequenceNode{Nodes: []ast.Node{&ast.ArrayNode{Nodes: []ast.Node{&ast.NilNode{}}}, n.Node}}
		r.done[n] = true
	}
}

func (r *rewriter) rewriteBinary(node *ast.Node, n *ast.BinaryNode) {
	_, leftIsNil := n.Left.(*ast.NilNode)
	_, rightIsNil := n.Right.(*ast.NilNode)
	switch op := *n; {
	case slices.Contains(logical, n.Operator):
		orFalse(&n.Left)
		orFalse(&n.Right)
	case n.Operator == "??", leftIsNil, rightIsNil:
	case isComparison(n.Operator):
		op.Right = constantList(op.Right)
		r.guard(node, &op, &ast.BoolNode{Value: r.negated[n]}, &op.Left, &op.Right)
	default:
		r.guard(node, &op, &ast.NilNode{}, &op.Left, &op.Right)
	}
}

func (r *rewriter) rewriteCall(node *ast.Node, call ast.BuiltinNode) {
	call.Arguments = slices.Clone(call.Arguments)
	var operands []*ast.Node
	for i, argument := range call.Arguments {
		predicate, isPredicate := argument.(*ast.PredicateNode)
		switch {
		case !isPredicate:
			operands = append(operands, &call.Arguments[i])
		case slices.Contains(testsItems, call.Name):
			orFalse(&predicate.Node)
		}
	}
	r.guard(node, &call, &ast.NilNode{}, operands...)
}

// guard replaces a node by op, which is a copy of it, if none of op's operands is missing, and by otherwise if one is.
func (r *rewriter) guard(node *ast.Node, op, otherwise ast.Node, operands ...*ast.Node) {
	r.done[op] = true
	guarded := op
	for _, operand := range slices.Backward(operands) {
		value := *operand
		if !mayBeMissing(value) {
			continue
		}
		variable, isNamed := value.(*ast.IdentifierNode)
		if !isNamed {
			r.variables++
			variable = &ast.IdentifierNode{Value: fmt.Sprint("\x00", r.variables)}
		}
		*operand = variable
		isMissing := &ast.BinaryNode{Operator: "==", Left: variable, Right: &ast.NilNode{}}
		guarded = &ast.ConditionalNode{Cond: isMissing, Exp1: otherwise, Exp2: guarded}
		if !isNamed {
			guarded = &ast.VariableDeclaratorNode{Name: variable.Value, Value: value, Expr: guarded}
		}
	}
	*node = guarded
}

func orFalse(node *ast.Node) {
	if mayBeMissing(*node) {
		ast.Patch(node, &ast.BinaryNode{Operator: "??", Left: *node, Right: &ast.BoolNode{}})
	}
}

// mayBeMissing is for a node that has been rewritten.
func mayBeMissing(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.StringNode, *ast.ConstantNode, *ast.ArrayNode, *ast.MapNode, *ast.UnaryNode:
		return false
	case *ast.BinaryNode:
		return n.Operator == "??" && mayBeMissing(n.Right)
	case *ast.ConditionalNode:
		return mayBeMissing(n.Exp1) || mayBeMissing(n.Exp2)
	case *ast.VariableDeclaratorNode:
		return mayBeMissing(n.Expr)
	}
	return true
}

// constantList spares each evaluation the making of a list whose items are all written out.
func constantList(node ast.Node) ast.Node {
	list, ok := node.(*ast.ArrayNode)
	if !ok {
		return node
	}
	items := make([]any, len(list.Nodes))
	for i, item := range list.Nodes {
		switch item := item.(type) {
		case *ast.StringNode:
			items[i] = item.Value
		case *ast.IntegerNode:
			items[i] = item.Value
		default:
			return node
		}
	}
	return &ast.ConstantNode{Value: items}
}
