package master

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/input"
)

// Takes reports whether a file in a packed file is one that goes on a tape.
func Takes(e input.Entry) bool {
	endings := []string{".prg", ".seq", ".p00", ".s00", ".t64", ".d64"}
	return e.Kind == input.Image || slices.Contains(endings, input.Ending(e.Name))
}

// addPacked adds what a gzipped or packed file holds.
func (j *Job) addPacked(ctx context.Context, name string, content io.Reader) error {
	const largest = 128 << 20 // bytes, as for a TAP

	data, err := io.ReadAll(io.LimitReader(content, largest+1))
	if len(data) > largest {
		err = errors.New("it is over the limit of 128 MB; unpack it first")
	}
	if err != nil {
		return input.Failures{{Name: name, Err: err}}
	}
	walker := new(input.Walker)
	defer walker.Close()
	whole := walker.Given(name, io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	isUseless := func(e input.Entry) bool { return e.Err == nil && e.IsPacked() && !Takes(e) }
	entries := slices.DeleteFunc(walker.Expand(whole), isUseless)
	if len(entries) == 0 {
		return input.Failures{{Name: name, Err: errors.New("this packed file has no program or TAP image in it")}}
	}
	for _, e := range entries {
		if err := j.addEntry(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) addEntry(ctx context.Context, e input.Entry) error {
	content, err := e.Content()
	if err != nil {
		return input.Failures{{Name: e.Name, Err: err}}
	}
	defer content.Close()
	return j.addFile(ctx, e.Name, content)
}
