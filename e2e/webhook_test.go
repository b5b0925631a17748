//go:build unix

package e2e

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/client"
)

const (
	webhookKey  = "a key of thirty-two bytes......."
	webhookPath = "/a-secret-path"
)

// receiver is a webhook's far end. It fails every fifth request, and answers all with status while that is set.
type receiver struct {
	*httptest.Server
	status atomic.Int32

	mu       sync.Mutex
	requests int
	ids      map[string]bool
	messages []*client.Changes // without repeats
}

func startReceiver(t *testing.T) *receiver {
	r := &receiver{ids: map[string]bool{}}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil { // its sender was killed
			return
		}
		id, mac := request.Header.Get("webhook-id"), hmac.New(sha256.New, []byte(webhookKey))
		fmt.Fprintf(mac, "%s.%s.%s", id, request.Header.Get("webhook-timestamp"), body)
		if request.URL.Path != webhookPath || request.Header.Get("webhook-signature") != "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)) {
			t.Errorf("a post to %s has the headers %v", request.URL, request.Header)
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		switch r.requests++; {
		case r.status.Load() != 0:
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(int(r.status.Load()))
		case r.requests%5 == 0:
			w.WriteHeader(http.StatusServiceUnavailable)
		case !r.ids[id]:
			changes := new(client.Changes)
			if err := json.Unmarshal(body, changes); err != nil {
				t.Error(err)
			}
			r.ids[id], r.messages = true, append(r.messages, changes)
		}
	}))
	t.Cleanup(r.Close)
	return r
}

// rules is the key of a job file for a rule that posts to it.
func (r *receiver) rules(t *testing.T) string {
	secret := writeFile(t, "secret", "whsec_"+base64.StdEncoding.EncodeToString([]byte(webhookKey))+"\n")
	return fmt.Sprintf("rules: {dense: {when: kcore >= 3, evidence: kcore.vertex, webhook: %q, webhook_secret: {file: %q}}}\n", r.URL+webhookPath, secret)
}

// checkDelivered expects the receiver to get exactly the rule's feed from an epoch on.
func (j *liveJob) checkDelivered(r *receiver, from uint64) {
	j.Helper()
	j.settle()
	j.await("the webhook has caught up", func(s *client.Status) bool { return s.Ready && len(s.Webhooks) == 1 && s.Webhooks[0].Backlog == 0 })
	feed := j.feed("dense", from)
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(feed) == 0 || !reflect.DeepEqual(r.messages, feed) {
		j.Errorf("the receiver has %d messages, which are not the feed's %d", len(r.messages), len(feed))
	}
}

func (j *liveJob) sendOneByOne(messages int) {
	j.Helper()
	for range messages {
		j.send(randomUpdates(j.random, j.vertices, 40))
		j.settle()
	}
}

func TestWebhookGetsTheFeedThroughFailuresFailoversAndARestore(t *testing.T) {
	t.Parallel()
	server, r := startNATS(t, ""), startReceiver(t)
	j := newJob(t, server.url())
	leader := j.command("serve", j.flags(writeFile(t, "job.yaml", r.rules(t)), "--log-level", "debug")...).says("is ready at")
	next := leader.again()
	j.sendOneByOne(8)
	r.status.Store(http.StatusTemporaryRedirect)
	j.sendOneByOne(8) // no epoch waits
	status := j.await("the webhook is named", func(s *client.Status) bool {
		return strings.Contains(s.Problem, "the webhook of dense keeps failing: it answers 307")
	})
	file := filepath.Join(t.TempDir(), "job.backup")
	j.command("backup", "--out", file).exits(0, "")
	leader.kill()
	next.says("is ready at").stop()
	j.command("delete", "--yes").exits(0, "")
	j.command("restore", file).exits(0, "")
	r.status.Store(0)
	restored := leader.again().says("is ready at")
	j.sendOneByOne(8)
	restored.kill()
	restored = leader.again().says("is ready at")
	j.sendOneByOne(3)
	j.checkDelivered(r, 1)

	// The way to get alerts over NATS.
	alerts, err := j.js.CreateOrUpdateConsumer(t.Context(), feedStream, jetstream.ConsumerConfig{
		Durable: "pager", FilterSubject: "bladyg.default.changes.dense", AckPolicy: jetstream.AckExplicitPolicy, MaxAckPending: 1,
	})
	must(t, err)
	if pending := alerts.CachedInfo().NumPending; pending != uint64(len(j.feed("dense", 1))) {
		t.Errorf("a durable consumer has %d messages", pending)
	}

	restored.stop()
	seen := leader.text() + restored.text() + fmt.Sprint(status) + string(readFile(t, file))
	eachFile(t, server.dir, func(_ string, content []byte) { seen += string(content) })
	if strings.Contains(seen, webhookPath) || strings.Contains(seen, base64.StdEncoding.EncodeToString([]byte(webhookKey))) {
		t.Error("a secret is in the log, the status or the stored data")
	}
	j.command("serve")
	j.await("the missing webhook is named", func(s *client.Status) bool { return strings.Contains(s.Problem, "start the job with its job file") })
}

func TestWebhookThatIsAddedStartsThenAndNamesWhatItMisses(t *testing.T) {
	t.Parallel()
	j, r := newServedJob(t), startReceiver(t)
	serve := j.serve("--rule", "dense=kcore >= 3", "--set", "dense.evidence=kcore.vertex", "--feed-limit", "8MiB")
	j.sendOneByOne(5)
	before := j.settle().Epoch
	serve.stop()
	serve = j.serve(writeFile(t, "job.yaml", r.rules(t)))
	j.sendOneByOne(8)
	j.checkDelivered(r, before+1)

	r.status.Store(http.StatusInternalServerError)
	j.sendOneByOne(5)
	for _, op := range "+-+-+-+-" {
		var message strings.Builder
		for i := range 900 {
			fmt.Fprintf(&message, "%c %s%d\n", op, strings.Repeat("x", 1000), i)
		}
		j.send(message.String())
		j.settle()
	}
	j.await("the loss is named", func(s *client.Status) bool { return strings.Contains(s.Problem, "fell behind --feed-limit") })
	r.status.Store(0)
	serve.stop()
	serve.again()
	j.await("the webhook has caught up", func(s *client.Status) bool {
		return s.Ready && s.Webhooks[0].Backlog == 0 && strings.Contains(s.Problem, "fell behind --feed-limit")
	})
}
