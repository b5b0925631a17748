package update

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Attribute declares a column of the vertices.
type Attribute struct {
	Name string        `json:"name"`
	Type AttributeType `json:"type"`
}

// AttributeType says which values an attribute takes.
type AttributeType string

// The types of attribute.
const (
	Bool   AttributeType = "bool"
	Number AttributeType = "number"
	Text   AttributeType = "text"
)

// Parse checks a value as a user wrote it, and returns the one spelling that the graph
// keeps: true or false, a finite number, or the text. Empty text is no value, and stays so.
func (a Attribute) Parse(text string) (string, error) {
	if a.Type == Text {
		if !utf8.ValidString(text) {
			return "", fmt.Errorf("the attribute %s is not valid UTF-8", a.Name)
		}
		return text, nil
	}
	word := strings.ToLower(strings.TrimSpace(text))
	switch {
	case word == "":
		return "", nil
	case a.Type == Number:
		if n, err := strconv.ParseFloat(word, 64); err == nil && !math.IsInf(n, 0) && !math.IsNaN(n) && !strings.Contains(word, "x") {
			return string(AppendNumber(nil, n)), nil
		}
		return "", fmt.Errorf("the attribute %s is declared a number, which %.60q is not", a.Name, text)
	}
	switch word {
	case "true", "t", "yes", "y", "1", "1.0":
		return "true", nil
	case "false", "f", "no", "n", "0", "0.0":
		return "false", nil
	}
	return "", fmt.Errorf("the attribute %s is declared a bool, and %.60q is neither true nor false", a.Name, text)
}

// AppendNumber appends the shortest text that reads back as n. As in JSON, only very large and very small numbers have an exponent.
func AppendNumber(dst []byte, n float64) []byte {
	if whole := int64(n); float64(whole) == n && math.Abs(n) < 1<<53 {
		return strconv.AppendInt(dst, whole, 10)
	}
	if size := math.Abs(n); size < 1e-6 || size >= 1e21 {
		return strconv.AppendFloat(dst, n, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, n, 'f', -1, 64)
}

// attributesMark starts a Target that holds attributes. No id starts so, as it is not UTF-8.
const attributesMark = 0xff

// SetAttribute makes an AddVertex record also set a declared attribute to a value that
// Attribute.Parse returned, or clear it with "". The record's Target holds its attributes.
func (b *Batch) SetAttribute(r *Record, name, value string) {
	if list := b.Attributes(r); list == nil || int(r.Target.End) != len(b.Text) {
		start := len(b.Text)
		b.Text = append(append(b.Text, attributesMark), list...)
		r.Target.Start = uint32(start)
	}
	b.Text = AppendAttribute(b.Text, name, value)
	r.Target.End = uint32(len(b.Text))
}

// Attributes returns those that a record sets or clears.
func (b *Batch) Attributes(r *Record) Attributes {
	if r.Op != AddVertex || r.Target.Empty() || b.Text[r.Target.Start] != attributesMark {
		return nil
	}
	return b.Bytes(r.Target)[1:]
}

// Attributes is a list of names and values, each after its length.
type Attributes []byte

// AppendAttribute adds a name and a value to a list.
func AppendAttribute[T ~string | ~[]byte](list Attributes, name string, value T) Attributes {
	list = append(binary.AppendUvarint(list, uint64(len(name))), name...)
	return append(binary.AppendUvarint(list, uint64(len(value))), value...)
}

// All yields the names and values in order. An empty value clears its attribute.
func (list Attributes) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		rest := list
		next := func() []byte {
			size, width := binary.Uvarint(rest)
			text := rest[width:][:size]
			rest = rest[width+int(size):]
			return text
		}
		for len(rest) > 0 {
			if !yield(next(), next()) {
				return
			}
		}
	}
}
