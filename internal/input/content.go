package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// A Content is the bytes of an entry. Whatever was gzipped is unpacked.
type Content struct {
	*io.SectionReader

	path    string // That of its file, if it is all of one and is read in place.
	layers  int    // How many times over it was packed.
	release func()
}

// Reader returns the bytes from their start.
func (c *Content) Reader() io.Reader { return io.NewSectionReader(c, 0, c.Size()) }

// Close releases the content.
func (c *Content) Close() error {
	c.release()
	return nil
}

// Kind says what the content is.
func (c *Content) Kind() Kind {
	head, _ := readHead(c.Reader()) // Whoever reads it meets any error again.
	kind, _ := kindOf(head)
	return kind
}

// A source is an entry's bytes as they are stored, which may be gzipped.
type source struct {
	stream  io.Reader
	inPlace *io.SectionReader // The same bytes, if they can be read in any order. Otherwise it is nil.
	path    string
	layers  int
	release func()
}

func sourceOf(data *io.SectionReader, release func()) source {
	return source{stream: io.NewSectionReader(data, 0, data.Size()), inPlace: data, release: release}
}

// source opens the entry as it is stored.
func (e Entry) source() (source, error) {
	switch {
	case e.Err != nil:
		return source{}, e.Err
	case e.IsPacked():
		return e.packedSource()
	case e.given != nil:
		return sourceOf(e.given, func() {}), nil
	case e.Info.IsDir():
		return source{}, errors.New("this is a folder; name the files in it")
	}
	f, err := e.walker.FS.Open(e.Path)
	if err != nil {
		return source{}, explain(e.Path, err)
	}
	release := func() { f.Close() }
	at, canSeek := f.(io.ReaderAt)
	if !canSeek || e.isStream() {
		return source{stream: f, release: release}, nil
	}
	s := sourceOf(io.NewSectionReader(at, 0, e.Info.Size()), release)
	s.path = e.Path
	return s, nil
}

func (e Entry) packedSource() (source, error) {
	last := len(e.Members) - 1
	outer := e
	outer.Members = e.Members[:last]
	p, err := e.walker.packOf(outer)
	if err != nil {
		return source{}, err
	}
	s, err := p.open(e.Members[last])
	if err != nil {
		p.release()
		return source{}, cannotUnpack(err)
	}
	closeMember := s.release
	s.release = func() {
		closeMember()
		p.release()
	}
	s.layers = p.layers
	return s, nil
}

// fileKey tells the file that an entry is, or is in, from every other of its walker.
func (e Entry) fileKey() string { return fmt.Sprint(e.serial, "\x00", e.Path) }

// key tells an entry from every other of its walker.
func (e Entry) key() string { return strings.Join(append([]string{e.fileKey()}, e.Members...), "\x00") }

// gunzip makes a source give what its bytes hold, if they are gzipped.
func (e Entry) gunzip(s *source) error {
	for {
		buffered := bufio.NewReader(s.stream)
		s.stream = buffered
		if !isGzip(buffered) {
			return nil
		}
		s.layers++
		if s.layers > mostLayers {
			return errTooDeep
		}
		z, err := gzip.NewReader(buffered)
		if err != nil {
			return cannotUnpack(err)
		}
		what := fmt.Sprint(e.key(), "\x00gzip ", s.layers)
		s.stream = &chargedReader{Reader: gzipReader{z, buffered}, quota: e.walker.quotaOf(e), what: what}
		s.inPlace = nil
	}
}

const gzipMagic = "\x1f\x8b\x08"

func isGzip(r *bufio.Reader) bool {
	head, _ := r.Peek(len(gzipMagic)) // Whoever reads it meets any error again.
	return string(head) == gzipMagic
}

// A gzipReader ignores what follows the last gzip stream, as gzip itself does. Old transfers padded files.
type gzipReader struct {
	*gzip.Reader
	packed *bufio.Reader
}

func (r gzipReader) Read(p []byte) (int, error) {
	r.Multistream(false)
	n, err := r.Reader.Read(p)
	if err == io.EOF && isGzip(r.packed) {
		err = r.Reset(r.packed)
	}
	return n, err
}

// sniff tells the entry's kind from its first bytes.
func (e Entry) sniff() (Kind, error) {
	s, err := e.source()
	if err != nil {
		return Unseen, err
	}
	defer s.release()
	if err := e.gunzip(&s); err != nil {
		return Unseen, err
	}
	head, err := readHead(s.stream)
	if err != nil && s.inPlace != nil {
		return Unseen, explain(e.Path, err)
	} else if err != nil {
		return Unseen, cannotUnpack(err)
	}
	kind, err := kindOf(head)
	if kind == Other && err == nil && IsNamedAsPacked(e.Name) && !emptyZIP.matches(head) {
		// A ZIP that unpacks itself, or a very old tar file, has no signature at its start.
		return Other, cannotOpen("its name is that of a packed file, but it does not start like one")
	}
	return kind, err
}

// Content returns the entry's bytes. The caller closes them.
func (e Entry) Content() (*Content, error) {
	s, err := e.source()
	if err != nil {
		return nil, err
	}
	if e.isStream() {
		return e.streamContent(s)
	}
	err = e.gunzip(&s)
	if err == nil && s.inPlace != nil {
		return &Content{SectionReader: s.inPlace, path: s.path, layers: s.layers, release: s.release}, nil
	}
	defer s.release()
	if err != nil {
		return nil, err
	}
	unpacked := new(store)
	data, err := unpacked.keep(s.stream, largestMember)
	if err != nil {
		unpacked.close()
		return nil, cannotUnpack(err)
	}
	return &Content{SectionReader: data, layers: s.layers, release: unpacked.close}, nil
}

// streamContent copies a pipe, and then treats it as any file. It may be of any length, as nothing is unpacked yet.
func (e Entry) streamContent(s source) (*Content, error) {
	defer s.release()
	copied := new(store)
	data, err := copied.keep(s.stream, math.MaxInt64-1)
	var c *Content
	if err == nil {
		c, err = e.walker.Given(e.Name, data).Content()
	}
	if err != nil {
		copied.close()
		return nil, explain(e.Path, err)
	}
	closeInner := c.release
	c.release = func() {
		closeInner()
		copied.close()
	}
	return c, nil
}

// An unpackError is a fault in the packing, and not in what was packed.
type unpackError struct{ error }

func (e unpackError) Error() string { return "it cannot be unpacked: " + e.error.Error() }
func (e unpackError) Unwrap() error { return e.error }

func cannotUnpack(err error) error {
	if limitIn(err) != nil {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		err = errors.New("it is cut short")
	}
	return unpackError{err}
}

// bytesOf returns some bytes as a section.
func bytesOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}
