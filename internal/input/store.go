package input

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/wav2tap/wav2tap/internal/base/spool"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
)

// A store holds what has been unpacked: in memory while it is small, and then in a temporary file.
type store struct {
	memory []byte
	file   *os.File
	size   int64
}

const mostInMemory = 8 << 20 // bytes

func (s *store) Write(p []byte) (int, error) {
	if s.file == nil && len(s.memory)+len(p) <= mostInMemory {
		s.memory = append(s.memory, p...)
		s.size += int64(len(p))
		return len(p), nil
	}
	if s.file == nil {
		if err := s.moveToFile(); err != nil {
			return 0, needsRoom(err)
		}
	}
	n, err := s.file.Write(p)
	s.size += int64(n)
	return n, needsRoom(err)
}

func (s *store) moveToFile() (err error) {
	if s.file, err = spool.New(); err != nil {
		return err
	}
	_, err = s.file.Write(s.memory)
	s.memory = nil
	return err
}

func needsRoom(err error) error {
	if err != nil {
		return fmt.Errorf("%w; a pipe or a packed file needs room in the temporary folder", err)
	}
	return nil
}

func (s *store) ReadAt(p []byte, offset int64) (int, error) {
	if s.file != nil {
		return s.file.ReadAt(p, offset)
	}
	return bytes.NewReader(s.memory).ReadAt(p, offset)
}

func (s *store) close() {
	if s.file != nil {
		s.file.Close()
	}
}

// keep adds a stream to the store, and returns it. It stops as soon as the stream is too large for its kind.
// A recording or a packed file may have so many bytes. Of a large file that is no tape, only the start is kept.
func (s *store) keep(r io.Reader, most int64) (*io.SectionReader, error) {
	head, err := readHead(r)
	if err != nil {
		return nil, err
	}
	tooLarge := fmt.Errorf("it unpacks to more than %d GB", most>>30)
	switch kind, _ := kindOf(head); kind {
	case Image:
		most = tapfile.HeaderSize + tapfile.MaxSize
		tooLarge = tapfile.ErrTooLarge
	case Other:
		most = largestOther
		tooLarge = nil
	}
	start := s.size
	n, err := io.Copy(s, io.LimitReader(io.MultiReader(bytes.NewReader(head), r), most+1))
	if err == nil && n > most {
		err = tooLarge
	}
	return io.NewSectionReader(s, start, n), err
}

// headSize is enough of a file to tell its kind by.
const headSize = 64 << 10

func readHead(r io.Reader) ([]byte, error) { return io.ReadAll(io.LimitReader(r, headSize)) }
