package record

import (
	"fmt"

	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// OpNamed reports whether text is a word for an op, and whether that op removes.
func OpNamed(text []byte) (removes, ok bool) {
	var lower [8]byte
	if len(text) > len(lower) {
		return false, false
	}
	for i, c := range text {
		lower[i] = c
		if c >= 'A' && c <= 'Z' {
			lower[i] |= 0x20
		}
	}
	switch string(lower[:len(text)]) {
	case "+", "add", "insert", "create", "added":
		return false, true
	case "-", "remove", "delete", "del", "removed", "deleted":
		return true, true
	}
	return false, false
}

// BadOp is the error for text that OpNamed does not know.
func BadOp(text []byte) error {
	return fmt.Errorf("the op %s is not add, remove, + or -", textfile.Quote(text))
}

// OpOf returns the op that adds or removes an edge or a vertex.
func OpOf(removes, isVertex bool) update.Op {
	switch {
	case removes && isVertex:
		return update.RemoveVertex
	case removes:
		return update.RemoveEdge
	case isVertex:
		return update.AddVertex
	}
	return update.AddEdge
}
