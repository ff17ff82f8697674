package input

import "io"

// The functions of package wav2tap take a reader of a file's bytes. Our own verbs have inputs that are no such file:
// a recording that is joined from pieces, or one that ffmpeg has decoded. So they pass a handle, which is an empty
// reader that carries an open [File]. [Acquire] finds the file behind it, and uses that as it is.

// Section returns a handle on the input.
func (in *File) Section() *io.SectionReader { return io.NewSectionReader(handle{in}, 0, 0) }

// Sections returns a handle on each of some inputs.
func Sections(inputs []*File) []*io.SectionReader {
	var sections []*io.SectionReader
	for _, in := range inputs {
		sections = append(sections, in.Section())
	}
	return sections
}

// Behind returns the input that a reader is a handle on, or nil if it is any other reader.
func Behind(r io.ReaderAt) *File {
	switch r := r.(type) {
	case handle:
		return r.in
	case *io.SectionReader:
		outer, _, _ := r.Outer()
		return Behind(outer)
	}
	return nil
}

type handle struct{ in *File }

func (handle) ReadAt([]byte, int64) (int, error) { return 0, io.EOF }
