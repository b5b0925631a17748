//go:build unix

package e2e

import (
	"context"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/client"
)

func TestReconcileMakesARolloutAndItsUndoJobFiles(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	const (
		before  = "reconcile: true\napps: {kcore: , distance: {source: v1}}\n"
		rollout = "reconcile: true\napps: {kcore: {strategy: recompute}, degree: , distance: {source: v1}}\n"
	)
	for turn, step := range []struct {
		file   string
		resets map[string]int // in all, of the apps that it has
	}{
		{before, map[string]int{"kcore": 0, "distance": 0}},
		{rollout, map[string]int{"kcore": 1, "degree": 1, "distance": 0}},
		{rollout, map[string]int{"kcore": 1, "degree": 1, "distance": 0}},
		{before, map[string]int{"kcore": 2, "distance": 0}},
	} {
		serve := j.serveOnly(writeFile(t, "job.yaml", step.file), "--graph", j.graph).says("is ready at")
		j.sendRandom(3)
		status := j.settle()
		if len(status.Apps) != len(step.resets) {
			t.Fatalf("start %d has the apps %+v", turn, status.Apps)
		}
		for _, app := range status.Apps {
			resets := slices.DeleteFunc(j.feed(app.Name, 1), func(c *client.Changes) bool { return !c.Reset })
			if len(resets) != step.resets[app.Name] || app.Error != "" || app.ComputeSeconds <= 0 {
				t.Errorf("after start %d, %+v has %d resets", turn, app, len(resets))
			}
		}
		serve.kill()
	}
	j.mirrors = nil
	j.serveOnly().says("is ready at")
	j.verify()
	j.same("kcore", j.readResult(j.export(), "kcore"), j.model.result("kcore"))
}

// The new processes start beside the old, and take over when those stop.
func TestUpgradeStartsTheNewProcessesFirst(t *testing.T) {
	t.Parallel()
	released := os.Getenv("RELEASED_BLADYG")
	if released == "" {
		t.Skip("RELEASED_BLADYG does not name the program of the last release; .ci/run sets it")
	}
	j := newJob(t, startNATS(t, "").url())
	old := []*process{
		start(t, released, append([]string{"coordinator", "--nats", j.url}, j.flags("--workers", "2", "--checkpoint-interval", "200ms")...)...),
		start(t, released, "worker", "--nats", j.url), start(t, released, "worker", "--nats", j.url),
	}
	j.awaitWorkers(old[1:]...)
	var workers []*process
	j.underLoad(10, 10*time.Millisecond, func() {
		workers = []*process{j.worker(), j.worker()}
		next := j.coordinator("--workers", "2").says("this standby can answer questions")
		if status := j.awaitWorkers(old[1:]...); status.Recoveries > 0 {
			t.Errorf("the new processes have disturbed the old: %+v", status)
		}
		old[0].stop()
		j.command("query", "kcore", "vertex=v1").exits(0, "core")
		next.says("is ready at")
	})
	old[1].stop()
	old[2].stop()
	j.awaitWorkers(workers...)
	j.sendRandom(3)
	j.verify()
}

func TestDocumentedReaderHasEnoughRightsAndIsToldWhatItLacks(t *testing.T) {
	t.Parallel()
	config := regexp.MustCompile("(?s)```conf\n(authorization.*?)```").FindSubmatch(readFile(t, "../docs/operating.md"))
	j := newJob(t, startNATS(t, "JOB_PASSWORD: job\nPRODUCER_PASSWORD: producer\nREADER_PASSWORD: reader\n"+string(config[1])).url())
	j.command("serve", j.flags("--nats-user", "bladyg", "--nats-password", "job")...).says("is ready at")
	as := func(user, command string, args ...string) *process {
		return j.command(command, append(args, "--nats-user", user, "--nats-password", user, "--nats-inbox-prefix", "_"+strings.ToUpper(user))...)
	}
	updates := writeFile(t, "updates.txt", "+ let in\n")
	as("producer", "feed", updates).exits(0, "sent 1 update")
	as("reader", "query", "kcore", "vertex=let").exits(0, "core")
	as("reader", "history", "kcore", "let").exits(0, "")
	as("reader", "watch", "kcore", "--follow=false").exits(0, `"let"`)
	as("reader", "export", "--out", t.TempDir()).exits(0, "")

	as("reader", "feed", updates).exits(1, "may not publish to bladyg.default.updates")
	as("producer", "query", "kcore").exits(1, "may not publish to bladyg.default.query.kcore")
	as("producer", "watch", "kcore").exits(1, "may not publish to $JS.API.STREAM.INFO."+feedStream)
	as("reader", "backup", "--out", updates).exits(1, "may not publish to $JS.API.STREAM.INFO.KV_")
	as("reader", "worker").exits(1, "may not subscribe to bladyg.default.internal.")
	as("reader", "coordinator").exits(1, "may not publish to $JS.API.")
	j.command("status", "--nats-user", "reader", "--nats-password", "reader").exits(1, "--nats-inbox-prefix")
}

