package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/checkpoint"
)

func TestCheckpointStoreKeepsAPieceOfSeveralObjects(t *testing.T) {
	conn := connect(t)
	j, _ := lead(t, conn)
	piece := make([]byte, spoolInMemory+3*segmentSize+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(piece) // it cannot fail
	write := func(out io.Writer) error {
		_, err := out.Write(piece)
		return err
	}
	got := make([]byte, len(piece))
	get := func(name string) error {
		return j.Checkpoints.Get(t.Context(), name, func(in io.Reader) error {
			_, err := io.ReadFull(in, got)
			return err
		})
	}
	must(t, <-j.Checkpoints.Put(t.Context(), "saved/piece", write))
	if err := get("saved/piece"); err != nil || !bytes.Equal(got, piece) {
		t.Fatalf("the piece came back changed: %v", err)
	}
	must(t, j.Checkpoints.Discard(t.Context(), "saved"))
	if err := get("saved/piece"); !errors.Is(err, checkpoint.ErrDamaged) {
		t.Errorf("a discarded piece gave %v", err)
	}
	conn.Close()
	if err := get("saved/piece"); err == nil || errors.Is(err, checkpoint.ErrDamaged) {
		t.Errorf("a closed connection gave %v", err)
	}
}

func TestSpoolWorksWithAndWithoutAFile(t *testing.T) {
	data := make([]byte, 3*spoolInMemory)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it cannot fail
	temporary := t.TempDir()
	for folder, wantFile := range map[string]bool{temporary: true, filepath.Join(temporary, "missing"): false} {
		t.Setenv("TMPDIR", folder)
		var s spool
		for part := range slices.Chunk(data, 100_000) {
			_, _ = s.Write(part) // it cannot fail
		}
		if got, err := io.ReadAll(s.reader()); err != nil || !bytes.Equal(got, data) || (s.filed > 0) != wantFile {
			t.Errorf("%s: %d bytes came back, %d of them from a file: %v", folder, len(got), s.filed, err)
		}
		s.close()
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("files were left behind: %v", left)
	}
}

func TestSavedChangesComeBack(t *testing.T) {
	j, _ := lead(t, connect(t))
	random := rand.New(rand.NewPCG(1, 1))
	for _, count := range []int{1, 200_000} { // in one object, and in several
		saved, name := map[string][][]byte{"cliques": {[]byte(`{"op":"add","clique":["a b"]}`)}}, fmt.Sprint("of-", count)
		for range count {
			saved["edgepart"] = append(saved["edgepart"], fmt.Appendf(nil, `{"source":"%x"}`, random.Uint64()))
		}
		must(t, j.SaveChanges(t.Context(), name, saved))
		if got, err := j.SavedChanges(t.Context(), name); err != nil || !reflect.DeepEqual(got, saved) {
			t.Errorf("of %d changes, %d came back: %v", count, len(got["edgepart"]), err)
		}
	}
}
