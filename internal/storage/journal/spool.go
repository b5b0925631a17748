package journal

import (
	"bytes"
	"io"
	"os"
)

// spoolInMemory is the size up to which a spool needs no file.
const spoolInMemory = 1 << 20

// spool holds bytes between a quick writer and a slow reader: the first in memory, and
// the rest in a temporary file. What the disk will not take stays in memory too.
type spool struct {
	head, tail bytes.Buffer
	file       *os.File
	filed      int64
}

// Write never fails.
func (s *spool) Write(p []byte) (int, error) {
	switch {
	case s.head.Len() < spoolInMemory:
		s.head.Write(p)
	case s.tail.Len() > 0 || !s.hasFile():
		s.tail.Write(p)
	default:
		n, _ := s.file.Write(p) // an error shows as a short count
		s.filed += int64(n)
		s.tail.Write(p[n:])
	}
	return len(p), nil
}

func (s *spool) hasFile() bool {
	if s.file == nil {
		file, err := os.CreateTemp("", "bladyg-checkpoint-*")
		if err != nil {
			return false
		}
		s.file = file
		_ = os.Remove(file.Name()) // where the system allows it, so that a kill leaves nothing behind
	}
	return true
}

func (s *spool) reader() io.Reader {
	return io.MultiReader(&s.head, io.NewSectionReader(s.file, 0, s.filed), &s.tail)
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // it is no longer needed
		_ = os.Remove(s.file.Name())
	}
}
