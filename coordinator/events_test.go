package coordinator

import (
	"testing"

	"github.com/bladyg/bladyg/client"
)

func TestAStoredJobTakesANewAttributeAndNoOtherChange(t *testing.T) {
	c := newCluster(t)
	caughtUp := func() *client.Status { return must(c.client.Wait(t.Context(), c.sent)) }
	const update = `{"vertex": "a", "attributes": {"risk": 2}}`
	first := c.lead(With("repeats", "sum"), With("attributes", "flagged=bool"))
	c.publish(update + "\n+ a b much\n+ b c 2")
	if s := caughtUp(); s.Rejected != 2 || s.Vertices != 2 {
		t.Fatalf("an undeclared attribute and a word to sum gave %+v", s)
	}
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	for cause, change := range map[string]Option{
		"has repeats sum, not count": With("repeats", "count"), "has min_value none, not 3": With("min_value", "3"),
		"flagged as a bool, not a text": With("attributes", "flagged=text"), "has fields": With("fields", "end=until"),
	} {
		expectError(t, c.serve(change).Wait(), cause)
	}
	c.lead(With("attributes", "risk=number"))
	if s := caughtUp(); s.Rejected != 2 || s.Vertices != 2 || len(s.Attributes) != 2 || s.Repeats != "sum" {
		t.Fatalf("the replay gave %+v", s)
	}
	c.publish(update)
	if s := caughtUp(); s.Rejected != 2 || s.Vertices != 3 {
		t.Errorf("the new attribute gave %+v", s)
	}
}
