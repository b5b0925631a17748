package reads

import (
	"strings"
	"testing"

	"github.com/bladyg/bladyg/internal/kernel/plugin"
	"github.com/bladyg/bladyg/internal/kernel/settings"
)

func TestQuestionMustBeUTF8(t *testing.T) {
	if fields, err := ParseQuestion([]byte("{\"vertex\": \"caf\xe9\"}")); err == nil {
		t.Errorf("Latin-1 was read as %q", fields)
	}
}

func TestUnknownQueryNamesWhatIsLacking(t *testing.T) {
	queries := []plugin.Query{
		{},
		{Fields: []settings.Field{{Name: "vertex"}}},
		{Fields: []settings.Field{{Name: "source"}, {Name: "target"}}},
	}
	for field, want := range map[string]string{"target": `also needs "source"`, "vertx": `did you mean "vertex"`} {
		if err := unknownQuery(queries, map[string]string{field: "a"}); !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, want %q", field, err, want)
		}
	}
}
