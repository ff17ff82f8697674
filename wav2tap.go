// Package wav2tap turns recordings of Commodore cassettes into TAP images, verifies the programs on them,
// and rescues worn ones. The command of the same name, and its page for browsers, call this package.
//
//   - [Decode] converts a recording, or repairs an image.
//   - [Check] judges an image as it is.
//   - [Merge] makes one tape of several copies.
//   - [Compare] sorts copies into tapes, and shows where they differ.
//   - [Master] makes a tape of programs.
//
// The first four give a [Tape]. Damage is a result and not an error: see [Tape.Verdict] and the status of each program.
//
// An input is a WAV, AIFF, FLAC or MP3 recording, or a TAP image. It may be gzipped, or be the only tape in a ZIP, 7z
// or tar file. It is read from several goroutines at once, on all cores. No file system is needed, unless it unpacks
// to more than 8 MB. Once the context ends, each function soon returns its error.
package wav2tap

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/pipeline"
)

// Errors that others wrap. An input in no known format gives [audio.ErrNotAudio],
// and one in a format that cannot be decoded or unpacked gives [errors.ErrUnsupported].
var (
	ErrNoData         = pipeline.ErrNoData         // The input can be read, but holds nothing like a tape.
	ErrDifferentTapes = pipeline.ErrDifferentTapes // The copies to merge are not all of one tape and one version.
)

// Decode reads a recording or an image from the first size bytes of r. It rescues, cleans and repairs what it can.
func Decode(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*Tape, error) {
	return readOne(ctx, pipeline.Convert, io.NewSectionReader(r, 0, max(0, size)), opts)
}

// Check is like [Decode], but judges an image as it is, the way that the real loaders would read it.
// A recording is judged as it would convert.
func Check(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*Tape, error) {
	return readOne(ctx, pipeline.Check, io.NewSectionReader(r, 0, max(0, size)), opts)
}

// A reader is a way through the pipeline for one input.
type reader func(context.Context, *input.File, pipeline.Settings) (*pipeline.Result, error)

func readOne(ctx context.Context, read reader, data *io.SectionReader, opts *Options) (*Tape, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, err
	}
	in, release, err := input.Acquire(ctx, "", data)
	if err != nil {
		return nil, err
	}
	defer release()
	result, err := read(ctx, in, settings)
	if err != nil {
		return nil, err
	}
	return newTape(result), nil
}

// Merge makes one tape from several recordings or images of it, which mend each other. Its times
// are those of the TAP. A copy that is too worn to match the others is left out, with a warning.
// Copies of different tapes, or of different versions of one, give [ErrDifferentTapes].
//
// Warnings and errors call the copies "copy 1", "copy 2" and so on.
func Merge(ctx context.Context, copies []*io.SectionReader, opts *Options) (*Tape, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, err
	}
	borrows := opts != nil && opts.Lender != nil
	all := copies
	if borrows {
		all = append(slices.Clip(copies), opts.Lender)
	}
	inputs, failures, release := openAll(ctx, all)
	defer release()
	if failures != nil {
		return nil, failures[:1]
	}
	var merged *pipeline.Result
	if borrows {
		merged, err = pipeline.Borrow(ctx, inputs[:len(copies)], inputs[len(copies)], settings)
	} else {
		merged, err = pipeline.Merge(ctx, inputs, settings)
	}
	if err != nil {
		return nil, err
	}
	return newMerged(merged, inputs), nil
}

// Compare sorts some recordings or images into tapes, in the order of their first copies.
// Each tape is the merge of its best version, and its [Tape.Copies] are those of all its versions.
//
// If some inputs cannot be read, it returns the tapes of the others, and an error that names each of those.
func Compare(ctx context.Context, copies []*io.SectionReader, opts *Options) ([]*Tape, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, err
	}
	inputs, failures, release := openAll(ctx, copies)
	defer release()
	opened := slices.DeleteFunc(slices.Clone(inputs), func(in *input.File) bool { return in == nil })
	groups, unread, err := pipeline.Compare(ctx, opened, settings)
	if err != nil {
		return nil, err
	}
	var tapes []*Tape
	for _, versions := range groups {
		tapes = append(tapes, newCompared(versions, inputs))
	}
	if failures = append(failures, unread...); failures != nil {
		return tapes, failures
	}
	return tapes, nil
}

// openAll returns an input for each copy, which is nil if it fails, and a function that releases them all.
func openAll(ctx context.Context, copies []*io.SectionReader) (inputs []*input.File, failures input.Failures, release func()) {
	var releases []func()
	for i, data := range copies {
		name := fmt.Sprint("copy ", i+1)
		in, release, err := input.Acquire(ctx, name, data)
		if err != nil {
			failures = append(failures, input.Failure{Name: name, Err: err})
		} else {
			releases = append(releases, release)
		}
		inputs = append(inputs, in)
	}
	return inputs, failures, func() {
		for _, release := range releases {
			release()
		}
	}
}
