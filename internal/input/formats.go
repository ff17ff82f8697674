package input

import (
	"archive/tar"
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"
	"sync"

	"github.com/bodgit/sevenzip"
	"golang.org/x/text/encoding/charmap"

	"github.com/wav2tap/wav2tap/internal/format/textfile"
)

// The kinds of file that hold others, and that we read.
var (
	zipFile      = signature{0, "PK\x03\x04", "a ZIP file"}
	sevenZipFile = signature{0, "7z\xbc\xaf\x27\x1c", "a 7z file"}
	tarFile      = signature{257, "ustar", "a tar file"}

	ownPacks = []signature{zipFile, sevenZipFile, tarFile}
)

var emptyZIP = signature{0, "PK\x05\x06", "an empty ZIP file"}

// list reads the directory of a packed file.
func list(c *Content) (listing, error) {
	head, _ := readHead(c.Reader()) // The format's reader meets any error again.
	switch {
	case zipFile.matches(head):
		return listZIP(c.SectionReader)
	case sevenZipFile.matches(head):
		return list7z(c.SectionReader)
	case tarFile.matches(head):
		return listTar(c.SectionReader)
	}
	return listing{}, errors.New("it is no longer a packed file")
}

var errPassword = cannotOpen("it needs a password")

// blame says why a packed file could not be read. If the disk failed or a limit was passed, it returns that error.
// Otherwise the file itself is at fault, and the error has the given words for the damage.
func blame(err error, damage string) error {
	if fault, isOfDisk := errors.AsType[*fs.PathError](err); isOfDisk {
		return fault.Err
	}
	return cmp.Or(limitIn(err), errors.New(damage))
}

func listZIP(data *io.SectionReader) (listing, error) {
	const encrypted = 1 // This is a bit of a file's flags.

	directory := &directoryReader{ReaderAt: data}
	z, err := zip.NewReader(directory, data.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // No name is ever used as a path.
		return listing{}, blame(err, "this ZIP file is damaged or cut short")
	}
	directory.isDone = true
	var l listing
	for _, f := range z.File {
		l.stated.count(f.Name, f.UncompressedSize64)
		if !f.Mode().IsRegular() {
			continue
		}
		open := func() (source, error) {
			if f.Flags&encrypted != 0 {
				return source{}, errPassword
			}
			r, err := f.Open()
			if errors.Is(err, zip.ErrAlgorithm) {
				return source{}, cannotOpen(fmt.Sprint("we cannot read ZIP's method ", f.Method))
			} else if err != nil {
				return source{}, err
			}
			return source{stream: r, release: func() { r.Close() }}, nil
		}
		l.members = append(l.members, member{name: zipName(f), stored: f.Name, size: f.FileInfo().Size(), open: open})
	}
	return l, nil
}

// A directoryReader stops at a ZIP directory that is too large, before all of it has been taken into memory.
type directoryReader struct {
	io.ReaderAt
	read   int64
	isDone bool // The directory has been read, and what follows is members.
}

