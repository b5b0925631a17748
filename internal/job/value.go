package job

import (
	"errors"
	"fmt"
	"math"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// value is a key's type. Every source gives text, which one parser reads, so a
// file, a variable and a flag cannot mean different things by it.
type value struct {
	kind   kind
	isPath bool
	schema schema // of one item
	set    func(text string) error
}

type kind int

const (
	single kind = iota
	toggle
	repeated   // set is called for each item
	mapped     // and for each NAME=VALUE
	structured // and for each entry of keys and values, as YAML
)

func text(to *string) value {
	return value{schema: schema{Type: "string"}, set: func(s string) error { *to = s; return nil }}
}

func path(to *string) value {
	v := text(to)
	v.isPath = true
	return v
}

func paths(to *[]string) value {
	return value{kind: repeated, isPath: true, schema: schema{Type: "string"}, set: func(s string) error {
		if s == "" {
			return errors.New("the name is empty")
		}
		*to = append(*to, s)
		return nil
	}}
}

func words(to *[]string) value {
	return value{kind: repeated, schema: schema{Type: "string"}, set: func(s string) error {
		for word := range strings.SplitSeq(s, ",") {
			*to = append(*to, strings.TrimSpace(word))
		}
		return nil
	}}
}

func pairs(to *map[string]string) value {
	return value{kind: mapped, schema: schema{Type: "string"}, set: func(s string) error {
		role, field, ok := strings.Cut(s, "=")
		if !ok {
			return fmt.Errorf("%q is not ROLE=NAME", s)
		}
		if *to == nil {
			*to = map[string]string{}
		}
		if earlier, twice := (*to)[role]; twice && earlier != field {
			return fmt.Errorf("%s is given twice; for several edges from one record, use the key edges", role)
		}
		(*to)[role] = field
		return nil
	}}
}

// An attribute's name is one that an expression can use.
var (
	attributeName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,63}$`)
	takenNames    = []string{"id", "kind", "vertex", "value", "block"}
)

// attributes keeps them in the order of their names.
func attributes(to *[]update.Attribute) value {
	types := []string{string(update.Bool), string(update.Number), string(update.Text)}
	return value{kind: mapped, schema: schema{Enum: types}, set: func(s string) error {
		name, typeName, ok := strings.Cut(s, "=")
		at, found := slices.BinarySearchFunc(*to, name, func(a update.Attribute, name string) int { return strings.Compare(a.Name, name) })
		switch {
		case !ok:
			return fmt.Errorf("%q is not NAME=TYPE", s)
		case !attributeName.MatchString(name):
			return fmt.Errorf("the name %q is not up to 64 letters, digits and _, with no digit first", name)
		case slices.Contains(takenNames, name):
			return fmt.Errorf("every vertex has %q already; give the attribute another name", name)
		case !slices.Contains(types, typeName):
			return settings.Unknown("type", typeName, types)
		case found:
			return fmt.Errorf("%s is declared twice", name)
		}
		*to = slices.Insert(*to, at, update.Attribute{Name: name, Type: update.AttributeType(typeName)})
		return nil
	}}
}

func name(to *string) value {
	return value{schema: schema{Type: "string", Pattern: subjects.NamePattern}, set: func(s string) error {
		*to = s
		return subjects.CheckName(s)
	}}
}

func choice(to *string, valid ...string) value {
	return value{schema: schema{Enum: valid}, set: func(s string) error {
		if !slices.Contains(valid, s) {
			return settings.Unknown("value", s, valid)
		}
		*to = s
		return nil
	}}
}

func boolean(to *bool) value {
	return value{kind: toggle, schema: schema{Type: "boolean"}, set: func(s string) error {
		switch strings.ToLower(s) {
		case "true", "yes", "on", "1":
			*to = true
		case "false", "no", "off", "0":
			*to = false
		default:
			return fmt.Errorf("%q is neither true nor false", s)
		}
		return nil
	}}
}

func number(to *int, least, most int) value {
	bounds := schema{Type: "integer", Minimum: new(float64(least)), Maximum: new(float64(most))}
	return value{schema: bounds, set: func(s string) (err error) {
		*to, err = strconv.Atoi(s)
		if err != nil || *to < least || *to > most {
			return fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
		}
		return nil
	}}
}

// numberOrAuto also takes the word auto, as zero.
func numberOrAuto(to *int, least, most int) value {
	n := number(to, least, most)
	return value{schema: schema{AnyOf: []*schema{&n.schema, {Enum: []string{"auto"}}}}, set: func(s string) error {
		if s == "auto" {
			*to = 0
			return nil
		}
		return n.set(s)
	}}
}

// leastSize leaves room for several of the largest messages.
const leastSize = 8 << 20

func size(to *int64) value {
	return value{schema: schema{Type: "string"}, set: func(s string) error {
		n, err := humanize.ParseBytes(s)
		*to = int64(n)
		if err != nil || n > math.MaxInt64 || n < leastSize || strings.Contains(s, ",") {
			return fmt.Errorf("%q is not a size of at least 8MiB, such as 512MiB or 2GB", s)
		}
		return nil
	}}
}

func address(to *string) value {
	return value{schema: schema{Type: "string"}, set: func(s string) error {
		host, port, err := net.SplitHostPort(s)
		if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
			return fmt.Errorf("%q is not HOST:PORT", s)
		}
		if host == "" { // every interface has to be asked for by name
			host = "127.0.0.1"
		}
		*to = net.JoinHostPort(host, port)
		return nil
	}}
}

var daysOrWeeks = regexp.MustCompile(`[0-9.]+[dw]`)

func duration(to *time.Duration) value {
	return value{schema: schema{Type: "string"}, set: func(s string) (err error) {
		inHours := daysOrWeeks.ReplaceAllStringFunc(s, func(part string) string {
			n, err := strconv.ParseFloat(part[:len(part)-1], 64)
			if err != nil {
				return part
			}
			if strings.HasSuffix(part, "w") {
				n *= 7
			}
			return strconv.FormatFloat(24*n, 'f', -1, 64) + "h"
		})
		*to, err = time.ParseDuration(inHours)
		if err != nil || *to <= 0 {
			return fmt.Errorf("%q is not a duration such as 90s, 15m, 12h, 30d or 2w, from 1ns to 292 years", s)
		}
		return nil
	}}
}
