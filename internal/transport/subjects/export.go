package subjects

// ExportRequest starts an export.
type ExportRequest struct {
	Format     string `json:"format"`
	WriteGraph bool   `json:"write_graph"`
}

// ExportListing answers it, once the coordinator has the files of one epoch ready to be read.
type ExportListing struct {
	Epoch   uint64       `json:"epoch"`
	ID      string       `json:"id"`
	Files   []ExportFile `json:"files"`
	Notices []string     `json:"notices,omitempty"`
	// Missing says, by app, why it has no file.
	Missing map[string]string `json:"missing,omitempty"`
}

// ExportFile is one of those files.
type ExportFile struct {
	Name string `json:"name"`
	Size int64  `json:"size"`
	// Checksum tells whether a file that was written again is the same.
	Checksum string `json:"checksum"`
}

// ExportRead asks for the bytes of a file from an offset or, with only the ID, ends the export.
// A failure to read is a reply with ErrorHeader.
type ExportRead struct {
	ID     string `json:"id"`
	Name   string `json:"name,omitempty"`
	Offset int64  `json:"offset,omitempty"`
}

// ErrorHeader marks a reply that holds an error and not the bytes asked for.
const ErrorHeader = "Bladyg-Error"

// ExportScope stands beside the fields of an ExportRequest, and narrows it.
type ExportScope struct {
	// Only is the one table to write, with no summary: an app, "vertices" or "edges".
	Only string `json:"only,omitempty"`
	// After is the sequence of an update message that must be applied first.
	After uint64 `json:"after,omitempty"`
	// AsOf is a past epoch, or a time in RFC 3339 or as a date.
	AsOf string `json:"as_of,omitempty"`
}

// CodeInternal is the code of a refusal for which the coordinator's own machine is at fault, as by a full disk.
const CodeInternal = "internal"
