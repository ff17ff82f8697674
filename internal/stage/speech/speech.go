// Package speech finds the speech and music in a recording, so that they are not taken for damage. They are
// mostly low notes, which change. Data is high, or if it is dull has no notes but its pilot's one.
package speech

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	soundFrame = 2048 // samples

	soundReach tape.Seconds = 1.5 // listened to on each side of a doubtful part
	soundPiece tape.Seconds = 3   // of it, judged at a time
)

// Mark returns the stretches with their speech and music marked as unwanted, and when that plays.
func Mark(src dsp.Source, stretches []*decode.Decoded, whole tape.Span) (marked []*decode.Decoded, sounds []tape.Span, err error) {
	type suspect struct {
		part         *decode.Part
		span, around tape.Span // around it is nothing that is surely a tape's
		heard        tape.Span // empty if it is not speech or music
		data         bool      // some of it may be
	}
	var suspects []suspect
	from, open := whole.Start, 0
	for _, s := range stretches {
		own := *s
		own.Parts = slices.Clone(s.Parts)
		marked = append(marked, &own)
		signals := tapeSignals(s)
		for i, p := range own.Parts {
			span := s.SpanOf(p.Range)
			if !signals[i] {
				suspects = append(suspects, suspect{part: &own.Parts[i], span: span, around: tape.Span{Start: from, End: whole.End}})
				continue
			}
			for from = span.End; open < len(suspects); open++ {
				suspects[open].around.End = span.Start
			}
		}
	}
	err = par.With(len(suspects), func() func(int) error {
		e := newEar(src)
		return func(i int) (err error) {
			if s := &suspects[i]; s.part.Status() != judge.None || s.span.Length() > soundReach/10 {
				s.heard, s.data, err = e.listen(s.span, s.around)
			}
			return err
		}
	})
	for _, s := range suspects {
		switch n := len(sounds) - 1; {
		case s.heard.Length() <= 0:
		case n >= 0 && s.heard.Start < sounds[n].End+soundReach:
			sounds[n] = tape.Span{Start: min(sounds[n].Start, s.heard.Start), End: max(sounds[n].End, s.heard.End)}
		default:
			sounds = append(sounds, s.heard)
		}
	}
	for _, s := range suspects { // a long note or a hiss of breath is no tune by itself
		i := slices.IndexFunc(sounds, func(sound tape.Span) bool {
			return s.span.Start > sound.Start-soundReach && s.span.End < sound.End+soundReach && sound.End > s.around.Start && sound.Start < s.around.End
		})
		if i >= 0 && !s.data && (s.heard.Length() > 0 || s.part.Status() != judge.None) {
			*s.part = decode.Part{Range: s.part.Range, Nature: decode.Unwanted}
		}
	}
	return marked, sounds, err
}

// isTapeSignal reports whether a part is surely a computer's: a block, clear data or a leader.
func isTapeSignal(s *decode.Decoded, p decode.Part) bool {
	const (
		lasting tape.Seconds = 1
		highest tape.Pulse   = 700 // a leader's pulses are no longer
	)
	switch p.Nature {
	case decode.Known:
		return p.Intact() || p.Block.Unmistakable()
	case decode.Filler:
		return s.SpanOf(p.Range).Length() > lasting && p.Classes[0].Width < highest
	}
	return p.Nature == decode.Foreign && p.Intact() && len(p.Classes) <= decode.MostClasses && p.IsData(s.Pulses, s.Confidence)
}

// tapeSignals reports, for each part, whether it is surely a computer's, or a pilot or a trailer that runs into one that is.
func tapeSignals(s *decode.Decoded) []bool {
	sure := make([]bool, len(s.Parts))
	for i, p := range s.Parts {
		sure[i] = isTapeSignal(s, p)
	}
	signals := slices.Clone(sure)
	for i, p := range s.Parts {
		if p.Nature == decode.Filler {
			signals[i] = slices.Contains(sure[max(0, i-1):min(len(sure), i+2)], true)
		}
	}
	return signals
}

// A moment is one frame of sound.
type moment struct {
	at    tape.Seconds
	power float64
	note  tape.Hertz // its strongest, if that is low and one of several; otherwise 0
}

type ear struct {
	src      dsp.Source
	fft      *fourier.FFT
	taper    []float64
	samples  []float64
	spectrum []complex128
}

func newEar(src dsp.Source) *ear {
	return &ear{src: src, fft: fourier.NewFFT(soundFrame), taper: window.Hann(soundFrame), samples: make([]float64, soundFrame)}
}

