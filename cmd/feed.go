package cmd

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/files"
	"github.com/bladyg/bladyg/internal/input/message"
	"github.com/bladyg/bladyg/internal/input/source"
	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/kernel/events"
	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/update"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/jsapi"
)

func feedCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "feed FILE...|-",
		Short: "Send updates to a live job; exit 0 means stored and applied",
		Long:  "Files on disk are checked first, so nothing is sent from one that has a bad line.\nFrom a pipe, updates are sent as they arrive.",
		Example: `  bladyg feed monday.txt
  echo '+ alice bob' | bladyg feed -
  bladyg feed --job calls --columns source,target,time calls.csv.gz`,
		Args: arguments(1, -1, "files of updates, or - for standard input"),
	}
	perMessage := c.Flags().Int("batch", 5000, "put at most `N` updates in a message")
	c.PreRunE = func(*cobra.Command, []string) error {
		if *perMessage < 1 {
			return job.Usagef("--batch must be at least 1")
		}
		return nil
	}
	return withClient(c, r, job.Reading, func(c *cobra.Command, j *job.Job, jobClient *client.Client, locations []string) error {
		ctx := c.Context()
		if _, err := jobClient.AwaitStatus(ctx); err != nil {
			return err
		}
		status, err := awaitApplied(c, jobClient, 0) // only a ready job knows whether it has a window
		if err != nil {
			return err
		}
		adoptReading(j, status)
		j.Input.Uses.Weights = j.Uses(choicesOf(status.Apps)).Weights
		if err := readAsJob(&j.Input, status); err != nil {
			return err
		}
		f := &feeder{client: jobClient, perMessage: *perMessage}
		if _, err := files.ReadUpdates(ctx, rereadable(locations), j.Input, f.check); err != nil {
			return err
		}
		bars := newProgress(c.ErrOrStderr())
		j.Input.Progress = bars.file
		reports, err := files.ReadUpdates(ctx, locations, j.Input, func(b *update.Batch) error { return f.send(ctx, b) })
		bars.stop()
		if err != nil {
			return fmt.Errorf("%w (%s had been stored)", err, count(f.sent, "update"))
		}
		status, err = awaitApplied(c, jobClient, f.sequence)
		if err != nil {
			return fmt.Errorf("the updates are stored, but not yet applied: %w", err)
		}
		for _, flag := range input.UnusedByAll(reports) {
			printNotices(c.ErrOrStderr(), []string{flag + " had no effect on these files"})
		}
		var skipped int64
		for _, report := range reports {
			skipped += report.Skipped
			printNotices(c.ErrOrStderr(), report.Warnings)
		}
		_, err = fmt.Fprintf(c.OutOrStdout(), "sent %s, skipped %s; applied by epoch %d\n", count(f.sent, "update"), count(skipped, "bad line"), status.Epoch)
		return err
	})
}

func choicesOf(apps []client.AppStatus) (choices []plugin.Choice) {
	for _, app := range apps {
		choices = append(choices, plugin.Choice{Name: app.Name, Options: app.Options})
	}
	return choices
}

// adoptReading makes files be mapped and dated as the job's messages are, unless feed has flags of its own for that.
func adoptReading(j *job.Job, status *client.Status) {
	var stored journal.Messages
	if json.Unmarshal(status.Reading, &stored) != nil {
		return // the job has nothing of the kind
	}
	o := &j.Input
	if !j.Given("edges") && !j.Given("fields") && !j.Given("columns") {
		o.Edges, o.Fields = stored.Edges, stored.Fields
	} else if !j.Given("edges") && !j.Given("columns") && o.Fields["source"] == "" && o.Fields["target"] == "" && o.Fields["value"] == "" {
		o.Edges = stored.Edges
	}
	if !j.Given("time_unit") {
		o.TimeUnit = stored.TimeUnit
	}
	o.TimeFormat, o.TimeZone = cmp.Or(o.TimeFormat, stored.TimeFormat), cmp.Or(o.TimeZone, stored.TimeZone)
}

