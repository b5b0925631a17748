package client

import (
	"encoding/json"
	"reflect"
	"testing"
)

func messageOf(changes ...string) *Changes {
	message := &Changes{Epoch: 3}
	for _, change := range changes {
		message.Changes = append(message.Changes, json.RawMessage(change))
	}
	return message
}

func TestChangesAreDecodedWithTheirTypes(t *testing.T) {
	distances, err := Decode[*float64](messageOf(`{"vertex":"a","old":null,"new":2.5,"existed":true}`, `{"vertex":"b","old":1,"new":null}`))
	var none *float64
	if want := []Change[*float64]{{[]string{"a"}, &none, new(new(2.5))}, {[]string{"b"}, new(new(1.0)), nil}}; err != nil || !reflect.DeepEqual(distances, want) {
		t.Errorf("got %v, %v", distances, err)
	}
	if _, err := Decode[int](messageOf(`{"vertex":"a","old":null,"new":"b"}`)); err == nil {
		t.Error("a text was read as a number")
	}
	rule := messageOf(`{"op":"add","vertex":"a","values":{"near":2},"evidence":{"near.path":{"path":["b","a"]}}}`, `{"op":"remove","vertex":"c"}`)
	matches, err := Decode[bool](rule)
	if want := []Change[bool]{{[]string{"a"}, nil, new(true)}, {[]string{"c"}, new(true), nil}}; err != nil || !reflect.DeepEqual(matches, want) {
		t.Errorf("got %v, %v", matches, err)
	}
	if alerts, err := rule.Alerts(); err != nil || len(alerts) != 1 || alerts[0].Values["near"] != 2.0 || len(alerts[0].Evidence["near.path"]) == 0 {
		t.Errorf("got %v, %v", alerts, err)
	}
}
