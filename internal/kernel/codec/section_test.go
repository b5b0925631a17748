package codec

import (
	"bytes"
	"errors"
	"strings"
	"testing"
)

func TestSectionsAreReadByName(t *testing.T) {
	var stream bytes.Buffer
	w := NewWriter(&stream)
	w.Sections(Value("a", &[]int32{1, 2}), Section{Name: "nothing"}, Group("g", Value("b", new("text"))))
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	read := func(sections ...Section) error {
		r := NewReader(bytes.NewReader(stream.Bytes()))
		r.Sections(sections...)
		return r.Err()
	}
	a, b, later := []int32(nil), "", 7
	if err := read(Value("later", &later), Group("g", Value("b", &b)), Value("a", &a)); err != nil || len(a) != 2 || b != "text" || later != 7 {
		t.Errorf("read %v, %q and %d: %v", a, b, later, err)
	}
	if err := read(Value("a", &a)); err == nil || !strings.Contains(err.Error(), `"g"`) {
		t.Errorf("a section that is not asked for gave %v", err)
	}
	if err := read(Value("a", new([]float32))); !errors.Is(err, ErrDamaged) {
		t.Errorf("a section of another type gave %v", err)
	}
}