func TestServerWithHandshakeFirstIsReached(t *testing.T) {
	t.Parallel()
	certificate, key, _ := selfSigned(t)
	j := newJob(t, startNATS(t, fmt.Sprintf("tls {cert_file: %q, key_file: %q, handshake_first: true}", certificate, key)).url())
	j.command("serve", j.flags("--nats-tls-ca", certificate)...).says("is ready at")
	j.command("status", "--nats-tls-ca", certificate, "--nats-tls-first").exits(0, "ready")
	j.command("worker").exits(1, "certificate")
}

func TestServeLogsTheNoticesThatRunPrints(t *testing.T) {
	t.Parallel()
	newServedJob(t).serve("--window", "1h").says("the window keeps an edge with no time")
}

func TestMessagesWithOddHeadersAreAllApplied(t *testing.T) {
	t.Parallel()
	headers := []string{"NATS/1.0\r\nexample.com/trace: 1\r\n\r\n", "NATS/1.0\r\nBladyg-a@b: \xff\r\n: x\r\n\r\n", "NATS/1.0 5\r\n\r\n", "no header", "NATS/1.0\r\nno colon\r\n\r\n"}
	for _, own := range []bool{false, true} {
		j := newServedJob(t)
		var serve *process
		if own {
			j.url = startNATS(t, "").url()
			serve = j.command("serve", j.flags()...).says("is ready at")
		} else {
			serve = j.serve()
		}
		frames := "CONNECT {\"verbose\":false,\"headers\":true}\r\n"
		for i := range 500 {
			head, body := "NATS/1.0\r\n\r\n", fmt.Sprintf("+ odd%d v1\n", i)
			if i%50 == 49 {
				head = headers[i/50%len(headers)]
			}
			frames += fmt.Sprintf("HPUB bladyg.default.updates %d %d\r\n%s%s\r\n", len(head), len(head+body), head, body)
			j.expect(body)
		}
		conn, err := net.Dial("tcp", strings.TrimPrefix(j.url, "nats://"))
		must(t, err)
		defer conn.Close()
		_, err = conn.Write([]byte(frames))
		must(t, err)
		j.settle()
		serve.kill()
		serve.again().says("is ready at")
		j.verify()
	}
}

func TestCheckpointsStayWholeWhileTheirStreamChangesLeader(t *testing.T) {
	t.Parallel()
	// Small chunks make an upload last long enough to be interrupted.
	_, urls := startWholeCluster(t, natsSetup{config: "max_payload: 4096\n"})
	j := newSizedJob(t, urls, 8000)
	serve := j.command("serve", j.flags("--replicas", "3", "--timeout", "5s", alwaysSaving)...).says("is ready at")
	for range 5 {
		j.send("+ a b\n- a b\n")
		stored := j.stream(checkpointStream).CachedInfo().State.LastSeq
		eventually(t, "an upload is under way", func() bool {
			j.send("+ a b\n- a b\n")
			return j.stream(checkpointStream).CachedInfo().State.LastSeq > stored+3
		})
		_, _ = j.conn.Request("$JS.API.STREAM.LEADER.STEPDOWN."+checkpointStream, nil, time.Second) // an election may be on
		j.awaitSaved()
		j.command("backup", "--out", writeFile(t, "job.backup", "")).exits(0, "wrote") // which checks every digest
	}
	serve.stop()
	if serve = serve.again().says("is ready at"); strings.Contains(serve.text(), "falling back") {
		t.Error("the newest checkpoint was not whole")
	}
	j.verify()
}

func TestCrowdOfReadersQueuesAndLeavesTheLeaderAlone(t *testing.T) {
	t.Parallel()
	j := newServedJob(t)
	j.serve("--app", "distance", "--set", "distance.source=root", "--timeout", "10s")
	const leaves, weights = 20_000, 25
	var star strings.Builder
	for i := range leaves {
		fmt.Fprintf(&star, "+ hub leaf%d\n", i)
	}
	j.send(star.String())
	for weight := 1; weight <= weights; weight++ {
		sequence, err := j.client.Publish(t.Context(), fmt.Appendf(nil, "+ root hub %d\n", weight), "")
		must(t, err)
		j.expect("+ root hub\n")
		_, err = j.client.Wait(t.Context(), sequence)
		must(t, err)
	}
	var readers sync.WaitGroup
	for i := range 100 {
		readers.Go(func() {
			history, err := j.client.History(t.Context(), "distance", fmt.Sprint("leaf", i), 0)
			if err != nil || len(history.Entries) != weights+1 {
				t.Errorf("the history of leaf %d is %.200v: %v", i, history, err)
			}
		})
		readers.Go(func() {
			subject := []string{"overview.distance", "subgraph", "list.distance", "query.distance"}[i%4]
			if _, err := j.client.Request(t.Context(), subject, []byte([]string{"{}", "{}", `{"limit":5000}`, `{"top":1000}`}[i%4])); err != nil {
				t.Errorf("%s: %v", subject, err)
			}
		})
		readers.Go(func() { // together these are more than a connection may fall behind
			conn, err := nats.Connect(j.url)
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
			defer cancel()
			_, _ = conn.RequestWithContext(ctx, "bladyg.default.query.kcore", make([]byte, 1_000_000)) // it is no question
		})
	}
	readers.Wait()
	if status := j.verify(); status.Recoveries > 0 {
		t.Errorf("the readers cost %d recoveries", status.Recoveries)
	}
}
