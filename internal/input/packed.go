package input

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/base/spool"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
)

const (
	mostUnpacked = 8 << 30 // bytes from one member: 13 hours as a CD has them
	mostLayers   = 4       // of ZIP and gzip, one in another
	mostInMemory = 8 << 20 // bytes; more goes to the temporary folder
)

// A Content is the bytes of a file, or of something that is packed in one.
type Content struct {
	*io.SectionReader

	path   string // of the file, unless it is packed
	layers int
	file   io.Closer // nil if it is in memory
}

// Unpack opens a file, or a member of it, or a member of that. Whatever is gzipped on the way is unpacked.
// Members are as [Members] names them, and are never used as paths. Of something large that is plainly no tape, only the start is kept.
func Unpack(path string, members ...string) (*Content, error) {
	return unpack(path, members, func(c *Content) bool { return c.isPacked() || c.MayBeTape() })
}

func unpack(path string, members []string, isWanted func(start *Content) bool) (*Content, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, explain(path, err)
	}
	c, err := contentOf(f)
	if err != nil {
		return nil, explain(path, err)
	}
	c.path = path
	for c.isGzip() || len(members) > 0 {
		var inner *Content
		if c.isGzip() {
			inner, err = c.inner(isWanted, func() (io.ReadCloser, error) { return gzip.NewReader(c.Reader()) })
		} else {
			inner, err = c.inner(isWanted, func() (io.ReadCloser, error) { return c.openMember(members[0]) })
			members = members[1:]
		}
		c.Close()
		if err != nil {
			return nil, fmt.Errorf("it cannot be unpacked: %w", err)
		}
		c = inner
	}
	return c, nil
}

// contentOf takes ownership of f.
func contentOf(f *os.File) (*Content, error) {
	info, err := f.Stat()
	if err != nil {
		f.Close()
		return nil, err
	}
	return &Content{SectionReader: io.NewSectionReader(f, 0, info.Size()), file: f}, nil
}

// Reader returns the bytes from their start.
func (c *Content) Reader() io.Reader { return io.NewSectionReader(c, 0, c.Size()) }

// Close releases the content.
func (c *Content) Close() error {
	if c.file == nil {
		return nil
	}
	return c.file.Close()
}

func (c *Content) head() []byte {
	head, _ := io.ReadAll(io.LimitReader(c.Reader(), tapfile.HeaderSize)) // a reader below meets any error again
	return head
}

func (c *Content) isGzip() bool { return bytes.HasPrefix(c.head(), []byte("\x1f\x8b\x08")) }

func (c *Content) isZIP() bool { return bytes.HasPrefix(c.head(), []byte("PK\x03\x04")) }

func (c *Content) isPacked() bool { return c.isGzip() || c.isZIP() }

// IsImage reports whether the content starts like a TAP.
func (c *Content) IsImage() bool { return tapfile.Signed(c.head()) }

// MayBeTape reports whether the content starts like a TAP, or like sound of some kind.
func (c *Content) MayBeTape() bool {
	const enough = 64 << 10
	_, err := audio.New(c, min(c.Size(), enough))
	return c.IsImage() || !errors.Is(err, audio.ErrNotAudio)
}

// inner returns what a stream from within the content holds, or only its start if it is large and not wanted.
func (c *Content) inner(isWanted func(start *Content) bool, open func() (io.ReadCloser, error)) (*Content, error) {
	if c.layers >= mostLayers {
		return nil, fmt.Errorf("it is packed more than %d times over", mostLayers)
	}
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	start, err := io.ReadAll(io.LimitReader(r, mostInMemory))
	if err != nil {
		return nil, err
	}
	inner := &Content{SectionReader: io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start))), layers: c.layers + 1}
	if len(start) < mostInMemory || !isWanted(inner) {
		return inner, nil
	}
	f, err := spool.New()
	if err != nil {
		return nil, err
	}
	n, err := io.Copy(f, io.LimitReader(io.MultiReader(bytes.NewReader(start), r), mostUnpacked+1))
	if err == nil && n > mostUnpacked {
		err = fmt.Errorf("it comes to more than %d GB", mostUnpacked>>30)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	inner.SectionReader, inner.file = io.NewSectionReader(f, 0, n), f
	return inner, nil
}

// Members returns the names of the files in a ZIP file, but for hidden ones. No two are alike. It returns nil for any other file.
// The ZIP file is named as for [Unpack].
func Members(path string, members ...string) ([]string, error) {
	c, err := unpack(path, members, (*Content).isPacked)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.members()
}

func (c *Content) members() ([]string, error) {
	if !c.isZIP() {
		return nil, nil
	}
	names, _, err := c.directory()
	return names, err
}

// IsNamedAsPacked reports whether a member is worth unpacking to see if it has members too.
func IsNamedAsPacked(name string) bool {
	return Ending(name) == ".zip"
}

func (c *Content) directory() (names []string, files []*zip.File, err error) {
	z, err := zip.NewReader(c, c.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, nil, errors.New("this ZIP file is damaged or cut short")
	}
	taken := map[string]bool{}
	for _, f := range z.File {
		if !f.Mode().IsRegular() || slices.ContainsFunc(strings.Split(f.Name, "/"), isHidden) {
			continue
		}
		name := strings.ToValidUTF8(f.Name, "?")
		for taken[name] {
			name += "~"
		}
		names, files, taken[name] = append(names, name), append(files, f), true
	}
	return names, files, nil
}

func (c *Content) openMember(name string) (io.ReadCloser, error) {
	const encrypted = 1
	names, files, err := c.directory()
	switch i := slices.Index(names, name); {
	case err != nil:
		return nil, err
	case i < 0:
		return nil, errors.New("it is no longer in the ZIP file")
	case files[i].Flags&encrypted != 0:
		return nil, errors.New("it needs a password")
	default:
		return files[i].Open()
	}
}

// Open reads the content as an input, under some name. Closing that closes the content too.
func (c *Content) Open(name string) (in *File, err error) {
	if c.path != "" {
		in, err = Open(c.path)
	} else {
		in, err = Read(context.Background(), name, c, c.Size())
		err = named(name, c, err)
	}
	if err != nil {
		return nil, err
	}
	in.Name, in.files = name, append(in.files, c)
	return in, nil
}

// ReadUnpacked is like [Read], for an input that may be gzipped.
func ReadUnpacked(name string, r *io.SectionReader) (in *File, err error) {
	c := &Content{SectionReader: r}
	for outer := c; c.isGzip(); outer = c {
		if c, err = outer.inner((*Content).MayBeTape, func() (io.ReadCloser, error) { return gzip.NewReader(outer.Reader()) }); err != nil {
			return nil, fmt.Errorf("it cannot be unpacked: %w", err)
		}
	}
	return c.Open(name)
}
