package reads

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/parallel"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/remote"
	"github.com/bladyg/bladyg/internal/kernel/settings"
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

// Query answers a question to an app with a JSON object that starts with the
// epoch. The error is a Refusal unless the driver is broken.
func (rd *Reader) Query(ctx context.Context, app int, given map[string]string) ([]byte, error) {
	return rd.answer(ctx, app, given, strconv.AppendUint([]byte(`{"epoch":`), rd.stats.Epoch, 10))
}

// Summary is an app's answer to the empty question, without the epoch.
func (rd *Reader) Summary(ctx context.Context, app int) ([]byte, error) {
	return rd.answer(ctx, app, nil, []byte("{"))
}

func (rd *Reader) answer(ctx context.Context, app int, given map[string]string, reply []byte) ([]byte, error) {
	if !rd.apps[app].Running() {
		return nil, Refusal{rd.apps[app].Err()}
	}
	queries, index := rd.apps[app].Plan().Queries, rd.apps[app].Plan().QueryFor(given)
	if index < 0 && len(given) == 0 {
		return append(reply, '}'), nil
	}
	if index < 0 {
		return nil, Refusal{unknownQuery(queries, given)}
	}
	rd.apps[app].BeginComputing()
	defer rd.apps[app].EndComputing()
	var question plugin.Question
	if err := parallel.Guard(func() (err error) {
		question, err = queries[index].Prepare(given, rd.find)
		return err
	}); err != nil {
		return nil, Refusal{err}
	}
	asking, task := remote.NewCall(rd.cluster, askBlock), askTask{app, index, question.Body}
	if question.About == store.NoKey {
		asking.ToAll(task)
	} else {
		asking.Add(rd.names.Home(question.About), task)
	}
	outcomes, err := asking.Run(ctx)
	if err != nil {
		return nil, err
	}
	if err := parallel.Guard(func() error {
		if err := remote.FirstFailure(outcomes); err != nil {
			return err
		}
		parts := make([][]byte, len(outcomes))
		for i, o := range outcomes {
			parts[i] = o.Result
		}
		value, err := question.Answer(parts)
		if err == nil {
			reply = append(rd.renderer.Fields(reply, value), '}')
		}
		return err
	}); err != nil {
		return nil, Refusal{err}
	}
	return reply, nil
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
