package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

const (
	// maxPosts bounds the bodies that are in memory at once.
	maxPosts  = 256
	maxKeyLen = 256
	// maxQueries and maxPages bound the answers that are in memory for clients that are slow to take them. Further requests queue.
	maxQueries, maxPages = 1024, 128
	queueTimeout         = 30 * time.Second
	// storeTimeout is under the five seconds for which Flume waits by default.
	storeTimeout = 4 * time.Second
	// applyTimeout leaves time for a resend while the log still knows the message's key.
	applyTimeout = 45 * time.Second
)

var errNotApplied = errors.New("the message is not applied yet, and may be stored: send it again with the same Idempotency-Key")

// api is a job's subjects as routes.
type api struct {
	job                       *client.Client
	streams, posts, downloads chan struct{}
	queries, pages            chan struct{}
}

func newAPI(job *client.Client) *api {
	return &api{
		job, make(chan struct{}, maxStreams), make(chan struct{}, maxPosts), make(chan struct{}, maxDownloads),
		make(chan struct{}, maxQueries), make(chan struct{}, maxPages),
	}
}

// handlers has the routes by their patterns. openapi.yaml describes each.
func (a *api) handlers() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /status":         a.status,
		"POST /updates":       limited(a.posts, a.updates),
		"GET /query/{app}":    queued(a.queries, a.askByParameters("query")),
		"POST /query/{app}":   limited(a.posts, a.askByBody("query")),
		"GET /list/{app}":     queued(a.pages, a.askByParameters("list")),
		"GET /history/{app}":  queued(a.pages, a.askByParameters("history")),
		"GET /overview/{app}": queued(a.pages, a.askByParameters("overview")),
		"GET /subgraph":       queued(a.pages, a.askByParameters("subgraph")),
		"POST /subgraph":      limited(a.posts, a.askByBody("subgraph")),
		"GET /results/{file}": limited(a.downloads, a.results),
		"GET /changes/{app}":  limited(a.streams, a.changes),
		"GET /rejected":       limited(a.streams, a.rejected),
		"GET /openapi.json":   serveOpenAPI,
	}
}

// limited refuses a request for which there is no slot.
func limited(slots chan struct{}, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
			next(w, r)
		default:
			refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("the server is at its limit of %d such requests at a time", cap(slots)))
		}
	}
}

// queued makes a request wait for a slot.
func queued(slots chan struct{}, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), queueTimeout)
		defer cancel()
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
			next(w, r)
		case <-ctx.Done():
			refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("the server stayed at its limit of %d such requests at a time", cap(slots)))
		}
	}
}

func (a *api) status(w http.ResponseWriter, r *http.Request) {
	status, err := a.job.Status(r.Context())
	answer(w, status, err)
}

// ask puts a question to a subject, or to its app's if the route has one.
func (a *api) ask(w http.ResponseWriter, r *http.Request, subject string, question []byte) {
	if app := r.PathValue("app"); app != "" {
		if err := subjects.CheckName(app); err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		subject += "." + app
	}
	began := time.Now()
	body, err := a.job.Request(r.Context(), subject, question)
	// The page paces its questions by this. Its own clock would count a slow browser or network too.
	w.Header().Set("Server-Timing", fmt.Sprintf("job;dur=%.1f", time.Since(began).Seconds()*1000))
	answer(w, body, err)
}

// askByParameters makes every field a string, which the job reads as whatever the question needs.
func (a *api) askByParameters(subject string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		fields, err := parametersOf(r.URL.RawQuery)
		if err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		question, _ := json.Marshal(fields) // plain data
		a.ask(w, r, subject, question)
	}
}

// parametersOf returns all but the token.
func parametersOf(rawQuery string) (map[string]string, error) {
	parameters, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, err
	}
	parameters.Del("token")
	fields := make(map[string]string, len(parameters))
	for name, values := range parameters {
		if len(values) > 1 || !utf8.ValidString(values[0]) {
			return nil, fmt.Errorf("the parameter %.80q must be given once, in UTF-8", name)
		}
		fields[name] = values[0]
	}
	return fields, nil
}

func (a *api) askByBody(subject string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if inURL, err := parametersOf(r.URL.RawQuery); err != nil || len(inURL) > 0 {
			refuse(w, http.StatusBadRequest, "a posted question has all its fields in the body, and none in the URL")
		} else if question, ok := a.readBody(w, r); ok {
			a.ask(w, r, subject, question)
		}
	}
}

func (a *api) updates(w http.ResponseWriter, r *http.Request) {
	message, ok := a.readBody(w, r)
	waits, badWait := strconv.ParseBool(cmp.Or(r.URL.Query().Get("wait"), "false"))
	switch key := r.Header.Get("Idempotency-Key"); {
	case !ok:
	case badWait != nil:
		refuse(w, http.StatusBadRequest, "wait takes true or false")
	case len(message) == 0:
		refuse(w, http.StatusBadRequest, `the body is empty; it takes updates such as "+ alice bob"`)
	case len(key) > maxKeyLen:
		refuse(w, http.StatusBadRequest, fmt.Sprintf("an Idempotency-Key may have at most %d bytes", maxKeyLen))
	case waits:
		ctx, cancel := context.WithTimeoutCause(r.Context(), applyTimeout, errNotApplied)
		defer cancel()
		outcome, err := a.job.Apply(ctx, message, key)
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		answer(w, outcome, err)
	default:
		// A server that is stopping still finds out whether the message was stored.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), storeTimeout)
		defer cancel()
		sequence, err := a.job.TryPublish(ctx, message, key)
		answer(w, map[string]uint64{"seq": sequence}, err)
	}
}

// readBody takes the body as it is, whatever its type, since curl calls everything
// a form. It refuses the wrappings that would pass for lines of updates.
func (a *api) readBody(w http.ResponseWriter, r *http.Request) (body []byte, ok bool) {
	encoding, mediaType := r.Header.Get("Content-Encoding"), strings.ToLower(r.Header.Get("Content-Type"))
	if encoding != "" && encoding != "identity" || strings.HasPrefix(mediaType, "multipart/") {
		refuse(w, http.StatusUnsupportedMediaType, "the body must be plain text or JSON, neither compressed nor multipart; with curl, use --data-binary")
		return nil, false
	}
	limit := int64(a.job.MaxMessage())
	var err error = &http.MaxBytesError{Limit: limit}
	if r.ContentLength <= limit {
		body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("a body may have at most %d bytes; split it, or use bladyg feed", limit))
	} else if err != nil {
		refuse(w, http.StatusBadRequest, "reading the body: "+err.Error())
	}
	return body, err == nil
}

func answer[T any](w http.ResponseWriter, body T, err error) {
	if err != nil {
		refuse(w, codeOf(err), err.Error())
	} else {
		reply(w, http.StatusOK, body)
	}
}

func codeOf(err error) int {
	switch refusal, refused := errors.AsType[client.Refusal](err); {
	case !refused || refusal.Code == client.Unavailable:
		return http.StatusServiceUnavailable
	case refusal.Code == client.NotFound:
		return http.StatusNotFound
	case refusal.Code == client.AppFailed || refusal.Code == subjects.CodeInternal:
		return http.StatusInternalServerError
	}
	return http.StatusBadRequest
}
