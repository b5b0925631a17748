package jsondata

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/record"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
)

// fields is the fields of one update, before they are checked.
type fields struct {
	held       [input.Roles]token
	rank       [input.Roles]uint8 // of the name by which each was found
	sent       token              // a collector's time
	sentUnit   string             // seconds if it is ""
	isRemoval  bool               // whatever its op
	deleted    token              // the flag of a change event that was flattened
	twoTimes   bool               // it has both time and timestamp
	fault      error
	object     int // where the update's object starts
	attributes token
	mayChange  bool // it has a field that a change event has
	isRow      bool // it is a row of a change event
	isObject   bool
	isPair     bool
}

// Ranks of a field's name; the highest wins.
const (
	rankAlias = iota + 1
	rankUsual
	rankMapped
)

// update scans an object, a collector's [TIME, object], or [OP, SOURCE, TARGET, VALUE, TIME, END or ATTRIBUTES].
func (j *Lines) update(u *fields) {
	shapeless := false
	switch j.peek() {
	case '{':
		u.object = j.at
		j.object(u, "", 0)
	case '[':
		positions := [...]input.Role{input.Op, input.Source, input.Target, input.Value, input.Time, input.End}
		count := 0
		for ; j.more(count == 0, ']'); count++ {
			if count == 1 && u.held[input.Op].kind == '0' && j.peek() == '{' {
				u.sent, u.held[input.Op], u.object = u.held[input.Op], token{}, j.at
				j.object(u, "", 1)
			} else if value := j.value(1); count < len(positions) && !u.isObject {
				u.held[positions[count]] = value
			}
		}
		op := u.held[input.Op]
		signed := op.kind == '"' && op.end == op.start+1
		if !j.IsMessage() && !u.isObject && (count == 2 || count == 3) && !j.isSign(op) {
			// A file's [SOURCE, TARGET, VALUE]
			u.held = [input.Roles]token{input.Source: op, input.Target: u.held[input.Source], input.Value: u.held[input.Target]}
			u.isPair, signed = true, true
		}
		shapeless = u.isObject && count > 2 || !u.isObject && (!signed || count > len(positions) || count == len(positions) && j.IsReplay())
		if last := u.held[input.End]; last.kind == '{' {
			u.attributes, u.held[input.End] = last, token{}
		}
	default:
		j.value(0)
		shapeless = true
	}
	if shapeless {
		u.fault = errors.New(`an update is a JSON object, such as {"source": "a", "target": "b"}`)
	}
}

func (j *Lines) isTime(number token) bool {
	n, _ := strconv.ParseFloat(string(j.data[number.start:number.end]), 64) // it is valid JSON
	return times.IsRecent(n)
}

func (j *Lines) isSign(t token) bool {
	return t.kind == '"' && t.end == t.start+1 && (j.data[t.start] == '+' || j.data[t.start] == '-')
}

// object scans the members of an update, or of the object nested in it at path.
func (j *Lines) object(u *fields, path string, depth int) {
	u.isObject = true
	for first := true; j.more(first, '}'); first = false {
		key := j.key()
		name := j.data[key.start:key.end]
		if key.escaped {
			name, _ = appendUnescaped(nil, name) // a broken name matches nothing
		}
		r, rank, nested := j.roleOf(path, name)
		if j.Mapper != nil && rank > 0 && rank < rankMapped && r != input.Time && (r <= input.Value || slices.Contains(j.Mapper.Fields, string(name))) {
			rank = 0 // it is the mapping's to read
		}
		if path == "" {
			u.mayChange = u.mayChange || string(name) == "before" || string(name) == "after" || string(name) == "payload"
		}
		if nested != "" && j.peek() == '{' && depth < record.MaxDepth {
			j.object(u, nested, depth+1)
			continue
		}
		u.twoTimes = u.twoTimes || r == input.Time && rank > 0 && u.rank[r] > 0 && max(rank, u.rank[r]) < rankMapped
		switch value := j.value(depth + 1); {
		case rank == 0 && string(name) == "__deleted" && !j.IsLegacy():
			u.deleted = value
		case rank == 0 && path == "" && string(name) == "attributes":
			u.attributes = value
		case rank == 0 && value.kind == '0' && j.Options.Uses.Weights && !j.IsMessage() && j.Report.Records == 0 && !j.isTime(value):
			j.NoteSpare(path+string(name), "0")
		case rank > u.rank[r]:
			u.held[r], u.rank[r] = value, rank
		case rank == u.rank[r] && rank > rankAlias:
			u.fault = errors.New("the field " + textfile.Quote(name) + " is given twice")
		}
	}
}

// roleOf returns the role of a field and the rank of its name, which is 0 if
// it has none. Nested is the field's own path if a mapped field is inside it.
func (j *Lines) roleOf(path string, name []byte) (r input.Role, rank uint8, nested string) {
	if len(j.Options.Fields) > 0 {
		for r := range j.FieldNames {
			mapped := j.FieldNames[r]
			if mapped == "" {
				continue
			}
			rest, ok := strings.CutPrefix(mapped, path)
			switch {
			case !ok || rest == "" || len(rest) < len(name) || rest[:len(name)] != string(name):
			case len(rest) == len(name):
				return input.Role(r), rankMapped, ""
			case rest[len(name)] == '.':
				nested = mapped[:len(path)+len(name)+1]
			}
		}
		if path != "" || nested != "" {
			return 0, 0, nested
		}
	}
	if len(name) > 0 && name[0] >= 'A' && name[0] <= 'Z' {
		r, rank, _ = j.roleOf("", bytes.ToLower(name))
		return r, min(rank, rankAlias), ""
	}
	switch string(name) {
	case "source":
		return input.Source, rankUsual, ""
	case "target":
		return input.Target, rankUsual, ""
	case "value":
		return input.Value, rankUsual, ""
	case "time":
		return input.Time, rankUsual, ""
	case "op":
		return input.Op, rankUsual, ""
	case "vertex":
		return input.Vertex, rankUsual, ""
	case "end":
		if j.FieldNames[input.End] != "" {
			return input.End, rankUsual, ""
		}
	case "src", "from":
		return input.Source, rankAlias, ""
	case "dst", "to":
		return input.Target, rankAlias, ""
	case "weight", "label":
		return input.Value, rankAlias, ""
	case "timestamp":
		return input.Time, rankAlias, ""
	case "id":
		if j.As == input.AsVertices {
			return input.Vertex, rankAlias, ""
		}
	}
	return 0, 0, ""
}
