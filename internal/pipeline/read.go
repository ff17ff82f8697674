package pipeline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/read"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// read measures an input's pulses, and decodes them.
func (s Settings) read(ctx context.Context, in *input.File) (*draft, error) {
	span, err := s.span(in)
	if err != nil {
		return nil, err
	}
	if in.Image != nil && s.Machine != nil && s.Span.End == 0 { // its values last another time on another machine
		span.End *= tape.Seconds(input.Scale(in.Image, *s.Machine))
	}
	d := &draft{name: in.Name, in: in, span: span}
	d.Options = restore.Options{Setup: decode.Setup{Speed: s.Speed, End: span.End, Stated: s.Machine != nil}, Raw: s.Raw, Image: in.Image != nil}
	if d.Stated {
		d.Machine = *s.Machine
	} else if d.Image {
		d.Machine = in.Image.Machine
	}
	measured, err := s.measure(d)
	if err != nil {
		return nil, err
	}
	d.stretches, d.Setup, err = decode.All(ctx, measured, d.Setup)
	if err == nil && d.Image && !d.Stated && d.Machine != in.Image.Machine && d.keepsValues() {
		s.Machine = &d.Machine
		if d, err = s.read(ctx, in); err != nil {
			return nil, err
		}
		d.Stated = false
	}
	d.Version = s.version(in, d.Machine)
	return d, err
}

// keepsValues reports whether an image that names the wrong machine has the right values, as a dump from that machine has.
// One that was made from sound has the right times instead. Whichever brings the ROM's pulses nearer to their own widths stands.
func (d *draft) keepsValues() bool {
	const surer = 0.05 // of the speed: times must fit so much better
	for _, s := range d.stretches {
		for _, p := range s.Parts {
			if p.Nature == decode.Known && p.Block.ROM != nil {
				own := loader.ROMOf(d.Machine.Platform).Nominal(d.Machine.Unit())[0]
				off := func(width tape.Pulse) float64 { return math.Abs(math.Log(float64(width / own))) }
				width := p.Block.Widths[0] / tape.Pulse(s.Evenness(p.Range))
				return off(width*input.Scale(d.in.Image, d.Machine)) < off(width)+surer
			}
		}
	}
	return true
}

// measure returns the pulses of a new draft's input, and gives it the way back to any samples.
func (s Settings) measure(d *draft) (measured []*pulse.Stretch, err error) {
	if d.Image {
		return s.Image(d.in.Image, s.Span, d.Machine, input.Scale(d.in.Image, d.Machine)), nil
	}
	src := dsp.Resample(d.in.Sound)
	d.mix, err = s.Mix(src)
	if err != nil {
		return nil, err
	}
	opts := rescue.Options{Effort: s.Effort, OneChannel: s.Channel > read.AutoChannel, Polarity: s.Polarity, Low: s.Band.Low}
	d.recording = rescue.NewRecording(src, d.in.Sound.Rate(), d.mix, d.span, opts)
	keepHalves := s.Raw && (s.Version == nil || *s.Version == 2)
	return s.Recording(src, d.mix, d.span, keepHalves, s.meter(d.name, "reading"))
}

// readAnotherWay reads and rescues a recording backward or at another speed, if its pulses suggest that. It returns nil
// unless a block then bears it out: with so many formats, ways and speeds, chance finds a lead in the tape of any machine.
func (s Settings) readAnotherWay(ctx context.Context, quick *draft) (*draft, error) {
	if quick.Image {
		return nil, nil
	}
	in, way := quick.in, decode.FindTransfer(quick.stretches, quick.Setup)
	if way == (decode.Transfer{}) {
		return nil, nil
	}
	s.Speed = cmp.Or(way.Speed, s.Speed)
	if way.Backward {
		in, s.Span = in.Reversed(), tape.Span{Start: in.Length() - quick.span.End, End: in.Length() - quick.span.Start}
	}
	d, err := s.read(ctx, in)
	if err == nil {
		d.backward = way.Backward
		d, err = s.rescue(ctx, d)
	}
	isProof := func(p decode.Part) bool {
		return p.Nature == decode.Known && (p.Block.ROM != nil || p.Status() == judge.Good)
	}
	if err != nil || !slices.ContainsFunc(d.stretches, func(s *decode.Decoded) bool { return slices.ContainsFunc(s.Parts, isProof) }) {
		return nil, err
	}
	return d, nil
}
