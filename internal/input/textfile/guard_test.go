package textfile

import (
	"bytes"
	"testing"
)

func TestNeedsGuard(t *testing.T) {
	for want, texts := range map[bool][]string{
		true:  {"=1+1", "@x", "+", "-", "-x", "-1+2", "-Inf", "-0x1", "-1e", "-1e+", "-.", "'=x", "''-x"},
		false: {"", "a", "a=b", "-1", "+1.5", "-.5", "-5.", "-1e-9", "'", "'a", "'-1"},
	} {
		for _, text := range texts {
			if NeedsGuard([]byte(text)) != want {
				t.Errorf("NeedsGuard(%q) = %v", text, !want)
			}
		}
	}
}

func FuzzStripUndoesTheGuard(f *testing.F) {
	for _, text := range []string{"=a", "'=a", "'-1", "''", "-1e5"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		written := text
		if NeedsGuard(text) {
			written = append([]byte("'"), text...)
		}
		if got := StripGuard(written); !bytes.Equal(got, text) {
			t.Errorf("%q came back as %q", text, got)
		}
	})
}
