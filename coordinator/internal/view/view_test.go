package view

import (
	"context"
	"fmt"
	"maps"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/snapshot"
)

func TestAViewWaitsForItsFloorAndForAfter(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	v := New()
	v.RaiseFloor(2)
	mayAnswer := map[string]bool{}
	for epoch := range uint64(3) {
		v.Show(&snapshot.Results{Epoch: epoch + 1}, 10*(epoch+1), nil)
		mayAnswer[fmt.Sprint(epoch+1)], mayAnswer[fmt.Sprint(epoch+1, " after 25")] = v.Await(ended, 0), v.Await(ended, 25)
	}
	if want := map[string]bool{"1": false, "2": true, "3": true, "1 after 25": false, "2 after 25": false, "3 after 25": true}; !maps.Equal(mayAnswer, want) {
		t.Errorf("got %v, want %v", mayAnswer, want)
	}
}
