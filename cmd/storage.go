package cmd

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/bladyg/bladyg/internal/job"
	"github.com/bladyg/bladyg/internal/storage/backup"
	"github.com/bladyg/bladyg/internal/storage/datadir"
	"github.com/bladyg/bladyg/internal/storage/journal"
	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// storageGroups are those of a command that works on a server's jobs, or on those of a folder that no server is using.
const storageGroups = job.Connection | job.Storing

// usesFolder reports whether such a command is for --data. A variable that names the folder counts
// only while that is not in use, since a container's commands have the variables of its serve.
func usesFolder(c *cobra.Command, j *job.Job) (bool, error) {
	switch hasFlag := c.Flags().Changed("data"); {
	case hasFlag && c.Flags().Changed("nats"):
		return false, job.Usagef("give --nats or --data, not both")
	case hasFlag:
		return true, nil
	}
	return j.Given("data") && j.NATS.URL == "" && !natsserver.InUse(j.Data), nil
}

func useStorage(c *cobra.Command, j *job.Job, use func(journal.Storage) error) error {
	onConn := func(conn *nats.Conn) error {
		return use(journal.Storage{Conn: conn, Names: subjects.Names(j.Name), Domain: j.NATS.Domain})
	}
	inFolder, err := usesFolder(c, j)
	switch {
	case err != nil:
		return err
	case !inFolder:
		return useConn(c, j, onConn)
	}
	if _, err := os.Stat(j.Data); err != nil {
		return err
	}
	log := newLogger(c.ErrOrStderr(), j)
	if err := datadir.Check(j.Data, log); err != nil {
		return err
	}
	return natsserver.UseFolder(j.Data, j.NATS.Domain, log, onConn)
}

func backupCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "backup --out FILE",
		Short: "Copy a job into one file, while it runs",
		Long:  "The file has every update that was acknowledged before the command began, and the feed.\nWith --data, it is taken from the folder of a serve that has stopped.",
		Example: `  bladyg backup --out friends.backup
  bladyg backup --nats nats://10.0.0.5:4222 --job friends --out friends.backup`,
		Args: noArguments,
	}
	out := c.Flags().String("out", "", "the `FILE` to write; one that exists is replaced once the new one is whole")
	return withJob(c, r, storageGroups, func(c *cobra.Command, j *job.Job, _ []string) error {
		if info, err := os.Stat(*out); *out == "" || err == nil && !info.Mode().IsRegular() {
			return job.Usagef("backup needs the name of a file as --out")
		}
		return useStorage(c, j, func(storage journal.Storage) error {
			manifest, err := backup.Take(c.Context(), storage, *out)
			if err == nil {
				fmt.Fprintf(c.OutOrStdout(), "wrote %s: job %s through message %s\n", *out, j.Name, comma(manifest.Sequence()))
			}
			return err
		})
	})
}

func restoreCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:   "restore FILE",
		Short: "Make a job of a backup, in an empty --data or on --nats",
		Long:  "The job has the name that it had, unless --job gives another. It goes on when serve or a coordinator is started.",
		Example: `  bladyg restore friends.backup --data /var/lib/bladyg
  bladyg restore friends.backup --nats nats://a:4222,nats://b:4222,nats://c:4222 --replicas 3`,
		Args: arguments(1, 1, "one file that bladyg backup has written"),
	}
	return withJob(c, r, storageGroups|job.Replicating, func(c *cobra.Command, j *job.Job, args []string) error {
		if _, err := usesFolder(c, j); err != nil {
			return err
		}
		saved, err := backup.Open(args[0])
		if err != nil {
			return err
		}
		if !j.Given("name") {
			j.Name = saved.Job
		}
		restore := func(conn *nats.Conn) error {
			return saved.Restore(c.Context(), journal.Storage{Conn: conn, Names: subjects.Names(j.Name), Domain: j.NATS.Domain}, j.Replicas)
		}
		if j.NATS.URL != "" && !c.Flags().Changed("data") {
			err = useConn(c, j, restore)
		} else {
			err = natsserver.FillFolder(j.Data, j.NATS.Domain, slog.New(slog.DiscardHandler), restore)
		}
		if err == nil {
			fmt.Fprintf(c.OutOrStdout(), "restored job %s through message %s, as it was at %s\n", j.Name, comma(saved.Sequence()), saved.Taken.Format("2006-01-02 15:04:05 MST"))
		}
		return err
	})
}

