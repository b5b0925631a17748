package checkpoint

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"sync"
)

// Memory is a Store for tests. Its zero value is empty.
type Memory struct{ pieces sync.Map }

// Put implements Store.
func (s *Memory) Put(_ context.Context, name string, write func(io.Writer) error) <-chan error {
	var piece bytes.Buffer
	done := make(chan error, 1)
	defer close(done)
	done <- write(&piece)
	s.pieces.Store(name, piece.Bytes())
	return done
}

// Get implements Store.
func (s *Memory) Get(_ context.Context, name string, read func(io.Reader) error) error {
	piece, ok := s.pieces.Load(name)
	if !ok {
		return fmt.Errorf("%w: %s is missing", ErrDamaged, name)
	}
	if err := read(bytes.NewReader(piece.([]byte))); err != nil {
		return fmt.Errorf("%w: %s: %w", ErrDamaged, name, err)
	}
	return nil
}
