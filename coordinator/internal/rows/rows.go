// Package rows holds results apart from the blocks that computed them: as ids and JSON
// values in id order, which can be kept in a file, compared, and taken back to a past epoch.
package rows

import (
	"bytes"
	"errors"
	"iter"
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/directory"
	"github.com/bladyg/bladyg/internal/kernel/feedjson"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// Row is one row of a result. A set's value is feedjson.Member.
type Row struct {
	IDs   [][]byte
	Value []byte
}

// Rows visits a result in id order, and stops at visit's first error. A row is valid during its visit.
type Rows func(visit func(Row) error) error

// compare is the order of rows.
func compare(a, b [][]byte) int { return slices.CompareFunc(a, b, directory.Compare[[]byte]) }

// errStopped ends a visit that has seen enough.
var errStopped = errors.New("stopped")

// All is for a range loop. It yields an error last, if there is one.
func (r Rows) All() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		err := r(func(row Row) error {
			if !yield(row, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(Row{}, err)
		}
	}
}

// join visits the rows of two results together, in order. A value is nil where its side lacks the row.
func join(left, right Rows, visit func(ids [][]byte, left, right []byte) error) error {
	next, stop := iter.Pull2(left.All())
	defer stop()
	head, headErr, more := next()
	// drain visits the left rows that precede some ids or, for nil, all that are left.
	drain := func(before [][]byte) error {
		for more && headErr == nil && (before == nil || compare(head.IDs, before) < 0) {
			if err := visit(head.IDs, head.Value, nil); err != nil {
				return err
			}
			head, headErr, more = next()
		}
		return headErr
	}
	err := right(func(row Row) error {
		if err := drain(row.IDs); err != nil {
			return err
		}
		if !more || compare(head.IDs, row.IDs) > 0 {
			return visit(row.IDs, nil, row.Value)
		}
		err := visit(row.IDs, head.Value, row.Value)
		head, headErr, more = next()
		return err
	})
	if err != nil {
		return err
	}
	return drain(nil)
}

// Difference returns the changes that lead from one state of a result to another, as the feed has them.
func Difference(before, after Rows, result plugin.Result) (changes [][]byte, _ error) {
	err := join(before, after, func(ids [][]byte, old, current []byte) error {
		c := feedjson.Change{IDs: ids, Old: old, New: current}
		switch {
		case bytes.Equal(old, current):
		case result.Shape == plugin.PerSet:
			changes = append(changes, c.AppendSet(nil, result.Column))
		default:
			changes = append(changes, c.AppendValue(nil))
		}
		return nil
	})
	return changes, err
}
