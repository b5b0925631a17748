package framework

import "github.com/bladyg/bladyg/internal/kernel/codec"

// Marshal encodes plain data as mail is, so that one type of mail, order or report can carry
// values of several. Only the same build, with the same T, can read it.
func Marshal[T any](value T) []byte { return codec.Encode(&value) }

// Unmarshal decodes what [Marshal] gave.
func Unmarshal[T any](data []byte) (value T, err error) {
	err = codec.For[T]().Decode(data, &value)
	return value, err
}