// listedJob is a line of bladyg jobs.
type listedJob struct {
	Job      string   `json:"job"`
	State    string   `json:"state"`
	Leader   string   `json:"coordinator,omitempty"`
	Apps     []string `json:"apps"`
	Sequence uint64   `json:"sequence"`
	Bytes    uint64   `json:"bytes"`
}

func jobsCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:     "jobs",
		Short:   "List the jobs that a NATS server or a data folder has",
		Example: "  bladyg jobs --nats nats://10.0.0.5:4222\n  bladyg jobs --data /var/lib/bladyg --json",
		Args:    noArguments,
	}
	asJSON := c.Flags().Bool("json", false, "print them as JSON")
	return withJob(c, r, storageGroups, func(c *cobra.Command, j *job.Job, _ []string) error {
		inFolder, _ := usesFolder(c, j) // useStorage reports it
		return useStorage(c, j, func(storage journal.Storage) error {
			stored, err := storage.Jobs(c.Context())
			if err != nil {
				return err
			}
			listed := []listedJob{}
			for _, s := range stored {
				if inFolder { // a lease there is a dead process's
					s.Leader = ""
				}
				if !c.Flags().Changed("job") || s.Name == j.Name {
					listed = append(listed, describeJob(s))
				}
			}
			if *asJSON {
				return printJSON(c, listed)
			}
			t := newTable(c.OutOrStdout())
			t.row("job", "state\tmessages\tsize\tapps")
			for _, l := range listed {
				t.row(l.Job, "%s\t%s\t%s\t%s", l.State, comma(l.Sequence), humanize.Bytes(l.Bytes), cmp.Or(strings.Join(l.Apps, ", "), "-"))
			}
			return t.Flush()
		})
	})
}

func describeJob(s journal.StoredJob) listedJob {
	l := listedJob{Job: s.Name, State: "stopped", Leader: s.Leader, Apps: []string{}, Sequence: s.Sequence, Bytes: s.Bytes}
	if s.Catalog == nil {
		l.State = "incomplete"
	} else {
		for _, app := range s.Catalog.Apps {
			l.Apps = append(l.Apps, app.Name)
		}
	}
	if s.Leader != "" {
		l.State = "running"
	}
	return l
}

func deleteCommand(r job.Registry) *cobra.Command {
	c := &cobra.Command{
		Use:     "delete --yes",
		Short:   "Remove a stopped job with its graph, log and feed",
		Example: "  bladyg delete --nats nats://10.0.0.5:4222 --job friends --yes\n  bladyg delete --data /var/lib/bladyg --job friends --yes",
		Args:    noArguments,
	}
	yes := c.Flags().Bool("yes", false, "do it; this cannot be undone")
	return withJob(c, r, storageGroups, func(c *cobra.Command, j *job.Job, _ []string) error {
		if !*yes {
			return job.Usagef("this would remove the job %s for good: add --yes", j.Name)
		}
		inFolder, err := usesFolder(c, j)
		switch {
		case err != nil:
		case inFolder: // with no server, since the job may be damaged
			err = datadir.Remove(j.Data, subjects.Names(j.Name))
		default:
			err = useStorage(c, j, func(storage journal.Storage) error { return storage.Delete(c.Context()) })
		}
		if err == nil {
			fmt.Fprintf(c.OutOrStdout(), "deleted job %s\n", j.Name)
		}
		return err
	})
}
