package source

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

const (
	tarBlock   = 512
	maxMembers = 100_000
)

var errTooManyMembers = fmt.Errorf("the archive has more than %d members; unpack it", maxMembers)

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

func isTar(head []byte) bool {
	const magic = 257
	return len(head) > magic && (bytes.HasPrefix(head[magic:], []byte("ustar\x00")) || bytes.HasPrefix(head[magic:], []byte("ustar  \x00")))
}

// eachInZip visits a zip archive's data files in the order of a folder's, or the archive itself if it is a workbook.
func (s *Stream) eachInZip(visit func(*Stream) error) error {
	archive, err := s.openZip()
	if err != nil {
		return s.Named(err)
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == name })
	}
	switch {
	case has("xl/workbook.xml"):
		if err := checkMembers(archive); err != nil {
			return s.Named(archiveError("zip", err))
		}
		s.Workbook = true
		return visit(s)
	case has("[Content_Types].xml"), has("mimetype") && has("content.xml"):
		return s.Named(errors.New("this is an office document, but not an .xlsx workbook; save it as that or as CSV"))
	case s.InArchive:
		return s.Named(errNested)
	}
	for _, member := range archive.File {
		if err := refuseTableFormat(memberPath(member.Name)); err != nil && s.Part == "" {
			return s.Named(err)
		}
	}
	members := slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return !f.Mode().IsRegular() || !s.selects(f.Name) })
	slices.SortStableFunc(members, func(a, b *zip.File) int { return compareNames(a.Name, b.Name) })
	for _, member := range members {
		if member.Flags&1 != 0 {
			return s.Named(errors.New("the archive is encrypted; unpack it"))
		}
		content, err := member.Open()
		if err != nil {
			return s.Named(archiveError("zip", err))
		}
		err = s.member("zip", member.Name).each(namingErrors("zip", content), visit)
		content.Close()
		if err != nil {
			return err
		}
	}
	return s.checkFound(len(members))
}

func (s *Stream) openZip() (*zip.Reader, error) {
	whole, err := s.Whole()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(whole, whole.Size())
	switch {
	case errors.Is(err, zip.ErrFormat):
		return nil, errors.New("the zip archive is truncated or damaged")
	case err != nil:
		return nil, archiveError("zip", err)
	case len(archive.File) > maxMembers:
		return nil, errTooManyMembers
	}
	room := uint64(MaxExpansion(max(s.raw.read, s.raw.total)))
	for _, member := range archive.File {
		if member.UncompressedSize64 > room { // reading checks that the size is true
			return nil, ErrExpansion
		}
		room -= member.UncompressedSize64
	}
	return archive, nil
}

// checkMembers reads an archive through for its checksums.
func checkMembers(archive *zip.Reader) error {
	for _, member := range archive.File {
		content, err := member.Open()
		if err != nil {
			return err
		}
		_, err = io.Copy(io.Discard, content)
		if err := errors.Join(err, content.Close()); err != nil {
			return err
		}
	}
	return nil
}

// eachInTar visits a tar archive's data files in the order of a folder's. They are stored in any, so it is unpacked to a file first.
func (s *Stream) eachInTar(visit func(*Stream) error) error {
	whole, err := s.Whole()
	if err != nil {
		return s.Named(err)
	}
	members, err := s.listTar(whole)
	if err != nil {
		return s.Named(err)
	}
	slices.SortStableFunc(members, func(a, b tarMember) int { return compareNames(memberPath(a.name), memberPath(b.name)) })
	var expanded int64
	for _, member := range members {
		archive := tar.NewReader(io.NewSectionReader(whole, member.start, whole.Size()-member.start))
		if _, err := archive.Next(); err != nil {
			return s.Named(archiveError("tar", err))
		}
		content := s.raw.limit(namingErrors("tar", archive), &expanded) // a sparse member is larger than its blocks
		if err := s.member("tar", member.name).each(content, visit); err != nil {
			return err
		}
	}
	return s.checkFound(len(members))
}

type tarMember struct {
	name  string
	start int64 // of its header
}

// listTar returns the members that are wanted, and checks that the archive is whole.
func (s *Stream) listTar(whole *io.SectionReader) (wanted []tarMember, _ error) {
	var position, expanded int64
	archive := tar.NewReader(s.raw.limit(io.NewSectionReader(whole, 0, whole.Size()), &position))
	for range maxMembers + 1 {
		before := position
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && position-before >= tarBlock: // the empty blocks that mark the end
			return wanted, nil
		case err != nil:
			return nil, archiveError("tar", err)
		}
		if err := refuseTableFormat(memberPath(header.Name)); err != nil && s.Part == "" {
			return nil, err
		}
		if header.FileInfo().Mode().IsRegular() && header.Typeflag != tar.TypeLink && header.Typeflag != tar.TypeXGlobalHeader && s.selects(header.Name) {
			wanted = append(wanted, tarMember{header.Name, (before + tarBlock - 1) / tarBlock * tarBlock})
		}
		if _, err := io.Copy(io.Discard, s.raw.limit(namingErrors("tar", archive), &expanded)); err != nil {
			return nil, err
		}
	}
	return nil, errTooManyMembers
}

func memberPath(name string) string { return path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:] }

// selects reports whether a member is wanted. A Part without a slash also matches in any folder.
func (s *Stream) selects(name string) bool {
	name = memberPath(name)
	part := strings.TrimSuffix(s.Part, "/")
	return selects(part, name) || !strings.Contains(part, "/") && isData(name) && selects(part, path.Base(name))
}

func (s *Stream) member(kind, name string) *Stream {
	return &Stream{
		File:   File{Name: s.Name + "#" + memberPath(name), member: memberPath(name)},
		Layers: append(slices.Clone(s.Layers), kind), InArchive: true, raw: s.raw,
	}
}

func (s *Stream) checkFound(members int) error {
	switch {
	case members > 0:
		return nil
	case s.Part != "":
		return s.Named(fmt.Errorf("the archive has no member %q", s.Part))
	}
	return s.Named(errors.New("the archive holds no data files"))
}
