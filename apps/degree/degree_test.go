package degree_test

import (
	"testing"

	"github.com/bladyg/bladyg/apps/degree"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

func TestMatchesReference(t *testing.T) {
	frameworktest.Check(t, degree.App, frameworktest.Config{}, 100)
}

func TestQueries(t *testing.T) {
	job := frameworktest.Start(t, degree.App, frameworktest.Config{}, "hub a\nhub b\nhub 10\nhub 9")
	job.Apply("+ a b")
	for question, want := range map[string]string{
		`{"vertex": "hub"}`:  `{"epoch":1,"vertex":"hub","degree":4}`,
		`{"vertex": 10}`:     `{"epoch":1,"vertex":"10","degree":1}`,
		`{"top": 4}`:         `{"epoch":1,"top":[{"vertex":"hub","degree":4},{"vertex":"a","degree":2},{"vertex":"b","degree":2},{"vertex":"9","degree":1}]}`,
		`{}`:                 `{"epoch":1}`,
		`{"vertex": "none"}`: `{"error":"no vertex \"none\""}`,
		`{"top": 0}`:         `{"error":"top must be at least 1, not 0"}`,
		`{"vertx": "a"}`:     `{"error":"unknown query \"vertx\"; did you mean \"vertex\"? (valid: vertex, top, vertices)"}`,
	} {
		if got := job.Query(question); got != want {
			t.Errorf("%s:\n got %s\nwant %s", question, got, want)
		}
	}
}

func TestEachDirection(t *testing.T) {
	for direction, want := range map[string]string{"in": "1", "out": "3", "any": "3"} {
		config := frameworktest.Config{Options: map[string]string{"direction": direction}, Directed: true}
		frameworktest.Check(t, degree.App, config, 8)
		job := frameworktest.Start(t, degree.App, config, "a b\nb a\na c\na d")
		if got := job.Query(`{"vertex": "a"}`); got != `{"epoch":0,"vertex":"a","degree":`+want+"}" {
			t.Errorf("%s: %s", direction, got)
		}
	}
}
