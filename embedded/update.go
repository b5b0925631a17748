package embedded

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/update"
)

// Update is one change to a graph. An id is UTF-8 text of 1 to 1,024 bytes.
type Update struct {
	op                    update.Op
	source, target, value string
	time, end             time.Time
	attributes            *attribute // the last that was set
}

// attribute is in a list and not a slice, so that updates can be compared.
type attribute struct {
	name, value string
	previous    *attribute
}

// AddEdge adds an edge and its missing ends. If the edge exists, it only sets the value and time that it is given.
func AddEdge(source, target string) Update {
	return Update{op: update.AddEdge, source: source, target: target}
}

// RemoveEdge removes an edge, if it exists, and leaves its ends.
func RemoveEdge(source, target string) Update {
	return Update{op: update.RemoveEdge, source: source, target: target}
}

// AddVertex adds a vertex. If it exists, it only sets the value that it is given.
func AddVertex(id string) Update { return Update{op: update.AddVertex, source: id} }

// RemoveVertex removes a vertex, if it exists, with its edges.
func RemoveVertex(id string) Update { return Update{op: update.RemoveVertex, source: id} }

// WithValue returns the update with a value, such as an edge's weight.
func (u Update) WithValue(value string) Update {
	u.value = value
	return u
}

// At returns the update with its event time, which an edge needs in a job with a window.
func (u Update) At(t time.Time) Update {
	u.time = t
	return u
}

// Until returns an [AddEdge] with the time at which it ends, exclusive, in a graph with [Config.Ends].
func (u Update) Until(t time.Time) Update {
	u.end = t
	return u
}

// WithAttribute returns an [AddVertex] that also sets a declared attribute, such as to "true" or "0.5". The value "" clears it.
func (u Update) WithAttribute(name, value string) Update {
	u.attributes = &attribute{name, value, u.attributes}
	return u
}

func isID(id string) bool { return id != "" && len(id) <= update.MaxID && utf8.ValidString(id) }

func badID(id string) error {
	return fmt.Errorf("the id %.80q is not 1 to %d bytes of UTF-8", id, update.MaxID)
}

// addTo appends the update to a batch, unless it is at fault.
func (u *Update) addTo(batch *update.Batch, setup *host.Setup) error {
	if !isID(u.source) {
		return badID(u.source)
	}
	if (u.op == update.AddEdge || u.op == update.RemoveEdge) && !isID(u.target) {
		return badID(u.target)
	}
	if u.value == "" && u.attributes == nil && u.time.IsZero() && u.end.IsZero() && !setup.Events.Expires() && len(batch.Text) < math.MaxInt32 {
		batch.Add(u.op, u.source, u.target, "", update.NoTime, 0) // as most are
		return nil
	}
	at := update.NoTime
	switch {
	case !utf8.ValidString(u.value):
		return fmt.Errorf("the value %.80q is not UTF-8", u.value)
	case len(batch.Text)+len(u.value) > math.MaxInt32:
		return errors.New("the batch has more than 2 GiB of text")
	case u.time.IsZero() && setup.Events.Expires() && u.op == update.AddEdge:
		return errors.New("an edge needs a time in a job with a window or ends")
	case u.time.IsZero():
	case !time.Unix(0, u.time.UnixNano()).Equal(u.time):
		return fmt.Errorf("the time %v is not within the years 1678 to 2262", u.time)
	default:
		at = u.time.UnixNano()
	}
	batch.Add(u.op, u.source, u.target, u.value, at, 0)
	record := &batch.Records[len(batch.Records)-1]
	if err := u.addEnd(record, setup.Events); err != nil {
		return err
	}
	if u.op == update.AddEdge {
		if err := setup.Events.Repeats.Check(batch.Bytes(record.Value)); err != nil {
			return err
		}
	}
	return u.attributes.set(batch, record, setup.Attributes)
}

func (u *Update) addEnd(record *update.Record, rule events.Rule) error {
	switch {
	case u.end.IsZero():
	case u.op != update.AddEdge || !rule.Ends:
		return errors.New("only an added edge can have an end, in a graph with Ends or the key fields.end")
	case !time.Unix(0, u.end.UnixNano()).Equal(u.end):
		return fmt.Errorf("the end %v is not within the years 1678 to 2262", u.end)
	default:
		record.End = update.EndAt(u.end.UnixNano())
	}
	return nil
}

// set gives a record the attributes of a list, in the order in which they were set.
func (a *attribute) set(batch *update.Batch, record *update.Record, declared []update.Attribute) error {
	if a == nil {
		return nil
	}
	if err := a.previous.set(batch, record, declared); err != nil {
		return err
	}
	at := slices.IndexFunc(declared, func(d update.Attribute) bool { return d.Name == a.name })
	if at < 0 || record.Op != update.AddVertex {
		return fmt.Errorf("cannot set %.80q: only an added vertex has attributes, and they must be declared", a.name)
	}
	value, err := declared[at].Parse(a.value)
	if err == nil {
		batch.SetAttribute(record, a.name, value)
	}
	return err
}
