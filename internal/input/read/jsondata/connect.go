package jsondata

import (
	"cmp"
	"encoding/base64"
	"strconv"
	"strings"
	"time"

	"github.com/bladyg/bladyg/internal/input"
	"github.com/bladyg/bladyg/internal/input/textfile"
	"github.com/bladyg/bladyg/internal/input/times"
)

// timeUnits gives the unit of each of the types by which Kafka Connect and Debezium write a time as a number.
var timeUnits = map[string]time.Duration{
	"Date": 24 * time.Hour, "Timestamp": time.Millisecond, "MicroTimestamp": time.Microsecond, "NanoTimestamp": time.Nanosecond,
}

// decodeRow writes a change event's row again at the end of the batch, with its times as dates and its decimals as numbers.
// The event's schema gives their types. Without one, the size of the number gives a time's unit, unless the job has another than seconds.
func (j *Lines) decodeRow(row, schema token) token {
	d := document{data: j.data}
	types := map[string]token{}
	for part := range d.elements(d.member(schema, "fields")) {
		if name := d.text(d.member(part, "field")); name == "before" || name == "after" {
			for column := range d.elements(d.member(part, "fields")) {
				types[d.text(d.member(column, "field"))] = column
			}
		}
	}
	text, changed := []byte("{"), false
	for key, value := range d.members(row) {
		name := d.text(key)
		if len(text) > 1 {
			text = append(text, ',')
		}
		text = append(textfile.AppendJSONString(text, []byte(name)), ':')
		if decoded := j.decode(&d, name, value, types[name]); decoded != "" {
			text, changed = append(text, decoded...), true
		} else if value.kind == '"' {
			text = append(text, d.data[value.start-1:value.end+1]...)
		} else {
			text = append(text, d.raw(value)...)
		}
	}
	if !changed {
		return row
	}
	stored := j.Store(append(text, '}'))
	j.data = j.Batch.Text
	return token{start: int(stored.Start), end: int(stored.End), kind: '{'}
}

// decode returns the JSON that is to stand for a column's value, or "" to leave it.
func (j *Lines) decode(d *document, name string, value, schema token) string {
	typeName := d.text(d.member(schema, "name"))
	typeName = typeName[strings.LastIndexByte(typeName, '.')+1:]
	switch {
	case typeName == "Decimal" && value.kind == '"':
		return decimal(d.text(value), d.text(d.member(d.member(schema, "parameters"), "scale")))
	case value.kind == '{' && d.member(value, "scale").kind == '0': // a VariableScaleDecimal
		return decimal(d.text(d.member(value, "value")), d.text(d.member(value, "scale")))
	}
	isValue := name == withinRow(j.FieldNames[input.Value]) || name == "value" || name == "weight"
	if text := d.raw(value); isValue && value.kind == '"' && j.Options.UsesNumbers() && !j.warnedOfDecimal && !textfile.IsNumber(text) && decimal(string(text), "0") != "" {
		j.warnedOfDecimal = true
		j.Warn("the value %s in line %d may be a decimal in base64, whose scale only a schema gives; set the connector's decimal.handling.mode to string", textfile.Quote(text), j.Line)
	}
	n, err := strconv.ParseInt(string(d.raw(value)), 10, 64)
	isTime := name == withinRow(j.FieldNames[input.Time]) || name == withinRow(j.FieldNames[input.End]) || name == "time" || name == "timestamp"
	if value.kind != '0' || err != nil || !isTime || !j.Options.Timed {
		return ""
	}
	unit := timeUnits[typeName]
	if !schema.present() && j.Options.TimeFormat == "" && cmp.Or(j.Options.TimeUnit, "s") == "s" {
		unit = unitBySize(n)
	}
	if unit == 0 {
		return ""
	}
	// Neither a date nor these timestamps have a zone, so the job's applies.
	at := time.Unix(0, 0).UTC().AddDate(0, 0, int(n/int64(24*time.Hour/unit))).Add(time.Duration(n%int64(24*time.Hour/unit)) * unit)
	if at.Year() > 9000 {
		return "null"
	}
	return `"` + times.InZone(at, j.Times.Zone).Format(time.RFC3339Nano) + `"`
}

// unitBySize returns the unit in which a number is a time after 1973, or 0 for seconds.
func unitBySize(n int64) time.Duration {
	switch {
	case n < 3e6:
		return 24 * time.Hour
	case n < 1e11:
		return 0
	case n < 1e14:
		return time.Millisecond
	case n < 1e17:
		return time.Microsecond
	}
	return time.Nanosecond
}

// decimal spells a number that is given as the base64 of its digits in two's complement, and its scale.
func decimal(encoded, scale string) string {
	digits, err := base64.StdEncoding.DecodeString(encoded)
	places, badScale := strconv.Atoi(scale)
	if err != nil || badScale != nil || len(digits) == 0 || len(digits) > 64 {
		return ""
	}
	return string(textfile.AppendDecimal(nil, textfile.TwosComplement(digits), places))
}
