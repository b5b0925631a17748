package jsondata

import (
	"bytes"
	"encoding/json"
	"errors"
	"testing"
	"unicode/utf8"
)

// FuzzJSONScanner compares with encoding/json.
func FuzzJSONScanner(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-0.5e+3,true,false,null,{}]}`, `"\u00e9\ud83d\ude00\/\n"`, `[1,]`, `01`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s := scanner{data: data}
		value := s.value(0)
		valid := s.err == nil && len(bytes.Trim(data[s.at:], " \t\r\n")) == 0
		// Escapes are checked only in the strings that are used.
		if valid != json.Valid(data) && !errors.Is(s.err, errJSONDepth) && (!valid || !bytes.Contains(data, []byte(`\`))) {
			t.Fatalf("valid: %v (%v)", valid, s.err)
		}
		if valid && value.kind == '"' && utf8.Valid(data) {
			var want string
			wantErr := json.Unmarshal(data, &want)
			got, err := appendUnescaped(nil, data[value.start:value.end])
			if !errors.Is(err, errSurrogate) && ((err == nil) != (wantErr == nil) || err == nil && string(got) != want) {
				t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
			}
		}
	})
}
