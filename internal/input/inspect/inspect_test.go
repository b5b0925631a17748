package inspect

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/input"
)

func piped(t *testing.T, text string, o input.Options) *Inspection {
	o.Stdin = strings.NewReader(text)
	return Location(t.Context(), "-", Settings{Input: o, Rows: 10})
}

func TestDatedTable(t *testing.T) {
	found := piped(t, "id;from;to;date\n1;a;b;02/01/2026\n2;b;NA;13/01/2026\n", input.Options{})
	if found.As != Graph || !found.Dated || !found.Complete || found.Error != "" {
		t.Fatalf("found %+v", found)
	}
	file := found.Files[0]
	if want := (Row{Line: 2, Op: "add", Source: "a", Target: "b", Time: "2026-01-02T00:00:00Z"}); !reflect.DeepEqual(file.Rows[0], want) {
		t.Errorf("the first row is %+v", file.Rows[0])
	}
	if got := strings.Join(file.Flags, " "); got != "--input-format=table --separator=semicolon --header=yes --columns=_,source,target,time" {
		t.Errorf("the flags are %s", got)
	}
	if len(file.Warnings) != 1 || !strings.Contains(file.Warnings[0], "NA") {
		t.Errorf("the doubts are %q", file.Warnings)
	}
}

func TestUpdatesAndErrors(t *testing.T) {
	if found := piped(t, "+ a b\n- a b\n", input.Options{}); found.As != Updates || found.Files[0].Rows[1].Op != "remove" {
		t.Errorf("found %+v", found)
	}
	if found := piped(t, "a,b\nb,c\nlonely\n", input.Options{}); !strings.HasPrefix(found.Error, "stdin:3: ") || found.Files[0].Separator != "comma" {
		t.Errorf("found %+v", found)
	}
	if found := piped(t, "from,to,date\na,b,1/2/2026\n", input.Options{}); found.Dated || !strings.Contains(found.Files[0].Warnings[0], "--time-format") {
		t.Errorf("found %+v", found)
	}
}

func TestOnlyTheStartIsRead(t *testing.T) {
	name := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(name, []byte(strings.Repeat("1 2\n", 3*maxRecords)+"lonely\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if found := Location(t.Context(), name, Settings{Rows: 2}); found.Complete || found.Error != "" || len(found.Files[0].Rows) != 2 {
		t.Errorf("found %+v", found)
	}
}

func TestFlagsGiveTheSameReading(t *testing.T) {
	for _, text := range []string{
		"1 2\n2 3\n", ",0,1\n0,5,6\n1,6,7\n", "Title\n\nto\tfrom\na\tb\n", "from to\n1 a b\n2 b c\n3 c a\n", "3\n1 2\n2 3\n", "Zo\xeb,b\nb,c\n",
		"1600000000 a b\n1600000020 b c\n1600000040 c a\n", "a -> b\n", "(1,2)\n", "1: 2 3\n", "0 1 1\n1 0 0\n1 0 0\n", "[[0,1,1],[1,0,0],[1,0,0]]",
		"1::2::3\n", "graph {a--b}", "4 3\n2\n1 3\n2 4\n3\n", "op,source,target\nremove,a,b\n", "+,a,b\n-,a,b\n", ",a,b\na,0,1\nb,1,0\n",
	} {
		first := piped(t, text, input.Options{})
		guessed := first.Files[0]
		given := map[string]string{}
		for _, flag := range guessed.Flags {
			name, value, _ := strings.Cut(flag, "=")
			given[name] = value
		}
		o := input.Options{
			Format: given["--input-format"], Encoding: given["--encoding"], Separator: given["--separator"], Header: given["--header"],
			Columns: strings.FieldsFunc(given["--columns"], func(r rune) bool { return r == ',' }),
		}
		o.Stdin = strings.NewReader(text)
		if told := Location(t.Context(), "-", Settings{Input: o, As: first.As, Rows: 10}); told.Error != "" || len(guessed.Rows) == 0 || !reflect.DeepEqual(told.Files[0].Rows, guessed.Rows) {
			t.Errorf("%q with %q gave %+v, not %+v", text, guessed.Flags, told, guessed.Rows)
		}
	}
}
