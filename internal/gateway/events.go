package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

const (
	// maxStreams bounds memory: a client that stops reading holds one message of the feed, in two or three forms.
	maxStreams = 64
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 15 * time.Second
)

// position is a place in a feed: after so many of an epoch's messages. They are
// stored once and for all, so it means the same on every coordinator.
type position struct{ epoch, messages uint64 }

func (p position) String() string { return fmt.Sprintf("%d.%d", p.epoch, p.messages) }

// parsePosition reads an event's id, or an epoch for its start.
func parsePosition(text string) (position, error) {
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	before, after, _ := strings.Cut(text, ".")
	epoch, badEpoch := strconv.ParseUint(before, 10, 64)
	messages, badCount := strconv.ParseUint(after, 10, 64)
	if badEpoch != nil || badCount != nil {
		return position{}, client.Refusal{Cause: "from and Last-Event-ID take an epoch, such as 7, or an event's id, such as 7.2"}
	}
	if epoch == 0 { // the loaded graph has no changes
		return position{epoch: 1}, nil
	}
	return position{epoch, messages}, nil
}

func (a *api) changes(w http.ResponseWriter, r *http.Request) {
	start, err := a.findStart(r)
	if err != nil {
		refuse(w, codeOf(err), err.Error())
		return
	}
	follows, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get("follow"), "true"))
	if err != nil {
		refuse(w, http.StatusBadRequest, "follow takes true or false")
		return
	}
	// The first event has only an id, so a client that reconnects before any change misses none.
	stream(w, r, "id: "+start.String()+"\n", func(ctx context.Context, send func(string) bool) error {
		var at position
		for changes, err := range a.job.Watch(ctx, r.PathValue("app"), client.WatchOptions{From: start.epoch, Follow: follows}) {
			if err != nil {
				return err
			}
			if changes.Epoch != at.epoch {
				at = position{epoch: changes.Epoch}
			}
			at.messages++
			if seen := at.epoch == start.epoch && at.messages <= start.messages; !seen && !send("id: "+at.String()+"\n"+data(changes)) {
				break
			}
		}
		return nil
	})
}

// findStart prefers Last-Event-ID, because a browser reconnects to the URL that it began with.
func (a *api) findStart(r *http.Request) (position, error) {
	from := cmp.Or(r.Header.Get("Last-Event-ID"), r.URL.Query().Get("from"))
	status, err := a.job.Status(r.Context())
	if err == nil && !status.Ready {
		err = fmt.Errorf("the job is %s", status.State)
	}
	if err == nil {
		var names []string
		for _, app := range status.Apps {
			names = append(names, app.Name)
		}
		if app := r.PathValue("app"); !slices.Contains(names, app) {
			return position{}, client.Refusal{Cause: settings.Unknown("app", app, names).Error(), Code: client.NotFound}
		}
	}
	switch {
	case from == "" && err != nil:
		return position{}, err
	case from == "":
		return position{epoch: status.Epoch + 1}, nil
	case err != nil: // the stored feed needs no coordinator, so a stream resumes during a failover
		return parsePosition(from)
	}
	start, err := parsePosition(from)
	// The feed is at most one epoch ahead of the status.
	if start.messages > 0 && start.epoch > status.Epoch+1 {
		return position{}, client.Refusal{Cause: fmt.Sprintf("the job is at epoch %d, so event %v was of another job with its name", status.Epoch, start)}
	}
	return start, err
}

// maxQueuedRejections bounds the memory of a client that is slow. Rejections are not stored, so they cannot wait for it.
const maxQueuedRejections = 4096

func (a *api) rejected(w http.ResponseWriter, r *http.Request) {
	stream(w, r, "", func(ctx context.Context, send func(string) bool) error {
		var missed atomic.Int64
		var failed error
		queue := make(chan client.Rejection, maxQueuedRejections)
		go func() { // it ends with ctx
			defer close(queue)
			for rejection, err := range a.job.Rejections(ctx) {
				if err != nil {
					failed = err
					return
				}
				select {
				case queue <- rejection:
				default:
					missed.Add(1)
				}
			}
		}()
		for rejection := range queue {
			if !send(data(rejection)) {
				return nil
			}
			if missed.Load() > 0 && len(queue) == 0 && !send("event: missed\n"+data(map[string]int64{"lines": missed.Swap(0)})) {
				return nil
			}
		}
		return failed
	})
}

// data is an event's field for a value. Compact JSON has no line break.
func data[T any](value T) string {
	text, _ := json.Marshal(value) // it came from JSON
	return "data: " + string(text) + "\n"
}

// source sends events until send returns false or ctx ends.
type source func(ctx context.Context, send func(event string) bool) error

// stream writes server-sent events (HTML Living Standard, section 9.2). Each is
// written before the source goes on, so nothing piles up for a slow client.
func stream(w http.ResponseWriter, r *http.Request, opening string, produce source) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // nginx would hold events back
	if r.Method == http.MethodHead {
		return
	}
	var beating sync.WaitGroup
	defer beating.Wait()
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	out := &eventWriter{w: deadlineWriter{w, http.NewResponseController(w)}, quiet: time.NewTicker(heartbeat)}
	defer out.quiet.Stop()
	if !out.send("retry: 1000\n" + opening) {
		return
	}
	beating.Go(func() {
		out.beat(ctx)
		cancel()
	})
	if err := produce(ctx, out.send); err != nil && ctx.Err() == nil {
		out.send("event: failure\n" + data(failure{err.Error()}))
	}
}

// reconnecting answers an EventSource that would get a 503 with a stream that has only the failure.
// A browser gives up for good at any status but 200, and tries again when a stream ends.
func reconnecting(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Accept") == "text/event-stream" {
			w = &unavailableStream{ResponseWriter: w}
		}
		next.ServeHTTP(w, r)
	})
}

type unavailableStream struct {
	http.ResponseWriter
	unavailable bool
}

func (w *unavailableStream) WriteHeader(code int) {
	if w.unavailable = code == http.StatusServiceUnavailable; w.unavailable {
		w.Header().Set("Content-Type", "text/event-stream")
		code = http.StatusOK
	}
	w.ResponseWriter.WriteHeader(code)
}

// Write takes a refusal as one line of JSON.
func (w *unavailableStream) Write(text []byte) (int, error) {
	if !w.unavailable {
		return w.ResponseWriter.Write(text)
	}
	_, err := fmt.Fprintf(w.ResponseWriter, "retry: 1000\nevent: failure\ndata: %s\n", text)
	return len(text), err
}

// Unwrap lets a stream flush and set deadlines.
func (w *unavailableStream) Unwrap() http.ResponseWriter { return w.ResponseWriter }

type eventWriter struct {
	mu    sync.Mutex
	w     deadlineWriter
	quiet *time.Ticker
}

// send reports whether the client has taken an event.
func (e *eventWriter) send(event string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.quiet.Reset(heartbeat)
	for _, text := range []string{event, "\n"} {
		if _, err := io.WriteString(e.w, text); err != nil {
			return false
		}
	}
	return e.w.control.Flush() == nil
}

// beat sends a comment whenever the stream has been quiet, until ctx ends or the client has gone.
func (e *eventWriter) beat(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-e.quiet.C:
			if !e.send(":\n") {
				return
			}
		}
	}
}
