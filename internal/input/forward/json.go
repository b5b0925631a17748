package forward

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/tinylib/msgp/msgp"

	"github.com/bladyg/bladyg/internal/input/textfile"
)

// maxRecordDepth is well within the nesting that a message may have.
const maxRecordDepth = 32

// appendEvent appends the entry [time, record] as JSON, or the record alone if it has no time.
func appendEvent(dst, entry []byte) ([]byte, error) {
	size, entry, err := msgp.ReadArrayHeaderBytes(entry)
	if err != nil || size != 2 {
		return dst, errors.New("it is not a time and a record")
	}
	record, err := msgp.Skip(entry)
	if err != nil || msgp.NextType(record) != msgp.MapType {
		return dst, errors.New("its record is not a map")
	}
	if msgp.NextType(entry) == msgp.ArrayType { // Fluent Bit's [time, metadata]
		_, entry, _ = msgp.ReadArrayHeaderBytes(entry)
	}
	time, _, err := appendValue(nil, entry, 0)
	if err == nil && (msgp.IsNil(entry) || len(bytes.Trim(time, "0.")) == 0) {
		// Clients send nil or 0 for an event that has no time, and Fluentd then takes the time of its arrival.
		dst, _, err = appendValue(dst, record, 0)
		return dst, err
	}
	if err != nil || time[0] != '-' && time[0]-'0' > 9 {
		return dst, errors.New("its time is not a number")
	}
	dst = append(append(dst, '['), time...)
	dst, _, err = appendValue(append(dst, ','), record, 0)
	return append(dst, ']'), err
}

// appendValue appends one MessagePack value as JSON. Unlike msgp's converter it
// writes bin as text, which is how some clients send every string.
func appendValue(dst, data []byte, depth int) (out, rest []byte, err error) {
	switch kind := msgp.NextType(data); kind {
	case msgp.StrType, msgp.BinType:
		text, rest, err := readText(data)
		return textfile.AppendJSONString(dst, text), rest, err
	case msgp.IntType:
		n, rest, err := msgp.ReadInt64Bytes(data)
		return strconv.AppendInt(dst, n, 10), rest, err
	case msgp.UintType:
		n, rest, err := msgp.ReadUint64Bytes(data)
		return strconv.AppendUint(dst, n, 10), rest, err
	case msgp.BoolType:
		b, rest, err := msgp.ReadBoolBytes(data)
		return strconv.AppendBool(dst, b), rest, err
	case msgp.Float32Type, msgp.Float64Type:
		if f, rest, err := msgp.ReadFloat64Bytes(data); err == nil && !math.IsNaN(f) && !math.IsInf(f, 0) {
			bits := 64
			if kind == msgp.Float32Type {
				bits = 32
			}
			return strconv.AppendFloat(dst, f, 'f', -1, bits), rest, nil
		}
	case msgp.ArrayType, msgp.MapType:
		return appendMembers(dst, data, kind == msgp.MapType, depth+1)
	}
	rest, err = msgp.Skip(data)
	if err != nil {
		return dst, nil, err
	}
	// An EventTime is extension 0: seconds and nanoseconds, behind a fixext 8 or an ext 8 header.
	if value := data[:len(data)-len(rest)]; len(value) >= 10 {
		header, t := string(value[:len(value)-8]), value[len(value)-8:]
		if header == "\xd7\x00" || header == "\xc7\x08\x00" {
			return fmt.Appendf(dst, "%d.%09d", binary.BigEndian.Uint32(t), min(binary.BigEndian.Uint32(t[4:]), 1e9-1)), rest, nil
		}
	}
	return append(dst, "null"...), rest, nil
}

func appendMembers(dst, data []byte, isMap bool, depth int) (out, rest []byte, err error) {
	if depth > maxRecordDepth {
		return dst, nil, fmt.Errorf("it is nested more than %d deep", maxRecordDepth)
	}
	readHeader, brackets := msgp.ReadArrayHeaderBytes, "[]"
	if isMap {
		readHeader, brackets = msgp.ReadMapHeaderBytes, "{}"
	}
	count, data, err := readHeader(data)
	dst = append(dst, brackets[0])
	for i := uint32(0); i < count && err == nil; i++ {
		if i > 0 {
			dst = append(dst, ',')
		}
		if isMap {
			key, _, _ := readText(data) // a key that is not text names nothing
			data, err = msgp.Skip(data)
			if err != nil {
				break
			}
			dst = append(textfile.AppendJSONString(dst, key), ':')
		}
		dst, data, err = appendValue(dst, data, depth)
	}
	return append(dst, brackets[1]), data, err
}
