package update

import (
	"fmt"
	"testing"
)

func TestAttributesHaveOneSpelling(t *testing.T) {
	for _, c := range []struct {
		kind       AttributeType
		text, want string
	}{
		{Bool, " TRUE", "true"}, {Bool, "0", "false"}, {Bool, "", ""}, {Bool, "maybe", "error"},
		{Number, "1e3", "1000"}, {Number, "-0.50", "-0.5"}, {Number, "1e21", "1e+21"},
		{Number, "NaN", "error"}, {Number, "1e999", "error"}, {Number, "0x1p2", "error"}, {Number, "1,5", "error"},
		{Text, " As Is ", " As Is "}, {Text, "\xff", "error"},
	} {
		got, err := Attribute{"a", c.kind}.Parse(c.text)
		if err != nil {
			got = "error"
		}
		if got != c.want {
			t.Errorf("the %s %q gives %q, want %q", c.kind, c.text, got, c.want)
		}
	}
}

func TestARecordKeepsItsAttributesAmongOtherText(t *testing.T) {
	var b Batch
	b.Add(AddVertex, "a", "", "label", NoTime, 1)
	b.SetAttribute(&b.Records[0], "flagged", "true")
	b.Add(AddEdge, "a", "b", "", NoTime, 2)
	b.SetAttribute(&b.Records[0], "risk", "")
	got := ""
	for i := range b.Records {
		for name, value := range b.Attributes(&b.Records[i]).All() {
			got += fmt.Sprintf("%s=%s;", name, value)
		}
	}
	if got != "flagged=true;risk=;" {
		t.Errorf("got %q", got)
	}
}
