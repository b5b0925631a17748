package coordinator

import (
	"time"

	"github.com/bladyg/bladyg/embedded"
)

// Update is one change to a graph. An id is UTF-8 text of 1 to 1,024 bytes.
type Update embedded.Update

// AddEdge adds an edge and its missing ends. If the edge exists, it only sets the value and time that it is given.
func AddEdge(source, target string) Update { return Update(embedded.AddEdge(source, target)) }

// RemoveEdge removes an edge, if it exists, and leaves its ends.
func RemoveEdge(source, target string) Update { return Update(embedded.RemoveEdge(source, target)) }

// AddVertex adds a vertex. If it exists, it only sets the value that it is given.
func AddVertex(id string) Update { return Update(embedded.AddVertex(id)) }

// RemoveVertex removes a vertex, if it exists, with its edges.
func RemoveVertex(id string) Update { return Update(embedded.RemoveVertex(id)) }

// WithValue returns the update with a value, such as an edge's weight.
func (u Update) WithValue(value string) Update { return Update(embedded.Update(u).WithValue(value)) }

// At returns the update with its event time, which an edge needs in a job with a window.
func (u Update) At(t time.Time) Update { return Update(embedded.Update(u).At(t)) }

// Until is [embedded.Update.Until].
func (u Update) Until(t time.Time) Update { return Update(embedded.Update(u).Until(t)) }

// WithAttribute is [embedded.Update.WithAttribute].
func (u Update) WithAttribute(name, value string) Update {
	return Update(embedded.Update(u).WithAttribute(name, value))
}
