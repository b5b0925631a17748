package view

import (
	"math"
	"reflect"
	"strconv"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
)

// column is one app's value for each vertex, given and read as JSON. A number that
// can be ranked is kept in its word, since that is smaller and quicker to compare than its text.
type column struct {
	plan   *plugin.Plan
	kind   reflect.Kind // Int, Uint, Float32, Float64, or else String for JSON text
	values texts
}

// noValue is the word of null in a column of floats, where it is a NaN.
const noValue = math.MaxUint64

func newColumn(plan *plugin.Plan) *column {
	c := &column{plan: plan, kind: reflect.String}
	switch zero := reflect.Zero(plan.Result.Type); {
	case !plan.Ranked():
	case zero.CanInt():
		c.kind = reflect.Int
	case zero.CanUint():
		c.kind = reflect.Uint
	case zero.CanFloat():
		c.kind = zero.Kind()
	}
	return c
}

// encode returns the word of a number. It is apart from storing so that it can be done without the lock.
func (c *column) encode(value []byte) (uint64, error) {
	switch c.kind {
	case reflect.String:
		return 0, nil
	case reflect.Int:
		n, err := strconv.ParseInt(string(value), 10, 64)
		return uint64(n), err
	case reflect.Uint:
		return strconv.ParseUint(string(value), 10, 64)
	}
	if string(value) == "null" {
		return noValue, nil
	}
	f, err := strconv.ParseFloat(string(value), c.floatBits())
	return math.Float64bits(f), err
}

func (c *column) floatBits() int {
	if c.kind == reflect.Float32 {
		return 32
	}
	return 64
}

func (c *column) store(slot uint32, value []byte, word uint64) {
	if c.kind == reflect.String {
		c.values.put(slot, value)
	} else {
		c.values.set(slot, word)
	}
}

func (c *column) appendValue(dst []byte, slot uint32) []byte {
	switch word := c.values.get(slot); {
	case c.kind == reflect.String:
		return c.values.append(dst, slot)
	case c.kind == reflect.Int:
		return strconv.AppendInt(dst, int64(word), 10)
	case c.kind == reflect.Uint:
		return strconv.AppendUint(dst, word, 10)
	case word == noValue:
		return append(dst, "null"...)
	default:
		return strconv.AppendFloat(dst, math.Float64frombits(word), 'g', -1, c.floatBits())
	}
}

// rank maps a number to an unsigned one of the same order. A vertex without a value has none.
func (c *column) rank(slot uint32) (_ uint64, hasValue bool) {
	const sign = 1 << 63
	switch word := c.values.get(slot); {
	case c.kind == reflect.Uint:
		return word, true
	case c.kind == reflect.Int:
		return word ^ sign, true
	case word <= sign: // zero of either sign, and the positive floats
		return word | sign, true
	default:
		return ^word, word != noValue
	}
}

func (c *column) snapshot() *column { return &column{c.plan, c.kind, c.values.snapshot()} }
