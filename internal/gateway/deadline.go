package gateway

import (
	"net/http"
	"slices"
	"time"
)

const (
	// stallTimeout frees the slot of a client that has stopped reading.
	stallTimeout = 30 * time.Second
	pieceBytes   = 32 << 10
)

// deadlineWriter has a deadline for each piece and none for the whole, so that a slow client is not taken for a stalled one.
type deadlineWriter struct {
	http.ResponseWriter
	control *http.ResponseController
}

func (w deadlineWriter) renewDeadline() error {
	return w.control.SetWriteDeadline(time.Now().Add(stallTimeout))
}

func (w deadlineWriter) Write(data []byte) (written int, _ error) {
	for piece := range slices.Chunk(data, pieceBytes) {
		if err := w.renewDeadline(); err != nil {
			return written, err
		}
		n, err := w.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}
