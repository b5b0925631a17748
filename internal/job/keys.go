package job

import (
	"slices"

	"github.com/bladyg/bladyg/internal/kernel/store"
)

// Group is a set of keys that some commands take as flags.
type Group uint

// The groups.
const (
	Connection  Group = 1 << iota // every command that talks to a job
	Reading                       // how files are read
	Graph                         // what a job computes, and where
	Output                        // result files
	Batch                         // only run
	Live                          // serve and coordinator
	Listening                     // the embedded NATS server's address
	Storing                       // and its folder
	Monitoring                    // processes that run until stopped
	Worker                        // only worker
	Replicating                   // commands that make a job's streams
)

// The groups of the commands that run a job.
const (
	Embedded   = Listening | Storing
	RunGroups  = Connection | Reading | Graph | Output | Batch
	LiveGroups = Connection | Reading | Graph | Live | Replicating | Monitoring
)

// key is one setting: a path in a job file, a flag and a BLADYG_* variable.
type key struct {
	path, flag string
	group      Group
	value      value
	initial    string
	doc        string // a word in backquotes names the flag's argument
}

func (j *Job) keys() []key {
	return slices.Concat(j.graphKeys(), j.fileKeys(), j.networkKeys(), j.liveKeys())
}

func (j *Job) graphKeys() []key {
	return []key{
		{"name", "job", Connection, name(&j.Name), "default", "the job's `NAME`; jobs share a NATS server without meeting"},

		{"graph", "graph", Graph, paths(&j.Graph), "", "a `FILE`, folder, glob or URL that holds the graph"},
		{"vertices", "vertices", Graph, paths(&j.Vertices), "", "a `FILE` of vertices that may have no edge: id, then an optional value"},
		{"updates", "updates", Graph, paths(&j.Updates), "", "a `FILE` of updates, applied in order after the graph"},
		{"blocks", "blocks", Graph, numberOrAuto(&j.Blocks, 1, store.MaxBlocks), "", "split the graph into `N` blocks (default auto: to suit the workers, also as they change)"},
		{"partitioner", "partitioner", Graph, text(&j.Partitioner.Name), "", "the `NAME` of what places vertices on blocks (default hash, or on several workers one that suits the apps)"},
		{"batch", "batch", Graph, number(&j.Batch, 1, 1<<28), "1000000", "an epoch takes at most `N` updates; a message is never split"},
		{"window", "window", Graph, duration(&j.Window), "", "an edge expires this `DURATION` after its latest insertion, by event time"},
		{"repeats", "repeats", Graph | Reading, choice((*string)(&j.Input.Repeats), "last", "count", "sum", "min", "max", "mean"), "", "`HOW` an edge's value follows from its events: last (the default), count, sum, min, max or mean"},
		{"attributes", "attribute", Graph | Reading, attributes(&j.Input.Attributes), "", "`NAME=TYPE`: a column of the vertices, of type bool, number or text"},
		{"directed", "directed", Graph, boolean(&j.Directed), "", "a b and b a are two arcs, each with its own value, time and removal"},
		{"drop_isolated", "drop-isolated", Graph, boolean(&j.DropIsolated), "", "remove a vertex when its last edge goes, and reuse its memory"},
		{"workers", "workers", Graph, number(&j.Workers, 1, store.MaxBlocks), "", "wait for `N` worker processes before loading; run without --nats starts them itself"},
		{"timeout", "timeout", Graph, duration(&j.Timeout), "5s", "a worker or coordinator that is silent for this `DURATION` counts as dead"},
	}
}

func (j *Job) liveKeys() []key {
	return []key{
		{"replicas", "replicas", Replicating, number(&j.Replicas, 1, 5), "1", "keep `N` copies of the log and checkpoints on a NATS cluster"},
		{"checkpoint_interval", "checkpoint-interval", Live, duration(&j.CheckpointInterval), "5m", "the longest `DURATION` that an update waits for a checkpoint"},
		{"epoch_time", "epoch-time", Live, duration(&j.EpochTime), "200ms", "under a backlog, size epochs to take about this `DURATION`"},
		{"app_timeout", "app-timeout", Live, duration(&j.AppTimeout), "", "stop an app that computes one epoch for longer than this `DURATION`; the others go on"},
		{"max_ahead", "max-ahead", Live, duration(&j.MaxAhead), "24h", "with --window, reject an update dated more than this `DURATION` after it was stored"},
		{"require_time", "require-time", Live, boolean(&j.RequireTime), "", "reject an update that has no time"},
		{"message_header", "message-header", Live, choice(&j.Input.MessageHeader, "auto", "yes", "no"), "auto", "whether a message's first line is a header: `auto`, yes or no"},
		{"log_limit", "log-limit", Live, size(&j.LogLimit), "1GiB", "publishes are refused while the update log holds this `SIZE`"},
		{"feed_limit", "feed-limit", Live, size(&j.FeedLimit), "1GiB", "the oldest changes are dropped once the feed holds this `SIZE`"},
		{"drop_apps", "drop-app", Live, words(&j.DropApps), "", "remove the app `NAME` from the stored job; with --app too, compute it afresh"},
		{"reconcile", "reconcile", Live, boolean(&j.Reconcile), "", "make the stored job's apps and options those given: add, drop and compute afresh as needed"},

		{"log.level", "log-level", Monitoring | Batch, choice(&j.LogLevel, "debug", "info", "warn", "error"), "info", "the least `LEVEL` to log: debug, info, warn or error"},
		{"log.format", "log-format", Monitoring | Batch, choice(&j.LogFormat, "text", "json"), "text", "the logs' `FORMAT`: text or json"},

		{"shard", "shard", Worker, paths(&j.Shard), "", "a `FILE` with this worker's part of the graph"},
	}
}
