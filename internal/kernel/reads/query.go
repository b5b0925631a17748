package reads

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/render"
	"github.com/bladyg/bladyg/internal/kernel/settings"
	"github.com/bladyg/bladyg/internal/kernel/snapshot"
	"github.com/bladyg/bladyg/internal/kernel/store"
)

var askBlock = remote.Define(remote.Procedure[askTask, []byte]{
	Name:       "ask",
	TaskSize:   func(t *askTask) int { return len(t.question) },
	ResultSize: func(part *[]byte) int { return len(*part) },
	Run: func(e *host.Execution, t *askTask, part *[]byte) (err error) {
		*part, err = e.App(t.app).Asks[t.query](t.question)
		return err
	},
})

type askTask struct {
	app, query int
	question   []byte
}

// Refusal is why a question got no answer. It leaves the driver as good as it was.
type Refusal struct{ error }

func (r Refusal) Unwrap() error { return r.error }

// Refuse makes a Refusal.
func Refuse(cause error) error { return Refusal{cause} }

// ParseQuestion reads a JSON object of scalars and lists as texts. A number keeps its
// digits, so it can be an id. No body at all is the empty question.
func ParseQuestion(body []byte) (map[string]string, error) {
	if !utf8.Valid(body) { // the decoder would mend it, and ask about another id
		return nil, errors.New("a query must be UTF-8")
	}
	var raw map[string]json.RawMessage
	if len(body) > 0 {
		if err := json.Unmarshal(body, &raw); err != nil {
			return nil, errors.New(`a query is a JSON object, such as {"vertex": "a"}`)
		}
	}
	fields := make(map[string]string, len(raw))
	for name, value := range raw {
		switch value[0] {
		case 'n': // null, as if absent
		case '{':
			return nil, fmt.Errorf("field %.80q must be a string, number, bool or list", name)
		case '[':
			fields[name] = settings.ListMark + string(value)
		case '"':
			var text string
			_ = json.Unmarshal(value, &text) // it parsed above
			fields[name] = text
		default:
			fields[name] = string(value)
		}
	}
	return fields, nil
}

// Answer is an app's answer to a question.
type Answer struct {
	// JSON is an object without the epoch.
	JSON []byte
	// Value is the struct that JSON was made from. It is not valid for a standard query, or where the app has none.
	Value reflect.Value
}

// EachField visits the fields of Value by their names in JSON, and looks through pointers.
func (a Answer) EachField(visit func(name string, value reflect.Value)) {
	if a.Value.IsValid() {
		render.EachField(a.Value, func(name string, value reflect.Value) { visit(name, reflect.Indirect(value)) })
	}
}

// WithEpoch returns the JSON of an answer with the epoch as its first field.
func WithEpoch(epoch uint64, answer []byte) []byte {
	opened := strconv.AppendUint([]byte(`{"epoch":`), epoch, 10)
	if len(answer) > len("{}") {
		opened = append(opened, ',')
	}
	return append(opened, answer[1:]...)
}

// Query is Ask for a user, who gets a JSON object that starts with the epoch.
func (rd *Reader) Query(ctx context.Context, app int, given map[string]string) ([]byte, error) {
	answer, err := rd.Ask(ctx, app, given)
	if err != nil {
		return nil, err
	}
	return WithEpoch(rd.stats.Epoch, answer.JSON), nil
}

// Ask puts a question to an app. The empty one asks for its summary. The error is a Refusal unless the driver is broken.
func (rd *Reader) Ask(ctx context.Context, index int, given map[string]string) (answer Answer, _ error) {
	app := rd.apps[index]
	if !app.Running() {
		return answer, Refusal{app.Err()}
	}
	queries, chosen := app.Plan().Queries, app.Plan().QueryFor(given)
	switch {
	case len(given) == 0 && rd.rules[index] != nil:
		summary := rd.rules[index].Summary()
		return Answer{rd.renderer.JSON(nil, summary), summary}, nil
	case chosen < 0 && len(given) == 0:
		return Answer{JSON: []byte("{}")}, nil
	case chosen < 0:
		return answer, Refusal{unknownQuery(queries, given)}
	case queries[chosen].Standard != plugin.Own:
		return rd.askColumn(ctx, index, given)
	}
	app.BeginComputing()
	defer app.EndComputing()
	var question plugin.Question
	if err := parallel.Guard(func() (err error) {
		question, err = queries[chosen].Prepare(given, rd.find)
		return err
	}); err != nil {
		return answer, Refusal{err}
	}
	parts, err := rd.askBlocks(ctx, askTask{index, chosen, question.Body}, question)
	if err != nil {
		return answer, err
	}
	if err := parallel.Guard(func() (err error) {
		answer.Value, err = question.Answer(parts)
		if err == nil {
			answer.JSON = rd.renderer.JSON(nil, answer.Value)
		}
		return err
	}); err != nil {
		return Answer{}, Refusal{err}
	}
	return answer, nil
}

// askBlocks returns the parts of all blocks, or none for a question that takes them in turn.
func (rd *Reader) askBlocks(ctx context.Context, task askTask, question plugin.Question) (parts [][]byte, _ error) {
	for turns := 0; question.Next == nil || question.About != store.NoKey; turns++ {
		if turns > rd.stats.Vertices {
			return nil, Refusal{errors.New("the app's question goes round in a circle")}
		}
		asking := remote.NewCall(rd.cluster, askBlock)
		if question.Next == nil {
			asking.ToAll(task)
		} else {
			asking.Add(rd.names.Home(question.About), task)
		}
		outcomes, err := asking.Run(ctx)
		if err != nil {
			return nil, err
		}
		if err := remote.FirstFailure(outcomes); err != nil {
			return nil, Refusal{err}
		}
		if question.Next == nil {
			for _, o := range outcomes {
				parts = append(parts, o.Result)
			}
			break
		}
		if task.question, question.About, err = question.Next(outcomes[0].Result); err != nil {
			return nil, Refusal{err}
		}
	}
	return parts, nil
}

func (rd *Reader) askColumn(ctx context.Context, app int, given map[string]string) (answer Answer, _ error) {
	c, err := rd.Column(ctx, app)
	if err != nil {
		return answer, err
	}
	results := snapshot.Results{Names: rd.names.Snapshot()}
	if err := parallel.Guard(func() (err error) {
		answer.JSON, err = results.Answer(&snapshot.App{Plan: rd.apps[app].Plan(), Column: c}, given)
		return err
	}); err != nil {
		return answer, Refusal{err}
	}
	return answer, nil
}

func unknownQuery(queries []plugin.Query, given map[string]string) error {
	var names, lacking []string
	for _, q := range queries {
		if len(q.Fields) > 0 {
			names = append(names, q.Fields[0].Name)
		}
		belonging := 0
		for _, f := range q.Fields {
			if _, has := given[f.Name]; has {
				belonging++
			}
		}
		if belonging == len(given) {
			lacking = append(lacking, strconv.Quote(q.Fields[0].Name))
		}
	}
	if lacking != nil {
		return fmt.Errorf("the query also needs %s", strings.Join(lacking, " or "))
	}
	return settings.Unknown("query", slices.Min(slices.Collect(maps.Keys(given))), names)
}
