package framework

import (
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// AskInTurn makes a query that goes from block to block, as one that follows a path must. It is first put to
// the block that owns the vertex which start names. That gives its part and the next vertex, whose block is
// asked in turn, until the next is [NoKey]. The parts are in that order. The rest is as for [Ask].
func AskInTurn[W, Question, Part, Answer any](
	doc string, start func(Question) Key, ask func(w W, q Question, at Key) (part Part, next Key), answer func(Question, []Part) (Answer, error),
) Query[W] {
	type turn struct {
		question Question
		at       Key
	}
	type reply struct {
		part Part
		next Key
	}
	if reflect.TypeFor[Answer]().Kind() != reflect.Struct {
		panic("the answer to a query must be a struct")
	}
	fields := settings.Describe[Question]()
	prepare := func(given map[string]string, find settings.Finder) (plugin.Question, error) {
		q, err := settings.Parse[Question](fields, "field", given, find)
		if err != nil {
			return plugin.Question{}, err
		}
		var parts []Part
		return plugin.Question{
			Body: Marshal(turn{q, start(q)}), About: start(q),
			Next: func(encoded []byte) ([]byte, Key, error) {
				r, err := Unmarshal[reply](encoded)
				parts = append(parts, r.part)
				return Marshal(turn{q, r.next}), r.next, err
			},
			Answer: func([][]byte) (reflect.Value, error) {
				whole, err := answer(q, parts)
				return reflect.ValueOf(whole), err
			},
		}, nil
	}
	return Query[W]{
		query: plugin.Query{Doc: doc, Fields: fields, Prepare: prepare, QuestionLayout: codec.Layout[turn](), PartLayout: codec.Layout[reply]()},
		ask: func(w W, encoded []byte) ([]byte, error) {
			t, err := Unmarshal[turn](encoded)
			if err != nil {
				return nil, err
			}
			part, next := ask(w, t.question, t.at)
			return Marshal(reply{part, next}), nil
		},
	}
}
