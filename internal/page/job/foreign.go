package job

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/wav2tap/wav2tap/internal/format/wavfile"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/tape"
)

// Decoded is sound that the browser has decoded.
type Decoded struct {
	WAV    *io.SectionReader
	Stated tape.Seconds // How long the browser took the file to be before that, or 0 if it could not tell.
}

// The errors of a browser's decoder.
var (
	ErrCannotDecode = errors.New("the browser cannot decode it")
	ErrTooLong      = errors.New("the browser has no room to decode it")
)

// openForeign opens sound that only the browser may be able to decode.
func (r *Request) openForeign(name string, c *input.Content, kind wavfile.Unsupported) (*input.File, error) {
	layout := layoutOf(c.SectionReader)
	switch {
	case layout.lacksIndex:
		return nil, errors.New("this M4A or MP4 file is cut short: the index at its end is missing, " +
			"and nothing can be read without that. Copy it from the phone again")
	case c.Size() > r.Room.File:
		return nil, r.refusal(ErrTooLong, kind, layout)
	}
	r.Browser.Progress("decoding", 0)
	decoded, err := r.Browser.Decode(c.Reader(), layout.rate)
	if err != nil {
		return nil, r.refusal(err, kind, layout)
	}
	in, err := input.Read(context.Background(), name, decoded.WAV, decoded.WAV.Size())
	if err != nil {
		return nil, err
	}
	in.Encoding = string(kind) + ", decoded by the browser"

	// A browser decodes as far as it can, and does not say if it has stopped early.
	const padding tape.Seconds = 0.5 // An encoder may add so much, which the decoder takes off.
	switch {
	case layout.statesLength && decoded.Stated > in.Length()+padding:
		in.Cut = true
		in.Warnings = append(in.Warnings, fmt.Sprintf(
			"the file is cut short or damaged: it gives %v of the %v that its header states", in.Length(), decoded.Stated))
	case layout.isCut:
		in.Cut = true
		in.Warnings = append(in.Warnings, fmt.Sprintf("the file is cut short at %v", in.Length()))
	}
	return in, nil
}

// refusal says why the browser has not decoded a file, and what to do about it.
func (r *Request) refusal(err error, kind wavfile.Unsupported, l layout) error {
	const export = "Open it in a sound editor such as Audacity, and export it as FLAC"

	switch {
	case errors.Is(err, ErrTooLong):
		return fmt.Errorf("this browser can decode only %.0f minutes or %d MB of such a file. %s",
			minutes(r.Room.Decoded), r.Room.File/1e6, export)
	case l.isALAC:
		return errors.New("this is Apple Lossless (ALAC), which this browser cannot decode. " + export)
	case l.isCut:
		return errors.New("the file is cut short, and this browser cannot decode what is left. " + export)
	}
	return fmt.Errorf("this is %s, which this browser cannot decode. %s", string(kind), export)
}
