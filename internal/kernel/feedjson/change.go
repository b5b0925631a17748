// Package feedjson is the JSON form of one change to a result, as docs/subjects.md gives it.
package feedjson

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/bladyg/bladyg/internal/kernel/render"
)

// Change is one row of a result before and after an epoch.
type Change struct {
	// IDs are a vertex, the ends of an edge, or the members of a set.
	IDs [][]byte
	// Old and New are JSON, or nil where the row does not exist. A set that exists has Member.
	Old, New []byte
}

// Member is the value of a set that is in its result.
var Member = []byte("true")

var null = []byte("null")

// AppendSet appends the change of a set, which its result calls by a name such as "clique".
func (c *Change) AppendSet(dst []byte, name string) []byte {
	return append(AppendIDs(render.Name(c.appendOp(dst), name), c.IDs), '}')
}

func (c *Change) appendOp(dst []byte) []byte {
	if c.New != nil {
		return append(dst, `{"op":"add"`...)
	}
	return append(dst, `{"op":"remove"`...)
}

// AppendMatch starts the change of a vertex for which a rule has come or ceased to hold, and leaves the object open.
func (c *Change) AppendMatch(dst []byte) []byte { return AppendSubject(c.appendOp(dst), c.IDs) }

// AppendValue appends the change of a vertex's or an edge's value. Null stands for a row that
// does not exist, so where it is the value of one that does, "existed" or "exists" says so.
func (c *Change) AppendValue(dst []byte) []byte {
	dst = AppendSubject(append(dst, '{'), c.IDs)
	dst = append(append(dst, `,"old":`...), orNull(c.Old)...)
	dst = append(append(dst, `,"new":`...), orNull(c.New)...)
	if bytes.Equal(c.Old, null) {
		dst = append(dst, `,"existed":true`...)
	}
	if bytes.Equal(c.New, null) {
		dst = append(dst, `,"exists":true`...)
	}
	return append(dst, '}')
}

// AppendSubject appends, to an object that is still open, the fields that name a vertex or an edge.
func AppendSubject(dst []byte, ids [][]byte) []byte {
	if len(ids) == 1 {
		return render.String(render.Name(dst, "vertex"), ids[0])
	}
	return render.String(render.Name(render.String(render.Name(dst, "source"), ids[0]), "target"), ids[1])
}

// AppendIDs appends ids as an array.
func AppendIDs(dst []byte, ids [][]byte) []byte {
	dst = append(dst, '[')
	for i, id := range ids {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = render.String(dst, id)
	}
	return append(dst, ']')
}

func orNull(value []byte) []byte {
	if value == nil {
		return null
	}
	return value
}

// Parse reads a change of any kind, and keeps references into text.
// It is several times quicker than encoding/json, and a standby parses every change.
func (c *Change) Parse(text []byte) error {
	*c = Change{IDs: c.IDs[:0]}
	p := parser{rest: text}
	switch {
	case p.take(`{"vertex":`):
		c.IDs = append(c.IDs, p.id())
		c.parseValues(&p)
	case p.take(`{"source":`):
		c.IDs = append(c.IDs, p.id())
		p.expect(`,"target":`)
		c.IDs = append(c.IDs, p.id())
		c.parseValues(&p)
	case p.take(`{"op":"add",`):
		c.New = Member
		c.parseMembers(&p)
	default:
		p.expect(`{"op":"remove",`)
		c.Old = Member
		c.parseMembers(&p)
	}
	p.expect("}")
	if p.failed || len(p.rest) > 0 {
		return fmt.Errorf("%.200q is not a change", text)
	}
	return nil
}

func (c *Change) parseValues(p *parser) {
	p.expect(`,"old":`)
	c.Old = p.value()
	p.expect(`,"new":`)
	c.New = p.value()
	if !p.take(`,"existed":true`) && bytes.Equal(c.Old, null) {
		c.Old = nil
	}
	if !p.take(`,"exists":true`) && bytes.Equal(c.New, null) {
		c.New = nil
	}
}

func (c *Change) parseMembers(p *parser) {
	p.value()                        // the set's name
	if p.expect(":"); !p.take("[") { // a rule's vertex, whose values and evidence are not wanted
		for c.IDs = append(c.IDs, p.id()); p.take(","); p.value() {
			p.value()
			p.expect(":")
		}
		return
	}
	for more := !p.take("]"); more && !p.failed; more = !p.take("]") {
		p.take(",")
		c.IDs = append(c.IDs, p.id())
	}
}

// parser reads compact JSON. Once it has failed, what it returns means nothing.
type parser struct {
	rest   []byte
	failed bool
}

func (p *parser) take(prefix string) bool {
	if len(p.rest) < len(prefix) || string(p.rest[:len(prefix)]) != prefix {
		return false
	}
	p.rest = p.rest[len(prefix):]
	return true
}

func (p *parser) expect(prefix string) {
	if !p.take(prefix) {
		p.failed = true
	}
}

// value takes all up to the comma, colon or bracket that ends the next value.
func (p *parser) value() []byte {
	depth, quoted := 0, false
	for i := 0; i < len(p.rest); i++ {
		switch c := p.rest[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '{':
			depth++
		case depth > 0 && (c == ']' || c == '}'):
			depth--
		case depth == 0 && (c == ',' || c == ':' || c == ']' || c == '}'):
			value := p.rest[:i:i]
			p.rest, p.failed = p.rest[i:], p.failed || i == 0
			return value
		}
	}
	p.failed = true
	return nil
}

func (p *parser) id() []byte {
	id, ok := Unquote(p.value())
	p.failed = p.failed || !ok
	return id
}

// Unquote returns the text of a JSON string, without copying if it has no escape.
func Unquote(value []byte) (text []byte, isString bool) {
	if len(value) < 2 || value[0] != '"' || value[len(value)-1] != '"' {
		return nil, false
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1], true
	}
	var s string
	err := json.Unmarshal(value, &s)
	return []byte(s), err == nil
}
