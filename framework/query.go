package framework

import (
	"reflect"

	"github.com/bladyg/bladyg/internal/kernel/codec"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

// Query is a question that an app answers between epochs.
type Query[W any] struct {
	query plugin.Query
	ask   func(W, []byte) ([]byte, error)
}

// Ask makes a query. Every block gives its part with ask, which must change
// nothing, and answer joins the parts, which are in block order.
//
// Question is a struct tagged like the options of [Define]; a field may also be
// a Key, which users give as an id, or a Set, which they give as a list of at
// most max ids, of which those that name no vertex are left out. A Key that is
// not given is [NoKey]. A request is for this query if it has the first field or, for [None], no field. Answer is a
// struct, written as JSON.
func Ask[W, Question, Part, Answer any](
	doc string, ask func(W, Question) Part, answer func(Question, []Part) (Answer, error),
) Query[W] {
	if reflect.TypeFor[Answer]().Kind() != reflect.Struct {
		panic("the answer to a query must be a struct")
	}
	fields, questions, partCodec := settings.Describe[Question](), codec.For[Question](), codec.For[Part]()
	prepare := func(given map[string]string, find settings.Finder) (plugin.Question, error) {
		q, err := settings.Parse[Question](fields, "field", given, find)
		join := func(encoded [][]byte) (reflect.Value, error) {
			parts := make([]Part, len(encoded))
			for i := range parts {
				if err := partCodec.Decode(encoded[i], &parts[i]); err != nil {
					return reflect.Value{}, err
				}
			}
			reply, err := answer(q, parts)
			return reflect.ValueOf(reply), err
		}
		return plugin.Question{Body: questions.Append(nil, &q), Answer: join}, err
	}
	return Query[W]{
		query: plugin.Query{Doc: doc, Fields: fields, Prepare: prepare, QuestionLayout: codec.Layout[Question](), PartLayout: codec.Layout[Part]()},
		ask: func(w W, encoded []byte) ([]byte, error) {
			var q Question
			if err := questions.Decode(encoded, &q); err != nil {
				return nil, err
			}
			part := ask(w, q)
			return partCodec.Append(nil, &part), nil
		},
	}
}