// listen returns when the speech or music plays that a span is part of, or nothing unless all of it is that.
// It also reports whether any of the span may be data.
func (e *ear) listen(span, around tape.Span) (heard tape.Span, data bool, err error) {
	heard, tuneful := span, true
	step := soundFrame / tape.Seconds(e.src.Rate())
	for start := span.Start; start < span.End; start += soundPiece {
		piece := tape.Span{Start: start, End: min(span.End, start+soundPiece)}
		var moments []moment
		for at := max(around.Start, piece.Start-soundReach); at+step <= min(around.End, piece.End+soundReach); at += step {
			m, err := e.moment(at)
			if err != nil {
				return tape.Span{}, false, err
			}
			moments = append(moments, m)
		}
		notes := tuneIn(moments)
		if mayBeData(moments, piece, step) {
			return tape.Span{}, true, nil
		}
		tuneful = tuneful && len(notes) > 0
		if !tuneful {
			continue
		}
		heard = tape.Span{Start: min(heard.Start, notes[0].at), End: max(heard.End, notes[len(notes)-1].at+step)}
	}
	if !tuneful {
		return tape.Span{}, false, nil
	}
	return heard, false, nil
}

// mayBeData reports whether some moments within a piece have no notes, and keep their level for longer than a consonant or a drum does.
// So may one note that neither fades nor moves: a pilot that has lost its treble has a wave for each byte.
func mayBeData(moments []moment, piece tape.Span, step tape.Seconds) bool {
	const (
		lasting = 6    // moments
		steady  = 3    // times, in power
		held    = 13   // moments, for a note
		audible = 0.02 // of the piece's loudest moment
	)
	own := slices.DeleteFunc(slices.Clone(moments), func(m moment) bool { return m.at+step < piece.Start || m.at > piece.End })
	for i := 0; i+lasting <= len(own); i++ {
		run := own[i : i+lasting]
		least, most := slices.MinFunc(run, byPower).power, slices.MaxFunc(run, byPower).power
		if most < steady*least && least > audible*slices.MaxFunc(own, byPower).power && !slices.ContainsFunc(run, func(m moment) bool { return m.note > 0 }) {
			return true
		}
		if i+held <= len(own) && isHeld(own[i:i+held]) {
			return true
		}
	}
	return false
}

// isHeld reports whether some moments have an even level, and mostly the first one's note.
func isHeld(run []moment) bool {
	const even = 1.5 // times, in power
	return slices.MaxFunc(run, byPower).power < even*slices.MinFunc(run, byPower).power && 2*countNote(run, run[0].note) > len(run)
}

func countNote(moments []moment, note tape.Hertz) (n int) {
	const same = 0.05 // of the pitch: more than wow
	for _, m := range moments {
		if math.Abs(float64(m.note/note)-1) < same {
			n++
		}
	}
	return n
}

func byPower(a, b moment) int { return cmp.Compare(a.power, b.power) }

// tuneIn returns the moments that have notes, if they make speech or music.
func tuneIn(moments []moment) (notes []moment) {
	const (
		audible = 0.01 // of the loudest moment's power
		fewest  = 6    // notes
	)
	if len(moments) == 0 {
		return nil
	}
	heard, loudest := 0, slices.MaxFunc(moments, byPower).power
	for _, m := range moments {
		if m.power > audible*loudest {
			heard++
			if m.note > 0 {
				notes = append(notes, m)
			}
		}
	}
	if len(notes) < max(fewest, heard/3) {
		return nil
	}
	for _, m := range notes {
		if 3*countNote(notes, m.note) > 2*len(notes) {
			return nil
		}
	}
	return notes
}

func (e *ear) moment(at tape.Seconds) (moment, error) {
	const (
		lowest, highestNote, highest tape.Hertz = 90, 1300, 6000

		around   = 12 // bins on each side of a peak
		standing = 12 // times their lower quartile: noise all but never gets there
	)
	x, err := tone.Read(e.src, int64(float64(at)*float64(e.src.Rate())), soundFrame)
	if err != nil {
		return moment{}, err
	}
	for i, v := range x[0] {
		e.samples[i] = float64(v) * e.taper[i]
	}
	e.spectrum = e.fft.Coefficients(e.spectrum, e.samples)
	bin := e.src.Rate() / soundFrame
	sizes := make([]float64, int(highest/bin)+around)
	m, strongest, peaks := moment{at: at}, int(lowest/bin), 0
	for i := range sizes {
		sizes[i] = cmplx.Abs(e.spectrum[i])
	}
	for i := int(lowest / bin); i < len(sizes)-around; i++ {
		m.power += sizes[i] * sizes[i]
		if sizes[i] > sizes[strongest] {
			strongest = i
		}
	}
	pitch := bin * tape.Hertz(strongest)
	for i := int(lowest / bin); i < int(2*highestNote/bin) && pitch < highestNote; i++ {
		if sizes[i] > sizes[i-1] && sizes[i] >= sizes[i+1] {
			near := slices.Sorted(slices.Values(sizes[max(0, i-around) : i+around]))
			if sizes[i] > standing*near[len(near)/4] {
				peaks++
			}
		}
	}
	if peaks >= 2 {
		m.note = pitch
	}
	return m, nil
}
