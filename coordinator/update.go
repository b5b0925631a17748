package coordinator

import "github.com/bladyg/bladyg/embedded"

// Update is one change to a graph. An id is UTF-8 text of 1 to 1,024 bytes.
type Update = embedded.Update

// AddEdge adds an edge and its missing ends. If the edge exists, it only sets the value and time that it is given.
func AddEdge(source, target string) Update { return embedded.AddEdge(source, target) }

// RemoveEdge removes an edge, if it exists, and leaves its ends.
func RemoveEdge(source, target string) Update { return embedded.RemoveEdge(source, target) }

// AddVertex adds a vertex. If it exists, it only sets the value that it is given.
func AddVertex(id string) Update { return embedded.AddVertex(id) }

// RemoveVertex removes a vertex, if it exists, with its edges.
func RemoveVertex(id string) Update { return embedded.RemoveVertex(id) }
