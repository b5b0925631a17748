package triangles_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/bladyg/bladyg/apps/triangles"
	"github.com/bladyg/bladyg/framework/frameworktest"
)

var both = frameworktest.Config{With: []frameworktest.Companion{{App: triangles.Clustering}}}

func TestMatchesReference(t *testing.T) {
	config := both
	frameworktest.Check(t, triangles.App, config, 24)
	config.Seed, config.Directed, config.Window, config.DropIsolated = 100, true, time.Minute, true
	frameworktest.Check(t, triangles.App, config, 8)
}

func TestCountsWorkedOutByHand(t *testing.T) {
	job := frameworktest.Start(t, triangles.App, both, "a b\nb c\nc a\na d")
	for _, each := range [][2]string{
		{job.Query(`{"vertex": "a"}`), `{"epoch":0,"vertex":"a","triangles":1}`},
		{job.QueryApp(triangles.Clustering, `{"vertices": ["b", "d"]}`), `"vertices":[{"vertex":"b","clustering":1},{"vertex":"d","clustering":0}]`},
		{job.Query(`{}`), `"triangles":1,"transitivity":0.6,"mean_clustering":0.58333`},
	} {
		if !strings.Contains(each[0], each[1]) {
			t.Errorf("got %s, want %s", each[0], each[1])
		}
	}
}

// Beside a hub the blocks look edges up, and do not read its list.
func TestAHub(t *testing.T) {
	var wheel strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&wheel, "hub %d\n%d %d\n", i, i, (i+1)%5000)
	}
	for _, blocks := range []int{1, 3} {
		job := frameworktest.Start(t, triangles.App, frameworktest.Config{Blocks: blocks}, wheel.String())
		before := job.MailBytes()
		job.Apply("- hub 7\n- hub 8\n- 8 9\n+ new hub\n+ new 1\n+ new 8\n+ new other\n+ other hub")
		if sent := job.MailBytes() - before; sent > 2000 {
			t.Errorf("eight updates took %d bytes of mail", sent)
		}
		job.Apply("- hub")
	}
}
