package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/format/tapfile"
	"github.com/wav2tap/wav2tap/internal/format/wavfile"
)

// Open opens the recording or image that a name leads to. If that is a packed file, it must hold just one.
func (w *Walker) Open(ctx context.Context, name string) (*File, error) {
	if inside := w.inside(name); inside != nil {
		return openOnly(ctx, inside, "a packed file")
	}
	return w.At(name).Open(ctx)
}

// Open opens the entry as a recording or an image. If it is a packed file, it must hold just one.
func (e Entry) Open(ctx context.Context) (*File, error) {
	c, err := e.Content()
	if err != nil {
		return nil, err
	}
	in, err := e.OpenContent(ctx, c)
	if err != nil {
		c.Close()
		return nil, err
	}
	in.files = append(in.files, c)
	if e.IsPacked() {
		in.PackedIn = e.Path
	}
	return in, nil
}

// OpenContent is like Open for a caller that has the entry's content already, and keeps it open.
func (e Entry) OpenContent(ctx context.Context, c *Content) (*File, error) {
	head, _ := readHead(c.Reader()) // Whoever reads it meets any error again.
	if packName := nameAmong(ownPacks, head); packName != "" && !tapfile.Signed(head) {
		if e.isStream() {
			e = e.walker.Given(e.Name, c.SectionReader)
		}
		entries, err := e.walker.expandPack(e)
		if err != nil {
			return nil, err
		}
		return openOnly(ctx, entries, packName)
	}
	in, err := e.read(ctx, c)
	if err == nil && e.walker.Admit != nil {
		err = e.walker.Admit(in)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

// read opens some content that is no packed file.
func (e Entry) read(ctx context.Context, c *Content) (*File, error) {
	in, err := Read(ctx, e.Name, c, c.Size())
	if errors.Is(err, audio.ErrNotAudio) {
		return nil, whatItIs(e.Name, c, err)
	}
	if kind, isForeign := errors.AsType[wavfile.Unsupported](err); isForeign && e.walker.Foreign != nil {
		return e.walker.Foreign(e.Name, c, kind)
	}
	return in, explain(e.Path, err)
}

// openOnly opens the only tape among the entries of a packed file.
func openOnly(ctx context.Context, entries []Entry, packName string) (*File, error) {
	if len(entries) == 1 {
		return entries[0].Open(ctx)
	}
	tapes := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return !e.MayBeTape() })
	switch len(tapes) {
	case 0:
		return nil, notATape("this is " + packName + " with no recording or TAP image in it")
	case 1:
		return tapes[0].Open(ctx)
	}
	if tapes[0].given != nil { // No name leads into it.
		return nil, fmt.Errorf("this is %s with %d tapes in it; unpack it, and give one at a time", packName, len(tapes))
	}
	return nil, fmt.Errorf("this is %s with %d tapes in it; name one, as in %s", packName, len(tapes), Quote(tapes[0].Name))
}

// Acquire returns the input that a reader has, and a function that releases it. It needs no file system and no other
// program. If the reader is a handle on an input that is open already, that is returned, and stays open.
func Acquire(ctx context.Context, name string, data *io.SectionReader) (in *File, release func(), err error) {
	if data == nil {
		return nil, nil, errors.New("its reader is nil")
	}
	if in = Behind(data); in != nil {
		return in, func() {}, nil
	}
	w := new(Walker)
	stoppable := io.NewSectionReader(stoppableFile{data, ctx}, 0, data.Size())
	in, err = w.Given(name, stoppable).Open(ctx)
	if err != nil {
		w.Close()
		return nil, nil, cmp.Or(ctx.Err(), err)
	}
	return in, func() {
		in.Close()
		w.Close()
	}, nil
}
