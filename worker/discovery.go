package worker

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/nats-io/nats.go"

	"github.com/bladyg/bladyg/internal/transport/wire"
)

// describe returns what does not change of this worker's answer to a discovery.
func (w *Worker) describe() wire.Hello {
	host, _ := os.Hostname() // only a hint
	return wire.Hello{
		ID: w.id, Host: host, Subject: w.names.Internal("worker." + nats.NewInbox()[len(nats.InboxPrefix):]),
		Cores: runtime.GOMAXPROCS(0), Shard: len(w.config.Shard) > 0,
	}
}

// hello answers a coordinator that is looking for workers.
func (w *Worker) hello(hello wire.Hello, question []byte) []byte {
	if err := w.compareBuilds(question); err != nil {
		hello.Problem = err.Error()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if hello.Problem != "" && hello.Problem != w.problem {
		w.log.Error("cannot work on the job", "cause", hello.Problem)
	}
	w.problem, hello.Busy = hello.Problem, w.busy()
	if hello.Busy && w.current.term == 0 {
		hello.Problem = "it is working for a bladyg run"
	}
	text, _ := json.Marshal(hello) // plain data
	return text
}

// compareBuilds refuses a coordinator whose messages this binary would misread.
// They cross the network as they lie in memory, so nothing later would notice.
func (w *Worker) compareBuilds(question []byte) error {
	var theirs wire.Discovery
	if err := json.Unmarshal(question, &theirs); err != nil || theirs.Protocol != wire.Protocol() {
		return errors.New("it is another build of bladyg than the coordinator: run the same binary everywhere")
	}
	for _, build := range theirs.Builds {
		if _, err := w.registry.Factory(build.Choice); err != nil {
			return fmt.Errorf("its binary lacks the app %q: run the same binary everywhere", build.Name)
		}
		plan, err := w.registry.Plan(build.Choice)
		if err != nil {
			return fmt.Errorf("%w: run the same binary everywhere", err)
		}
		if difference := plan.Signature().Difference(build.Signature); difference != "" {
			return fmt.Errorf("its app %s differs from the coordinator's (%s): run the same binary everywhere", build.Name, difference)
		}
	}
	return nil
}
