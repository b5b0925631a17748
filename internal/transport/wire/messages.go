package wire

import (
	"crypto/rand"
	"fmt"
	"os"
	"strings"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/kernel/host"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Discovery asks which workers there are. Each answers with a Hello. Both are
// JSON, as is an Assignment, so that builds which differ can say so.
type Discovery struct {
	Protocol string  `json:"protocol"`
	Builds   []Build `json:"builds"`
}

// Build is an app of the job as the coordinator's binary has it.
type Build struct {
	plugin.Choice
	Signature plugin.Signature `json:"signature"`
}

// Hello is a worker's answer to a Discovery.
type Hello struct {
	ID      string `json:"id"`
	Host    string `json:"host"`
	Subject string `json:"subject"` // takes an Assignment, and answers with nothing or a refusal
	Cores   int    `json:"cores"`
	Shard   bool   `json:"shard"`
	Busy    bool   `json:"busy"`
	Problem string `json:"problem,omitempty"` // why it cannot work on the job
}

// Assignment makes a worker a host. One of a later term ends the session that the worker is in.
type Assignment struct {
	Session Session       `json:"session"`
	Index   int           `json:"index"`
	Term    uint64        `json:"term"` // zero for a batch run, which has no checkpoints
	Setup   host.Setup    `json:"setup"`
	Input   input.Options `json:"input"` // for a shard
}

// PingSubject is where the worker answers for as long as it is connected.
func (h Hello) PingSubject() string { return h.Subject + ".ping" }

// DiscoverySubject is where a job's workers listen, those of earlier releases too.
func DiscoverySubject(names subjects.Names) string { return names.Internal("rollcall") }

// NewID returns a name for this process that people can trace and no other has.
func NewID() string {
	host, _ := os.Hostname() // only a hint
	return fmt.Sprintf("%s-%d-%s", host, os.Getpid(), strings.ToLower(rand.Text()[:4]))
}
