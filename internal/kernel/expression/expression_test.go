package expression

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

var variables = append(VertexVariables([]Variable{{Name: "flagged", Type: Bool}, {Name: "age", Type: Number}, {Name: "city", Type: Text}}),
	Variable{Name: "near", Type: Number}, Variable{Name: "components", Type: Text, Group: true}, Variable{Name: "my-app", Type: Number, Group: true})

func TestMissingValues(t *testing.T) {
	for source, want := range map[string]bool{ // only id, kind and near have values
		`flagged`: false, `!flagged`: true, `flagged == false`: true, `near <= 2 && kind == "account"`: true,
		`age > 1`: false, `age <= 1`: false, `age == 1`: false, `age != 1`: false, `!(age == 1)`: true, `age == age`: false,
		`city != "Oslo"`: false, `city in ["Oslo"]`: false, `city not in ["Oslo"]`: false, `not (city in ["Oslo"])`: true,
		`id not in ["Oslo"]`: true, `city startsWith "O"`: false, `city not matches "O"`: false, `id matches "^acc"`: true,
		`age * 2 + near > 1`: false, `-age < 1`: false, `len(lower(city)) >= 0`: false, `hasPrefix(city, "O") || near == 2`: true,
		`age == nil`: true, `near != nil`: true, `(age ?? 5) > near`: true, `((age + 1) ?? 5) > 4`: true,
		`(flagged ? age : near) == 2`: true, `1 < near * 2 < 5`: true, `1 < age * 2 < 5`: false, `let twice = near * 2; twice == 4`: true,
		`any([age, near], # > 1)`: true, `all([age, near], # > 1)`: false, `size(components) < 5`: false, `$env["my-app"] > 0`: false,
		`near in 1..3`: true, `near in [1, 2]`: true, `city[0:1] == ""`: false,
	} {
		c, err := Compile(source, variables)
		if err != nil {
			t.Error(err)
			continue
		}
		e := c.NewEvaluator()
		for i, in := range c.Inputs {
			switch in.Name {
			case "id":
				e.SetText(i, "account:7")
			case "kind":
				e.SetText(i, KindOf("account:7"))
			case "near":
				e.SetNumber(i, 2)
			case "age":
				e.SetNumber(i, math.NaN())
			}
		}
		if got, err := e.Holds(); got != want || err != nil {
			t.Errorf("%s is %v, %v", source, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	nested := "near"
	for range 40 {
		nested = "(1 < (" + nested + " ? 1 : 2) < 3)"
	}
	for source, want := range map[string]string{
		`near < 2 && flaged`:  "column 13 of `near < 2 && flaged`: unknown name \"flaged\"; did you mean \"flagged\"?",
		"near < 2 &&\n kcore": "line 2, column 2 of the expression: unknown name", ` `: "empty", `near <`: "unexpected token",
		`near + 1`: "must be true or false", `id == 5`: "mismatched types", `lowr(id) == "a"`: `did you mean "lower"`,
		`now().Year() > 1`: "now() is not allowed", `keys({a: 1})[0] == "a"`: "keys() is not allowed",
		`date("2020-01-01").Local().Hour() == 0`: "not allowed", `id matches city`: "must be written in the expression",
		`id matches "("`: "missing closing", `$env[id] == 1`: "fixed name", `size(near) > 1`: "near has no size",
		`size(component) > 1`: `did you mean "components"`, `size(components) > near`: "only be compared with a constant",
		`size(components) + 1 > 2`: "only be compared with a constant", `size(1) > 2`: "takes the name of an app",
		nested: "may have 5000 terms", strings.Repeat("!", 70000): "may have 65536 bytes", strings.Repeat("!", 9000) + "flagged": "exceeds",
	} {
		if _, err := Compile(source, variables); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %s", source, err, want)
		}
	}
}

func TestInputsAndSizeTests(t *testing.T) {
	c, err := Compile(`near < 3 && 20 < size(components) <= 90.5 && near > 0 && size($env["my-app"]) != 1 && components != id`, variables)
	if err != nil {
		t.Fatal(err)
	}
	const want = `[{near 5 false} {components 6 true} {my-app 7 true} {components 6 false} {id 0 false}] [{1 > 20} {1 <= 90.5} {2 != 1}]`
	if got := fmt.Sprint(c.Inputs, c.SizeTests); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for i, turnsAt := range []int{21, 91, 2} {
		if test := c.SizeTests[i]; test.Holds(turnsAt) == test.Holds(turnsAt-1) || test.Holds(turnsAt) != (i != 1) {
			t.Errorf("%v does not turn at %d", test, turnsAt)
		}
	}
}

var record = map[string]string{
	"status": "200", "amount": "12.5", "payer.id": "007", "payee.id": "7", "ok": "true", "note": "", "unit price": "3", "type": "n/a",
	"tags": `["a","b"]`, "items": `[{"price":4},{}]`, "code": `status == "200"`,
}

func judge(source string) (bool, error) {
	c, err := CompileForRecords(source)
	if err != nil {
		return false, err
	}
	e := c.NewEvaluator()
	for i, in := range c.Inputs {
		if text, ok := record[in.Name]; strings.HasPrefix(text, "[") {
			err = e.SetJSON(i, []byte(text))
		} else if ok {
			e.SetField(i, []byte(text))
		}
	}
	if err != nil {
		return false, err
	}
	return e.Holds()
}

func TestFields(t *testing.T) {
	for source, want := range map[string]bool{
		`status == "200"`: true, `status == 200 && status startsWith "2"`: true, `status in [200, 404]`: true, `status in ["200"]`: true,
		`status % 100 == 0`: true, `amount > 9`: true, `amount < status`: true, `payer.id != payee.id`: true, `payer?.id == "007"`: true,
		`len(payer.id) == 3`: true, `ok`: true, `ok == true`: true, `!absent`: true, `absent.deep > 1`: false, `absent != "x"`: false,
		`note == ""`: true, `note > 5`: false, `note == nil`: true, `$env["unit price"] * 2 == 6`: true, `type == 5`: false,
		`"a" in tags`: true, `len(tags) == 2 && tags[0] == "a"`: true, `"a" in absent`: false, `one(items, .price > 3)`: true,
		`any(absent, # > 1)`: false, `status == 404 && type > 5`: false, `date("2020-03-01").Year() == 2020`: true,
	} {
		if got, err := judge(source); got != want || err != nil {
			t.Errorf("%s is %v, %v", source, got, err)
		}
	}
	for source, want := range map[string]string{
		`type > 5`: "invalid operation: string > int", `code`: "not true or false", `tags[5] == "a"`: "out of range",
		`let r = 1..999; all(r, all(r, all(r, true)))`: "more than 100000 steps", `len(repeat(code, 999999)) > 0`: "more than 100000 steps",
		`len(1..999999999) > 0`: "more than 100000 steps", `len(reduce(1..60, #acc + #acc, "a")) > 0`: "more than 100000 steps",
	} {
		if _, err := judge(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", source, err, want)
		}
	}
}

func FuzzNeverPanics(f *testing.F) {
	for _, source := range []string{`1 < amount * 2 < 50`, `any(items, .price not in [1]) ? ok : note ?? false`, `let a = tags?.[0]; a[0:1] == "a"`} {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		first, _ := judge(source)
		if second, _ := judge(source); first != second {
			t.Errorf("%s is not repeatable", source)
		}
	})
}

func BenchmarkWhere(b *testing.B) {
	c, err := CompileForRecords(`status == "ok" && amount > 10 && payer.id != payee.id`)
	if err != nil {
		b.Fatal(err)
	}
	e, fields := c.NewEvaluator(), [][]byte{[]byte("ok"), []byte("12.5"), []byte("1001"), []byte("1002")}
	b.ReportAllocs()
	for b.Loop() {
		for i, text := range fields {
			e.SetField(i, text)
		}
		if holds, err := e.Holds(); !holds {
			b.Fatal(err)
		}
	}
}
