// Package subjects names a job's subjects and streams.
package subjects

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// NamePattern is what the name of a job or an app must match, so that it is one token of a subject.
const NamePattern = `^[a-z0-9_-]{1,32}$`

var validName = regexp.MustCompile(NamePattern)

// CheckName refuses a name that does not match NamePattern.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("the name %.80q is not 1 to 32 of a-z, 0-9, _ and -", name)
	}
	return nil
}

// Names gives the subjects and streams of the job that it names.
type Names string

// Subject is any of the job's, by what follows its name.
func (n Names) Subject(rest string) string { return "bladyg." + string(n) + "." + rest }

// Updates is where producers publish.
func (n Names) Updates() string { return n.Subject("updates") }

// Status answers with the job's state.
func (n Names) Status() string { return n.Subject("status") }

// Rejected carries the lines that were skipped.
func (n Names) Rejected() string { return n.Subject("rejected") }

// Outcome answers with what an update message did, if that had the OutcomeHeader.
func (n Names) Outcome() string { return n.Subject("outcome") }

// Query answers questions to an app.
func (n Names) Query(app string) string { return n.Subject("query." + app) }

// List answers with pages of an app's whole result.
func (n Names) List(app string) string { return n.Subject("list." + app) }

// History answers with a vertex's past values in an app.
func (n Names) History(app string) string { return n.Subject("history." + app) }

// Overview answers with the distribution and the extremes of an app's result.
func (n Names) Overview(app string) string { return n.Subject("overview." + app) }

// Subgraph answers with a part of the graph that is small enough to draw.
func (n Names) Subgraph() string { return n.Subject("subgraph") }

// Public is a subject by its name within the job, such as "list.kcore". It is false for a name that is malformed or internal.
func (n Names) Public(name string) (_ string, ok bool) {
	first, rest, hasRest := strings.Cut(name, ".")
	return n.Subject(name), first != "internal" && validName.MatchString(first) && (!hasRest || validName.MatchString(rest))
}

// Leader is where the leading coordinator tells a standby that it is there.
func (n Names) Leader() string { return n.Internal("leader") }

// Answered is where a standby tells the other coordinators of an epoch that it is about to answer for.
func (n Names) Answered() string { return n.Internal("answered") }

// GroupCommit is where a leader asks an embedded server to share syncs among the log's messages.
func (n Names) GroupCommit() string { return n.Internal("groupcommit") }

// Changes carries an app's feed.
func (n Names) Changes(app string) string { return n.Subject("changes." + app) }

// Export is one step of an export: "start", "read" or "end".
func (n Names) Export(step string) string { return n.Subject("export." + step) }

// Internal is a subject that only coordinators and workers use.
func (n Names) Internal(rest string) string { return n.Subject("internal." + rest) }

// Stream is the name of one of the job's streams or buckets, such as "updates".
func (n Names) Stream(kind string) string { return "bladyg_" + string(n) + "_" + kind }

// CatalogStream is the stream behind the bucket of the job's catalog.
func (n Names) CatalogStream() string { return "KV_" + n.Stream("catalog") }

// LeaseStream is the stream behind the bucket of its lease.
func (n Names) LeaseStream() string { return "KV_" + n.Stream("lease") }

// CheckpointStream is the stream behind its object store.
func (n Names) CheckpointStream() string { return "OBJ_" + n.Stream("checkpoints") }

// Streams lists all that the job has, the log first.
func (n Names) Streams() []string {
	return []string{n.Stream("updates"), n.Stream("epochs"), n.Stream("changes"), n.CheckpointStream(), n.CatalogStream(), n.LeaseStream()}
}

// Jobs lists, in order, those that have any of some streams.
func Jobs(streams []string) (jobs []Names) {
	for _, stream := range streams {
		_, rest, _ := strings.Cut(stream, "bladyg_")
		if job := Names(rest[:max(0, strings.LastIndexByte(rest, '_'))]); validName.MatchString(string(job)) && slices.Contains(job.Streams(), stream) {
			jobs = append(jobs, job)
		}
	}
	slices.Sort(jobs)
	return slices.Compact(jobs)
}

// EpochHeader is the header of a feed message that repeats its epoch.
const EpochHeader = "Bladyg-Epoch"

// OutcomeHeader gives an update message an epoch to itself, so that the job can say what it did.
const OutcomeHeader = "Bladyg-Outcome"
