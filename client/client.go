// Package client talks to a live bladyg job: it publishes updates, asks queries,
// watches the change feed and exports results. It is a thin layer over the
// job's subjects, which any NATS client can use.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/bladyg/bladyg/internal/transport/jsapi"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// ErrNoJob means that nothing on the NATS server answers for the job.
var ErrNoJob = errors.New("no such job is running")

// Refusal is an error that the job itself answered with.
type Refusal struct {
	Cause string `json:"error"`
	// Code is [NotFound], [Unavailable], [AppFailed], or empty for a request that is at fault in another way.
	Code string `json:"code,omitempty"`
}

// The codes of a [Refusal].
const (
	NotFound    = "not_found"   // the job has no such app or vertex
	Unavailable = "unavailable" // the same request may succeed later
	AppFailed   = "app_failed"  // the app has stopped, whatever the question
)

func (r Refusal) Error() string { return r.Cause }

// Client is one job on one connection. It is safe for concurrent use.
type Client struct {
	conn  *nats.Conn
	js    jetstream.JetStream
	names subjects.Names

	hadLog atomic.Bool            // a publish has been stored, so a log that does not answer is only away
	leader atomic.Pointer[string] // the coordinator that was last known to lead
}

// New returns a client of the named job. It makes no request.
func New(conn *nats.Conn, job string) (*Client, error) { return NewWithDomain(conn, job, "") }

// NewWithDomain is [New] for a job whose streams are in a JetStream domain, as they are seen from a leaf node.
func NewWithDomain(conn *nats.Conn, job, domain string) (*Client, error) {
	if err := subjects.CheckName(job); err != nil {
		return nil, err
	}
	js, err := jsapi.New(conn, domain)
	return &Client{conn: conn, js: js, names: subjects.Names(job)}, err
}

// queryTimeout is longer than the job lets a query wait, so that the job's own word arrives.
const queryTimeout = time.Minute

// Query asks an app a question, which is a JSON object, and returns its answer.
// With "after": SEQUENCE the answer waits until that update message is applied.
//
// It waits through a start or a failover. It returns [ErrNoJob] after two seconds if the server
// has nothing of the job, and otherwise after the job's timeout and ten seconds without a coordinator.
func (c *Client) Query(ctx context.Context, app string, question []byte) (json.RawMessage, error) {
	if err := subjects.CheckName(app); err != nil {
		return nil, Refusal{Cause: err.Error()}
	}
	return c.askThroughFailover(ctx, c.names.Query(app), question, queryTimeout)
}

// Request is [Client.Query] for any of the job's subjects that answer questions, such as "overview.kcore" or "subgraph".
func (c *Client) Request(ctx context.Context, subject string, question []byte) (json.RawMessage, error) {
	full, ok := c.names.Public(subject)
	if !ok {
		return nil, Refusal{Cause: fmt.Sprintf("a job has no subject %.80q", subject)}
	}
	return c.askThroughFailover(ctx, full, question, queryTimeout)
}
