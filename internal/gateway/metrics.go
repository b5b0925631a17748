package gateway

import (
	"context"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/worker"
)

// metrics is what every process has. Its registerer gives each name the prefix.
type metrics struct {
	registry   *prometheus.Registry
	registerer prometheus.Registerer
	requests   *prometheus.CounterVec
}

func newMetrics() *metrics {
	m := &metrics{registry: prometheus.NewRegistry(), requests: prometheus.NewCounterVec(
		prometheus.CounterOpts{Name: "http_requests_total", Help: "HTTP requests that have been answered."}, []string{"code", "method"},
	)}
	m.registerer = prometheus.WrapRegistererWithPrefix("bladyg_", m.registry)
	m.registerer.MustRegister(m.requests)
	// Ready-made dashboards look for these without the prefix.
	for _, r := range []prometheus.Registerer{m.registerer, m.registry} {
		r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	}
	return m
}

func (m *metrics) count(next http.Handler) http.Handler {
	return promhttp.InstrumentHandlerCounter(m.requests, next)
}

// handler serves these metrics and those that read gives at each scrape.
func (m *metrics) handler(read func(samples)) http.Handler {
	m.registerer.MustRegister(collector(read))
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

type collector func(samples)

// Describe is empty because a job's metrics are absent while it does not answer.
func (collector) Describe(chan<- *prometheus.Desc)       {}
func (c collector) Collect(out chan<- prometheus.Metric) { c(samples{out: out}) }

// samples takes the values of one scrape.
type samples struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (s samples) with(label, value string) samples {
	return samples{s.out, prometheus.Labels{label: value}}
}

func (s samples) gauge(name, help string, value float64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, s.labels), prometheus.GaugeValue, value)
}

func (s samples) counter(name, help string, value float64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, s.labels), prometheus.CounterValue, value)
}

func (s samples) truth(name, help string, holds bool) {
	value := 0.0
	if holds {
		value = 1
	}
	s.gauge(name, help, value)
}

func (s samples) addJob(job *client.Client) {
	ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
	defer cancel()
	status, err := job.Status(ctx)
	s.truth("up", "Whether a coordinator of the job answers.", err == nil)
	s.truth("ready", "Whether the job is applying updates and answering queries.", err == nil && status.Ready)
	if err != nil {
		return
	}
	s.truth("problem", "Whether the job's status names a problem.", status.Problem != "")
	s.counter("recoveries_total", "Starts from a checkpoint after a failure or a move of blocks.", float64(status.Recoveries))
	if status.Ready { // until then the totals are behind, which would read as counters starting again
		s.addProgress(status)
		s.addParts(status)
	}
}

func (s samples) addProgress(status *client.Status) {
	s.gauge("epoch", "The last epoch applied.", float64(status.Epoch))
	s.gauge("sequence", "The last update message applied.", float64(status.Sequence))
	s.gauge("pending_messages", "Update messages that are stored and not yet applied.", float64(status.Pending))
	s.gauge("vertices", "Vertices in the graph.", float64(status.Vertices))
	s.gauge("edges", "Edges in the graph.", float64(status.Edges))
	for outcome, n := range map[string]int64{"applied": status.Applied, "ignored": status.Ignored, "rejected": status.Rejected} {
		s.with("outcome", outcome).counter("updates_total", "Updates that had an effect, had none, or were bad lines.", float64(n))
	}
	s.gauge("epoch_duration_seconds", "How long the last epoch took.", status.EpochSeconds)
	s.gauge("lag_seconds", "How long the last epoch's oldest message took from being stored to being applied.", status.LagSeconds)
	s.counter("supersteps_total", "Supersteps since the last recovery.", float64(status.Supersteps))
	s.gauge("checkpoint_epoch", "The epoch of the newest checkpoint.", float64(status.CheckpointEpoch))
	if !status.CheckpointTime.IsZero() {
		s.gauge("checkpoint_timestamp_seconds", "When the newest checkpoint was taken.", float64(status.CheckpointTime.Unix()))
	}
}

func (s samples) addParts(status *client.Status) {
	for _, app := range status.Apps {
		of := s.with("app", app.Name)
		of.truth("app_up", "Whether an app is running.", app.Error == "")
		of.counter("app_compute_seconds_total", "How long an app's supersteps have taken since the last recovery.", app.ComputeSeconds)
	}
	for _, source := range status.Sources {
		of := s.with("source", source.Name)
		of.truth("source_up", "Whether a source is being read.", source.Error == "")
		of.gauge("source_backlog_messages", "Messages that a source has and the job has not applied.", float64(source.Backlog))
		of.counter("source_lost_messages_total", "Messages that a source dropped before they were read.", float64(source.Lost))
	}
	for _, w := range status.Webhooks {
		of := s.with("rule", w.Rule)
		of.truth("webhook_up", "Whether a rule's webhook is being delivered.", w.Error == "")
		of.gauge("webhook_backlog_messages", "Messages of the feed that a rule's webhook has not got past.", float64(w.Backlog))
	}
	s.gauge("workers", "Workers that host the job's blocks.", float64(len(status.Workers)))
	for _, w := range status.Workers {
		of := s.with("worker", w.ID)
		of.gauge("hosted_blocks", "Blocks on a worker.", float64(len(w.Blocks)))
		of.gauge("hosted_vertices", "Vertices on a worker.", float64(w.Vertices))
		of.gauge("hosted_edges", "Edges on a worker.", float64(w.Edges))
		of.counter("mail_messages_total", "Mail from a worker's blocks since the last recovery.", float64(w.SentMessages))
		of.counter("mail_bytes_total", "Bytes of that mail.", float64(w.SentBytes))
	}
}

func (s samples) addWorker(stats worker.Stats) {
	s.truth("worker_connected", "Whether this worker is connected to NATS.", stats.Connected)
	s.gauge("worker_blocks", "Blocks that this worker hosts.", float64(stats.Blocks))
	s.counter("worker_assignments_total", "Times that a coordinator has given this worker blocks.", float64(stats.Sessions))
	s.counter("worker_commands_total", "Commands from a coordinator that this worker has run.", float64(stats.Commands))
	s.counter("worker_sent_bytes_total", "Bytes that this worker has sent through NATS.", float64(stats.SentBytes))
	s.counter("worker_received_bytes_total", "Bytes that this worker has received through NATS.", float64(stats.ReceivedBytes))
}
