package export

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/bladyg/bladyg/client"
	"github.com/bladyg/bladyg/internal/transport/subjects"
)

// PageRequest asks for part of a listing. Its tags are those of package settings.
type PageRequest struct {
	Limit  int    `json:"limit" default:"1000" min:"1" max:"100000" doc:"the most rows in a page"`
	Cursor string `json:"cursor" doc:"the previous page's next"`
	AsOf   string `json:"as_of" doc:"a past epoch, or a time"`
}

// Page answers with rows of a table in id order, up to about a number of bytes. All pages of a listing are of one epoch.
//
// They are read from the table's export as JSON lines, and a cursor is the epoch and an offset.
// That file is the same whenever it is written, so a cursor outlasts it and its coordinator.
func (e *Exports) Page(ctx context.Context, table string, after uint64, request PageRequest, room int) ([]byte, error) {
	var offset uint64
	if request.Cursor != "" {
		epoch, rest, _ := strings.Cut(request.Cursor, "-")
		_, badEpoch := strconv.ParseUint(epoch, 10, 64)
		parsed, badOffset := strconv.ParseUint(rest, 10, 62)
		if badEpoch != nil || badOffset != nil {
			return nil, errCursor
		}
		request.AsOf, offset = epoch, parsed
	}
	scope := subjects.ExportScope{Only: table, After: after, AsOf: request.AsOf}
	listing, err := e.start(ctx, Request{subjects.ExportRequest{Format: "jsonl"}, scope}, true)
	if err != nil {
		return nil, err
	}
	defer e.downloads.release(listing.ID)
	file, err := e.downloads.open(listing.ID, listing.Files[0].Name)
	if err != nil {
		return nil, client.Refusal{Cause: err.Error(), Code: client.Unavailable}
	}
	return readPage(file, listing.Epoch, int64(offset), request.Limit, room)
}

var errCursor = errors.New("the cursor is not the next of an earlier page")

func readPage(file io.ReaderAt, epoch uint64, offset int64, limit, room int) ([]byte, error) {
	in := bufio.NewReader(io.NewSectionReader(file, max(0, offset-1), 1<<62))
	if offset > 0 {
		if before, err := in.ReadByte(); err != nil || before != '\n' {
			return nil, errCursor
		}
	}
	answer := fmt.Appendf(nil, `{"epoch":%d,"rows":[`, epoch)
	for count := 0; count < limit && (count == 0 || len(answer) < room); count++ {
		line, err := in.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if count > 0 {
			answer = append(answer, ',')
		}
		answer, offset = append(answer, line[:len(line)-1]...), offset+int64(len(line))
	}
	switch _, err := in.Peek(1); {
	case errors.Is(err, io.EOF):
		return append(answer, "]}"...), nil
	case err != nil:
		return nil, err
	}
	return fmt.Appendf(answer, `],"next":"%d-%d"}`, epoch, offset), nil
}
