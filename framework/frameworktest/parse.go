package frameworktest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// edit is one line of a graph or of updates.
type edit struct {
	op          update.Op
	u, v, value string
	time        int64
	attributes  [][2]string // names and values
}

// parse reads a graph or an epoch's updates into a batch, and applies them to the model.
func (j *Job) parse(text string, isGraph bool) *update.Batch {
	j.t.Helper()
	batch := update.NewBatch()
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		fields, attributes := j.cutAttributes(fields)
		e, ok := parseEdit(fields)
		e.attributes, ok = attributes, ok && (attributes == nil || e.op == update.AddVertex)
		if !ok {
			j.fail(fmt.Sprintf("%q is not an update", line))
		}
		if j.config.Window > 0 && !isGraph && e.op == update.AddEdge && e.time == update.NoTime {
			j.fail(fmt.Sprintf("%q needs a time, such as @90s, in a job with a window", line))
		}
		batch.Add(e.op, e.u, e.v, e.value, e.time, 0)
		for _, a := range attributes {
			batch.SetAttribute(&batch.Records[len(batch.Records)-1], a[0], a[1])
		}
		if j.mode == checked {
			j.model.apply(e)
		}
	}
	if j.mode != unchecked {
		j.model.endEpoch()
		j.script = append(j.script, strings.TrimSpace(text))
	}
	return batch
}

func (c Config) attributes() (all []update.Attribute) {
	for _, name := range slices.Sorted(maps.Keys(c.Attributes)) {
		all = append(all, update.Attribute{Name: name, Type: update.AttributeType(c.Attributes[name])})
	}
	return all
}

// cutAttributes takes out the fields after the first that set a declared attribute.
func (j *Job) cutAttributes(fields []string) (rest []string, attributes [][2]string) {
	j.t.Helper()
	for i, field := range fields {
		name, text, isPair := strings.Cut(field, "=")
		if kind := j.config.Attributes[name]; isPair && i > 0 && kind != "" {
			value, err := update.Attribute{Name: name, Type: update.AttributeType(kind)}.Parse(text)
			j.must(err)
			attributes = append(attributes, [2]string{name, value})
		} else {
			rest = append(rest, field)
		}
	}
	return rest, attributes
}

func parseEdit(fields []string) (e edit, ok bool) {
	e.time = update.NoTime
	if date, isDated := strings.CutPrefix(fields[len(fields)-1], "@"); isDated && len(fields) > 2 {
		if since, err := time.ParseDuration(date); err == nil {
			e.time, fields = int64(since), fields[:len(fields)-1]
		}
	}
	if fields[0] == "=" && len(fields) > 1 {
		return edit{op: update.AddVertex, u: fields[1], value: strings.Join(fields[2:], " "), time: e.time}, true
	}
	removal := fields[0] == "-"
	if removal || fields[0] == "+" {
		fields = fields[1:]
	}
	if len(fields) == 0 || len(fields) > 3 {
		return e, false
	}
	switch {
	case removal && len(fields) == 1:
		e.op = update.RemoveVertex
	case removal:
		e.op = update.RemoveEdge
	case len(fields) == 1:
		e.op = update.AddVertex
	}
	fields = append(fields, "", "")
	e.u, e.v, e.value = fields[0], fields[1], fields[2]
	return e, true
}
