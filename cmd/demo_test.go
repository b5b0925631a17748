package cmd

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/bladyg/bladyg/client"
)

// runningDemo is what a demo has printed of itself.
type runningDemo struct {
	t          *testing.T
	page, hint string
	stop       func() error
}

func startDemo(t *testing.T, args ...string) *runningDemo {
	ctx, interrupt := context.WithCancel(context.WithoutCancel(t.Context()))
	output, out := io.Pipe()
	root, ended := newRoot(newRegistry(nil)), make(chan error, 1)
	root.SetArgs(append([]string{"demo"}, args...))
	root.SetOut(out)
	go func() {
		err := root.ExecuteContext(ctx)
		out.Close()
		ended <- err
	}()
	d := &runningDemo{t: t, stop: sync.OnceValue(func() error { interrupt(); return <-ended })}
	t.Cleanup(func() { _ = d.stop() })
	for lines := bufio.NewScanner(output); lines.Scan() && !strings.HasPrefix(lines.Text(), "Ctrl-C"); {
		if address, ok := strings.CutPrefix(lines.Text(), "its page is at "); ok {
			d.page = address
		} else if strings.Contains(lines.Text(), "bladyg query") {
			d.hint = lines.Text()
		}
	}
	return d
}

func getJSON[T any](d *runningDemo, path string) (answer T) {
	if d.page == "" {
		d.t.Fatal("the demo gave no page:", d.stop())
	}
	response, err := http.Get(d.page + path)
	if err != nil {
		d.t.Fatal(err)
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || response.StatusCode != http.StatusOK {
		d.t.Fatalf("%s: %s, %v", path, response.Status, err)
	}
	return answer
}

func TestDemoFindsFreePortsAndLeavesNothing(t *testing.T) {
	for _, usual := range []string{demoPage, "127.0.0.1:4222"} {
		if taken, err := net.Listen("tcp", usual); err == nil {
			defer taken.Close()
		}
	}
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	d := startDemo(t)
	getJSON[struct{}](d, "query/kcore?vertex=alice&after=2")
	if status := getJSON[client.Status](d, "status"); len(status.Apps) != len(demoApps) || status.Applied == 0 || status.Ignored+status.Rejected > 0 {
		t.Errorf("the demo is at %+v", status)
	}
	if !strings.Contains(d.hint, "--nats nats://127.0.0.1:") {
		t.Errorf("the hint %q does not say where the job is", d.hint)
	}
	if err := d.stop(); err != nil {
		t.Error(err)
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the demo left %v, %v", left, err)
	}
}

func TestDemoListensWhereItIsToldAndItsCommunitiesForm(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"--http", "127.0.0.1:0", "--listen", taken.Addr().String()}
	if d := startDemo(t, args...); d.page != "" || d.stop() == nil {
		t.Error("the demo took another port than it was told to")
	}
	taken.Close()

	type summary struct{ Modularity float64 }
	still := startDemo(t, append(args, "--rate", "0")...)
	before := getJSON[summary](still, "query/communities").Modularity
	if !strings.HasSuffix(still.hint, "--nats nats://"+taken.Addr().String()) || still.stop() != nil {
		t.Errorf("the hint is %q, and the end %v", still.hint, still.stop())
	}
	const rate, updates = 4000, 4000
	d := startDemo(t, append(args, "--rate", fmt.Sprint(rate))...)
	after := getJSON[summary](d, fmt.Sprint("query/communities?after=", int(updates/rate/demoTick.Seconds()))).Modularity
	if before > 0.4 || after < 0.55 {
		t.Errorf("modularity went from %.2f to %.2f", before, after)
	}
}

func TestFraudDemoCatchesRings(t *testing.T) {
	d := startDemo(t, "--fraud", "--rate", "5000", "--http", "127.0.0.1:0", "--listen", "127.0.0.1:0")
	if answer := getJSON[struct{ Matches int }](d, "query/ring?after=5"); answer.Matches < 6 || answer.Matches > 200 {
		t.Errorf("%d accounts are in rings after 5,000 payments", answer.Matches)
	}
	if status := getJSON[client.Status](d, "status"); status.Rejected > 0 {
		t.Errorf("the demo is at %+v", status)
	}
}
