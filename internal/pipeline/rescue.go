package pipeline

import (
	"context"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue"
	"github.com/wav2tap/wav2tap/internal/stage/speech"
	"github.com/wav2tap/wav2tap/tape"
)

// rescue returns a draft with better readings of what was in doubt, and with its speech and music marked.
func (s Settings) rescue(ctx context.Context, quick *draft) (*draft, error) {
	if quick.recording == nil || quick.Raw {
		return quick, nil
	}
	offers, err := quick.recording.Rescue(ctx, quick.stretches, s.meter(quick.name, "rescuing"))
	if err != nil {
		return nil, err
	}
	d := *quick
	d.stretches, d.omitted.LeftOut, err = choose(offers, d.Setup, s.Effort.Alternatives())
	if err != nil {
		return nil, err
	}
	d.stretches, d.Setup = decode.Together(d.stretches, d.Setup)
	d.Version = s.version(d.in, d.Machine)
	d.stretches, d.omitted.SpeechOrMusic, err = speech.Mark(d.recording.Untouched, d.stretches, d.span)
	return &d, err
}

// choose decodes each offer in turn, and returns the stretches that stand.
func choose(offers []rescue.Offer, setup decode.Setup, alternatives int) (chosen []*decode.Decoded, leftOut []tape.Span, err error) {
	var earlier loader.Context
	for i, offer := range offers {
		offers[i] = rescue.Offer{} // to free its pulses
		taken, faint, err := take(offer, func(m []*pulse.Stretch) []*decode.Decoded { return decode.InTurn(m, setup, earlier, alternatives) })
		if err != nil {
			return nil, nil, err
		}
		leftOut = append(leftOut, faint...)
		chosen, earlier = append(chosen, taken...), decode.ContextAfter(taken, earlier)
	}
	return chosen, leftOut, nil
}

// take returns an offer's stretches and what they leave out, or else the quick pass's. It never loses a block that a checksum vouched for.
func take(offer rescue.Offer, decoded func([]*pulse.Stretch) []*decode.Decoded) ([]*decode.Decoded, []tape.Span, error) {
	if offer.IsEmpty() {
		return offer.Quick, nil, nil
	}
	measured, leftOut, err := offer.Stretches(nil)
	second := decoded(measured)
	if blocks := lost(second, offer.Quick); len(blocks) > 0 && err == nil {
		measured, leftOut, err = offer.Stretches(blocks)
		second = decoded(measured)
	}
	if !better(second, offer.Quick) {
		return offer.Quick, nil, err
	}
	return second, leftOut, err
}

// better reports whether a second reading of some tape may replace the first: it must lose nothing that a checksum
// vouched for. Where the first heard nothing, the second must be clear.
func better(second, first []*decode.Decoded) bool {
	after, before := weigh(second), weigh(first)
	return after.bytes >= before.bytes && (len(first) > 0 || after.bytes > 0 || after.errors < 1)
}

// lost returns when the blocks play that a checksum vouches for in a first reading of some tape, and not in a second.
func lost(second, first []*decode.Decoded) []tape.Span {
	kept := weigh(second).proven
	return slices.DeleteFunc(weigh(first).proven, func(span tape.Span) bool {
		middle := (span.Start + span.End) / 2
		return slices.ContainsFunc(kept, func(k tape.Span) bool { return k.Start < middle && middle < k.End })
	})
}

// A yield is what a reading of some tape gives.
type yield struct {
	proven []tape.Span // the blocks that a checksum vouches for
	bytes  int         // in those
	errors float64     // wrong pulses expected in the parts that are in doubt
}

func weigh(stretches []*decode.Decoded) (y yield) {
	for _, s := range stretches {
		for _, p := range s.Parts {
			if p.Status() == judge.Good {
				y.proven, y.bytes = append(y.proven, s.SpanOf(p.Block.Range)), y.bytes+len(p.Block.Payload)
			} else if p.InDoubt() {
				y.errors += doubt.Errors(s.Confidence[p.From:p.To])
			}
		}
	}
	return y
}
