package main

import (
	"testing"

	"github.com/bladyg/bladyg/framework/frameworktest"
)

// check.sh puts this beside the guide's code.
func TestCrowd(t *testing.T) {
	job := frameworktest.Start(t, Crowd, frameworktest.Config{}, "a b\nb c\nc a\nc d")
	job.Apply("- a b\n+ d e")
	const want = `{"epoch":1,"vertices":[{"vertex":"a","crowd":3},{"vertex":"c","crowd":4},{"vertex":"d","crowd":4}]}`
	if got := job.Query(`{"vertices": ["a", "c", "d"]}`); got != want {
		t.Error(got)
	}
}
