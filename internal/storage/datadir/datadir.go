// Package datadir is the folder in which the embedded server keeps jobs. Before the server
// sees it, it is checked, and either found or made whole, or refused and left as it was.
package datadir

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"

	"github.com/bladyg/bladyg/internal/transport/natsserver"
	"github.com/bladyg/bladyg/internal/transport/natsserver/filestore"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// Check reads every stream of a folder, which need not exist. If all damage is to what
// no job needs, it takes that out and logs it. Otherwise it changes nothing, and its error names a file.
func Check(dir string, log *slog.Logger) error {
	unlock, err := natsserver.Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	names, err := filestore.Streams(dir)
	if err != nil {
		return err
	}
	var streams []*filestore.Stream
	for _, job := range subjects.Jobs(names) {
		own, err := checkJob(dir, job, names)
		if err != nil {
			return err
		}
		streams = append(streams, own...)
		names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(job.Streams(), name) })
	}
	for _, name := range names {
		if err := checkOther(dir, name); err != nil {
			return err
		}
	}
	for _, s := range streams {
		if err := mend(s, log); err != nil {
			return err
		}
	}
	return nil
}

// checkOther is for a stream that a user has made on the embedded server.
func checkOther(dir, name string) error {
	s, err := filestore.Read(dir, name, "", nil)
	if errors.Is(err, filestore.ErrCompressed) {
		return nil
	} else if err == nil {
		if i := slices.IndexFunc(s.Damage, func(d filestore.Damage) bool { return !d.IsGap }); i >= 0 {
			err = s.Damage[i]
		}
	}
	if err != nil {
		return fmt.Errorf("%w.\nNothing was changed. Put back a copy of the file, or remove %s to go on without that stream", err, filestore.StreamDir(dir, name))
	}
	return nil
}

func mend(s *filestore.Stream, log *slog.Logger) error {
	if s.Unfinished != nil {
		log.Warn("dropping a write that was interrupted before it was acknowledged", "file", s.Unfinished.File, "bytes", s.Unfinished.End-s.Unfinished.Start)
	}
	s.Damage = slices.DeleteFunc(s.Damage, func(d filestore.Damage) bool { return d.IsGap })
	if len(s.Damage) == 0 {
		return nil
	}
	for _, d := range s.Damage {
		log.Warn("dropping a damaged part that the job can do without; check the disk", "file", d.File, "cause", d.Cause)
	}
	if s.Damage[0].File == s.Dir {
		return os.RemoveAll(s.Dir)
	}
	return s.DropDamage()
}

// Remove deletes a job's streams, whole or not, from a folder that no server is using.
func Remove(dir string, job subjects.Names) error {
	if _, err := os.Stat(dir); err != nil {
		return err
	}
	unlock, err := natsserver.Lock(dir)
	if err != nil {
		return err
	}
	defer unlock()
	found := false
	for _, name := range job.Streams() {
		folder := filestore.StreamDir(dir, name)
		if _, err := os.Stat(folder); err == nil {
			found = true
		}
		if err := os.RemoveAll(folder); err != nil {
			return err
		}
	}
	if !found {
		return fmt.Errorf("there is no job %s in %s", job, dir)
	}
	return nil
}