// readAsJob makes files be read as the job needs them, and leaves to the job what it does to messages itself.
func readAsJob(o *input.Options, status *client.Status) error {
	o.Timed, o.TimeOptional, o.ForMessages = status.WindowSeconds > 0 || status.Ends || status.RequireTime, true, true
	o.Directed, o.SidesLater, o.Bipartite = status.Directed, status.Bipartite, o.Bipartite || status.Bipartite
	if o.MinValue != nil && status.MinValue != nil && *o.MinValue == *status.MinValue {
		o.MinValue = nil
	}
	if repeats := events.Repeats(status.Repeats); o.Repeats != "" && o.Repeats != cmp.Or(repeats, events.Last) {
		return job.Usagef("the job has --repeats %s, which feed cannot change", cmp.Or(repeats, events.Last))
	} else if o.MinValue != nil && repeats.Combines() {
		return job.Usagef("under --repeats, --min-value tests an edge's total, so only the job can have it")
	}
	for _, a := range o.Attributes {
		if status.Attributes[a.Name] != string(a.Type) {
			return job.Usagef("the job has no attribute %s=%s: start it again with that --attribute", a.Name, a.Type)
		}
	}
	o.Repeats, o.Attributes = events.Repeats(status.Repeats), nil
	for _, name := range slices.Sorted(maps.Keys(status.Attributes)) {
		o.Attributes = append(o.Attributes, update.Attribute{Name: name, Type: update.AttributeType(status.Attributes[name])})
	}
	return nil
}

const (
	noticeInterval = 3 * time.Second
	// stuckTime is how long feed waits for a job that is neither ready nor building its blocks.
	stuckTime = 5 * time.Minute
)

// awaitApplied is Client.Wait for a person: it says what holds the job up, and gives up on one that is stuck.
func awaitApplied(c *cobra.Command, jobClient *client.Client, sequence uint64) (*client.Status, error) {
	var watching sync.WaitGroup
	defer watching.Wait()
	ctx, giveUp := context.WithCancelCause(c.Context())
	defer giveUp(nil)
	watching.Go(func() {
		for stuck, said := time.Duration(0), ""; jsapi.Sleep(ctx, noticeInterval) == nil; {
			status, err := jobClient.Status(ctx)
			if err != nil {
				continue // Wait has its own limit for that
			}
			state := strings.TrimSuffix("the job is "+status.State+": "+status.Problem, ": ")
			if !status.Ready && status.State != said {
				fmt.Fprintln(c.ErrOrStderr(), "waiting:", printable(state))
			}
			said, stuck = status.State, stuck+noticeInterval
			if status.Ready || status.State == "loading" || status.State == "re-sharding" {
				stuck = 0
			} else if stuck > stuckTime {
				giveUp(fmt.Errorf("after %v %s", stuckTime, state))
			}
		}
	})
	status, err := jobClient.Wait(ctx, sequence)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return status, err
}

// rereadable leaves out pipes and downloads.
func rereadable(locations []string) (local []string) {
	for _, location := range locations {
		info, err := os.Stat(location)
		isPipe := err == nil && !info.Mode().IsRegular() && !info.IsDir()
		if location != "-" && !source.IsURL(location) && !isPipe {
			local = append(local, location)
		}
	}
	return local
}

type feeder struct {
	client     *client.Client
	perMessage int
	sent       int
	sequence   uint64
	message    []byte
}

// check refuses an update that no message could hold.
func (f *feeder) check(b *update.Batch) error {
	defer b.Release()
	for i, r := range b.Records {
		isAlone := i+1 == len(b.Records) || !b.Records[i+1].Joined
		if r.Joined || isAlone && len(b.Bytes(r.Value))+len(b.Bytes(r.Target)) < f.client.MaxMessage()/16 { // no escaping makes that too long
			continue
		}
		if f.message, _ = appendEvent(f.message[:0], b, b.Records[i:]); len(f.message) > f.client.MaxMessage() {
			return fmt.Errorf("%s:%d: the update takes %d bytes, and a message may have %d", b.Origin, r.Line, len(f.message), f.client.MaxMessage())
		}
	}
	return nil
}

// appendEvent appends the first record and those that are joined to it, which must share a message.
func appendEvent(dst []byte, b *update.Batch, records []update.Record) (_ []byte, taken int) {
	for ; taken < len(records) && (taken == 0 || records[taken].Joined); taken++ {
		dst = message.Append(dst, b, records[taken])
	}
	return dst, taken
}

func (f *feeder) send(ctx context.Context, b *update.Batch) error {
	defer b.Release()
	for records := b.Records; len(records) > 0; {
		n := 0
		for f.message = f.message[:0]; n < min(len(records), f.perMessage); {
			longer, taken := appendEvent(f.message, b, records[n:])
			if n > 0 && len(longer) > f.client.MaxMessage() {
				break
			}
			f.message, n = longer, n+taken
		}
		sequence, err := f.client.Publish(ctx, f.message, "")
		if err != nil {
			return err
		}
		f.sequence, f.sent, records = sequence, f.sent+n, records[n:]
	}
	return nil
}
