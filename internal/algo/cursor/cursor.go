// Package cursor is for paged answers whose items are lists of ids. A cursor holds
// the last item of a page, so it stays valid when that item goes.
package cursor

import (
	"encoding/base64"
	"encoding/json"
	"errors"
)

// Encode returns the cursor of the page that follows an item.
func Encode(last []string) (string, error) {
	text, err := json.Marshal(last)
	return base64.RawURLEncoding.EncodeToString(text), err
}

// Decode returns that item, or nil for the cursor "" of the first page.
func Decode(cursor string) (last []string, _ error) {
	if cursor == "" {
		return nil, nil
	}
	text, err := base64.RawURLEncoding.DecodeString(cursor)
	if err != nil || json.Unmarshal(text, &last) != nil || len(last) == 0 {
		return nil, errors.New("cursor must be the next of an earlier page")
	}
	return last, nil
}
