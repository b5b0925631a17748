package rows

import (
	"encoding/binary"

	"github.com/bladyg/bladyg/internal/kernel/update"
)

// An update is kept as a row of its source, target and value, with its op, time and end as the row's value.

// AddUpdates appends a batch's records, and releases it.
func (f *File) AddUpdates(batch *update.Batch) error {
	defer batch.Release()
	row := Row{IDs: make([][]byte, 3)}
	for _, r := range batch.Records {
		row.IDs[0], row.IDs[1], row.IDs[2] = batch.Bytes(r.Source), batch.Bytes(r.Target), batch.Bytes(r.Value)
		row.Value = append(row.Value[:0], byte(r.Op))
		if r.Time != update.NoTime || r.End != 0 {
			row.Value = binary.AppendUvarint(binary.AppendVarint(row.Value, r.Time), uint64(r.End))
		}
		if err := f.Add(row); err != nil {
			return err
		}
	}
	return nil
}

// Updates reads what AddUpdates wrote. take owns each batch.
func (f *File) Updates(take func(*update.Batch) error) error {
	batch := update.NewBatch()
	err := f.Rows(func(row Row) error {
		batch.Add(update.Op(row.Value[0]), string(row.IDs[0]), string(row.IDs[1]), string(row.IDs[2]), update.NoTime, 0)
		if r := &batch.Records[len(batch.Records)-1]; len(row.Value) > 1 {
			time, width := binary.Varint(row.Value[1:])
			end, _ := binary.Uvarint(row.Value[1+width:])
			r.Time, r.End = time, update.End(end)
		}
		if len(batch.Text) < bufferSize {
			return nil
		}
		full := batch
		batch = update.NewBatch()
		return take(full)
	})
	if err != nil {
		return err
	}
	return take(batch)
}