func (r *directoryReader) ReadAt(p []byte, offset int64) (int, error) {
	const largest = 46*mostMembers + mostNameBytes // An entry has 46 bytes, and its name.

	if !r.isDone {
		r.read += int64(len(p))
	}
	if r.read > largest {
		return 0, errTooLong
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func list7z(data *io.SectionReader) (l listing, err error) {
	z, err := sevenzip.NewReader(data, data.Size())
	if err != nil {
		return l, fault7z(err)
	}
	var files []*sevenzip.File
	for _, f := range z.File {
		l.stated.count(f.Name, f.UncompressedSize)
		if f.Mode().IsRegular() {
			files = append(files, f)
		}
	}
	// The caller checks this too, but only after the lists below have taken their memory.
	if err := l.stated.checkDirectory(); err != nil {
		return l, err
	}
	// A 7z file packs its members as one stream, so that reading one means reading all before it.
	// They are therefore all unpacked in one pass, once the first is wanted.
	unpacked := new(store)
	sections := make([]*io.SectionReader, len(files))
	errs := make([]error, len(files))
	unpackAll := sync.OnceFunc(func() {
		for i, f := range files {
			sections[i], errs[i] = unpack7z(f, unpacked)
		}
	})
	for i, f := range files {
		open := func() (source, error) {
			unpackAll()
			if errs[i] != nil {
				return source{}, errs[i]
			}
			return sourceOf(sections[i], func() {}), nil
		}
		l.members = append(l.members, member{name: f.Name, stored: f.Name, size: f.FileInfo().Size(), open: open})
	}
	l.close = unpacked.close
	return l, nil
}

func unpack7z(f *sevenzip.File, into *store) (*io.SectionReader, error) {
	r, err := f.Open()
	if err != nil {
		return nil, fault7z(err)
	}
	defer r.Close()
	sum := crc32.NewIEEE()
	data, err := into.keep(io.TeeReader(r, sum), largestMember)
	if _, isOf7z := errors.AsType[*sevenzip.ReadError](err); isOf7z {
		return nil, fault7z(err)
	} else if err != nil {
		return nil, err
	}
	// The library leaves the checksum to its caller.
	isWhole := uint64(data.Size()) == f.UncompressedSize
	isOnlyItsStart := data.Size() > largestOther
	if isWhole && f.CRC32 != 0 && sum.Sum32() != f.CRC32 || !isWhole && !isOnlyItsStart {
		return nil, errors.New(damaged7z)
	}
	return data, nil
}

const damaged7z = "this 7z file is damaged or cut short, needs a password, is one piece of several, " +
	"or is packed in a way that we cannot read; try to unpack it first"

func fault7z(err error) error {
	if fault, is := errors.AsType[*sevenzip.ReadError](err); is && fault.Encrypted {
		return errPassword
	}
	return blame(err, damaged7z)
}

func listTar(data *io.SectionReader) (listing, error) {
	var l listing
	stream := io.NewSectionReader(data, 0, data.Size())
	r := tar.NewReader(stream)
	earlier := map[string]*io.SectionReader{} // The files so far, which a hard link may name.
	for {
		h, err := r.Next()
		if err == io.EOF {
			break
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // No name is ever used as a path.
			l.fault = blame(err, "this tar file is damaged or cut short, so some of its files may be missing")
			break
		}
		start, _ := stream.Seek(0, io.SeekCurrent) // It cannot fail.
		section := io.NewSectionReader(data, start, min(h.Size, data.Size()-start))
		var added uint64 // A file is read in place, so only a link adds to what the tar file holds.
		if h.Typeflag == tar.TypeLink && earlier[h.Linkname] != nil {
			section = earlier[h.Linkname]
			added = uint64(section.Size())
		}
		l.stated.count(h.Name, added)

		// A tar file does not say how many files it has, so the limits are checked as they come.
		if err := l.stated.checkDirectory(); err != nil {
			return listing{}, err
		}
		open := func() (source, error) { return sourceOf(section, func() {}), nil }
		switch {
		case isSparse(h):
			open = func() (source, error) { return source{}, cannotOpen("it is a sparse file") }
		case h.Typeflag == tar.TypeLink && earlier[h.Linkname] == nil:
			open = func() (source, error) { return source{}, cannotOpen("it is a link to a file that we cannot read") }
		case h.Typeflag == tar.TypeReg || h.Typeflag == tar.TypeLink:
			earlier[h.Name] = section
		default:
			continue // It is a folder, a symbolic link or a device.
		}
		name := textfile.AsUTF8(h.Name, charmap.Windows1252)
		l.members = append(l.members, member{name: name, stored: h.Name, size: section.Size(), open: open})
	}
	return l, nil
}

// isSparse reports whether a file of a tar is stored without its runs of zeros, and so cannot be read in place.
func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}
