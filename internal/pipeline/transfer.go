package pipeline

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

// A transfer is how a whole tape came to the recording: perhaps from the wrong side, or from a dubbing deck.
type transfer struct {
	backward bool
	speed    float64 // 0 for about the usual, or as it was stated
}

// findTransfer looks for the blocks that a tape would have at another speed, or backward.
func findTransfer(stretches []*decode.Stretch, setup decode.Setup) transfer {
	var usual proof
	for _, s := range stretches {
		for _, p := range s.Parts {
			if p.Nature == decode.Known {
				usual.add(p.Block)
			}
		}
	}
	if usual.rom > 0 {
		return transfer{}
	}
	speeds := []float64{1, 2, 0.5}
	if setup.Speed > 0 {
		speeds = []float64{setup.Speed}
	}
	best, most := transfer{}, usual
	for _, backward := range []bool{false, true} {
		pulses := sampleOf(stretches, backward)
		for i, speed := range speeds {
			if i == 0 && !backward {
				continue
			}
			found := proof{unit: setup.Machine.Unit()}
			for _, b := range (loader.Scanner{Unit: found.unit / tape.Pulse(speed)}).Scan(pulses, loader.Context{}) {
				found.add(&b)
			}
			if found.rom > most.rom || most.rom+most.turbo == 0 && found.turbo > 0 {
				best, most = transfer{backward: backward}, found
				if i > 0 {
					best.speed = found.speed
				}
			}
		}
	}
	return best
}

// try digitizes a span of an input again, with the transfer undone. It returns nil unless what it reads bears that out:
// with so many formats, ways and speeds, chance finds a lead in the tape of any machine.
func (t transfer) try(ctx context.Context, in *Input, s Settings, span tape.Span) (*Result, error) {
	if t == (transfer{}) {
		return nil, nil
	}
	s.transferKnown, s.Speed = true, cmp.Or(t.speed, s.Speed)
	if t.backward {
		in, s.Span = in.reversed(), tape.Span{Start: in.Length() - span.End, End: in.Length() - span.Start}
	}
	r, err := Run(ctx, in, s)
	switch {
	case errors.Is(err, ErrNoData):
		return nil, nil
	case err != nil:
		return nil, err
	case !slices.ContainsFunc(r.Blocks, isProof):
		return nil, nil
	case t.backward:
		r.Warnings = append(r.Warnings, "it plays backward, as from the wrong side of the tape; it is read the right way round, and times count from its end")
	}
	return r, nil
}

func isProof(b *catalog.Block) bool {
	return b.Format != nil && (b.Format.IsROM() || b.Status() == judge.Good || b.Status() == judge.Repaired)
}

// A proof counts the bytes that show a tape to be read the right way.
type proof struct {
	rom, turbo int
	unit       tape.Pulse
	speed      float64 // as the first of them show it
}

func (p *proof) add(b *loader.Block) {
	const telling = 16 // bytes
	before := p.rom + p.turbo
	switch {
	case len(b.Payload) < telling:
	case b.ROM != nil && b.ROM.Copy != 0:
		p.rom += len(b.Payload)
	case b.ROM == nil && !b.Guess && (!b.Weak || b.Whole()):
		p.turbo += len(b.Payload)
	}
	if before == 0 && p.rom+p.turbo > 0 {
		p.speed = float64(tape.Duration(b.Format.Nominal(p.unit)[:2]) / tape.Duration(b.Widths[:2]))
	}
}

// sampleOf returns a few minutes' worth of pulses from the start of a tape, or from its end backward.
func sampleOf(stretches []*decode.Stretch, backward bool) (pulses []tape.Pulse) {
	const enough = 1 << 20
	for i := 0; i < len(stretches) && len(pulses) < enough; i++ {
		s := stretches[i]
		if backward {
			s = stretches[len(stretches)-1-i]
		}
		from := len(pulses)
		pulses = append(append(pulses, s.Raw...), tape.Second)
		if backward {
			slices.Reverse(pulses[from : len(pulses)-1])
		}
	}
	return pulses
}

// reversed returns a recording from its end to its start.
func (in *Input) reversed() *Input {
	other := *in
	other.Sound = backward{in.Sound}
	return &other
}

type backward struct{ dsp.Source }

func (b backward) ReadAt(dst [][]float32, frame int64) error {
	err := b.Source.ReadAt(dst, b.Frames()-frame-int64(len(dst[0])))
	for _, channel := range dst {
		slices.Reverse(channel)
	}
	return err
}
