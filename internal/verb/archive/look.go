package archive

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"os"
	"slices"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/internal/bridge"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/tape"
)

// A look is what a TAP shows when it is checked as it is, and loaded.
type look struct {
	Magic, Fingerprint string
	Data               Times
	Screens            [][]byte // as PNG files
	Titles             []Title
	Computer           string
	Silences           []Times
	IsUnplayable       bool // VICE does not play its version of the format on its machine.
}

func openImage(name string, data []byte) (*input.File, error) {
	return input.Read(context.Background(), name, bytes.NewReader(data), int64(len(data)))
}

// checkAsItIs judges a TAP as the verb check does.
func checkAsItIs(data []byte, opts *wav2tap.Options) (*wav2tap.Tape, error) {
	return wav2tap.Check(context.Background(), bytes.NewReader(data), int64(len(data)), opts)
}

// imageOf describes a TAP that has no name yet.
func (f *folder) imageOf(data []byte, listed bool) (Image, error) {
	h := hashOf(data)
	l, err := f.lookAt(h, func() ([]byte, error) { return data, nil })
	if err != nil {
		return Image{}, err
	}
	return Image{File: File{SHA1: h}, Magic: l.Magic, Fingerprint: l.Fingerprint, Data: l.Data, Listed: listed}, nil
}

// lookAt returns the look of a TAP. If too little of it is left to read, that is empty.
func (f *folder) lookAt(h Hash, tap func() ([]byte, error)) (*look, error) {
	if l := recall[look](f.workFile(h, lookEnding)); l != nil {
		return l, nil
	}
	data, err := tap()
	if err != nil {
		return nil, err
	}
	l := new(look)
	if t, err := checkAsItIs(data, &wav2tap.Options{EmulateAll: true}); err == nil {
		l = newLook(t)
	}
	return l, remember(f, f.workFile(h, lookEnding), l)
}

// lookOf is lookAt for a TAP that is in the archive. For one that is absent it may return nil.
func (f *folder) lookOf(image Image) (*look, error) {
	if image.Absent {
		return recall[look](f.workFile(image.SHA1, lookEnding)), nil
	}
	return f.lookAt(image.SHA1, func() ([]byte, error) { return os.ReadFile(f.path(image.Name)) })
}

func newLook(t *wav2tap.Tape) *look {
	const mostScreens = 6

	l := &look{
		Magic:        fmt.Sprintf("%08x", t.Magic),
		Fingerprint:  t.Fingerprint,
		Computer:     computerOf(t),
		Silences:     longSilences(t),
		IsUnplayable: isUnplayable(t),
	}
	present := slices.DeleteFunc(slices.Clone(t.Blocks), func(b wav2tap.Block) bool { return b.Missing })
	if len(present) > 0 {
		l.Data = timesOf(tape.Span{Start: present[0].Start, End: present[len(present)-1].End})
	}
	for _, title := range t.Titles {
		l.Titles = append(l.Titles, Title{Label: title.Label, Size: title.Size, DataHash: dataHashOf(t, title)})
	}
	for _, p := range t.Programs {
		var file bytes.Buffer
		if p.Run != nil && len(l.Screens) < mostScreens && png.Encode(&file, p.Run.Screen) == nil {
			l.Screens = append(l.Screens, file.Bytes())
		}
	}
	return l
}

// dataHashOf returns a hash of a title's bytes, or of its pulses if some are in an unknown format. It is "" if it has neither.
func dataHashOf(t *wav2tap.Tape, title wav2tap.Title) Hash {
	var data []byte
	for _, i := range title.Programs {
		if t.Programs[i].Type == string(readback.NotKnown) {
			return hashOf([]byte(title.Fingerprint))
		}
		data = append(data, t.Programs[i].Data...)
	}
	if len(data) == 0 {
		return ""
	}
	return hashOf(data)
}

func isUnplayable(t *wav2tap.Tape) bool { return bridge.Result(t).FileFaults() != nil }

// computerOf says in words what a tape is for. A TAP's header is no evidence, as it names a C64 unless it is told otherwise.
func computerOf(t *wav2tap.Tape) string {
	evidence := bridge.Result(t).Evidence
	isKnown := func(b wav2tap.Block) bool { return b.Kind != string(loader.Unknown) }
	switch {
	case evidence.Mixed:
		return evidence.Listed("and", machine.Name)
	case evidence.Excludes(t.Machine.Platform):
		return evidence.Listed("or", machine.Name)
	case t.Machine.Platform != tape.C64, slices.ContainsFunc(t.Blocks, isKnown):
		return machine.Name(t.Machine.Platform)
	}
	return ""
}
