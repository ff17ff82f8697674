package digitize

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/par"
	"github.com/wav2tap/wav2tap/internal/tone"
	"github.com/wav2tap/wav2tap/internal/vec"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	faintFrame tape.Seconds = 0.07

	faintFrames   = 4    // in a row: no block is shorter, and hiss never keeps it up
	faintTonality = 0.23 // a tape signal 4 dB below the hiss still shows this
	faintLevel    = 0.03 // of the bursts around; anything fainter is their echo
)

// addFaint listens to the gaps between bursts for a tape signal too worn to
// give regular crossings, and adds the crossings that it does give. Without
// this, a program lost in hiss would pass for a pause.
func addFaint(signal dsp.Source, span tape.Span, bursts []edge.Burst) ([]edge.Burst, error) {
	found := make([][]edge.Burst, len(bursts)+1)
	err := par.With(len(found), func() func(int) error {
		l := listener{signal: signal}
		return func(i int) error {
			gap, loud := span, float32(0)
			if i > 0 {
				gap.Start, loud = bursts[i-1].End, bursts[i-1].Level
			}
			if i < len(bursts) {
				gap.End, loud = bursts[i].Start, max(loud, bursts[i].Level)
			}
			faint, err := l.faintSpans(gap, loud)
			for _, s := range faint {
				const inset = 20e-6 // seconds: leaves out the edges that belong to the bursts around
				more, findErr := edge.Find(signal, tape.Span{Start: s.Start + inset, End: s.End - inset}, edge.Options{KeepNoise: true})
				found[i], err = append(found[i], more...), cmp.Or(err, findErr)
			}
			return err
		}
	})
	bursts = append(bursts, slices.Concat(found...)...)
	slices.SortStableFunc(bursts, func(a, b edge.Burst) int { return cmp.Compare(a.Start, b.Start) })
	return bursts, err
}

type listener struct {
	signal          dsp.Source
	samples, levels []float32
}

func (l *listener) faintSpans(gap tape.Span, loud float32) ([]tape.Span, error) {
	const echoReach tape.Seconds = 5
	const shortest tape.Seconds = 0.008
	if gap.Length() < shortest {
		return nil, nil
	}
	frames := max(1, int(gap.Length()/faintFrame))
	l.samples = vec.Resize(l.samples, int(float64(min(faintFrame, gap.Length()))*float64(l.signal.Rate()))/vec.Cell*vec.Cell)
	at := func(frame int) tape.Seconds { return gap.Start + gap.Length()*tape.Seconds(frame)/tape.Seconds(frames) }
	var spans []tape.Span
	run := 0
	for i := range frames + 1 {
		if i < frames {
			if err := l.signal.ReadAt([][]float32{l.samples}, int64(float64(at(i))*float64(l.signal.Rate()))); err != nil {
				return nil, err
			}
			nearBurst := min(at(i)-gap.Start, gap.End-at(i)) < echoReach
			if !(nearBurst && l.level() < faintLevel*loud) && tone.Tonality(l.samples, l.signal.Rate()) > faintTonality {
				run++
				continue
			}
		}
		if run >= faintFrames || run > 0 && run == frames {
			spans = append(spans, tape.Span{Start: at(i - run), End: at(i)})
		}
		run = 0
	}
	return spans, nil
}

// level returns the median level of the samples, which a click does not raise.
func (l *listener) level() float32 {
	l.levels = vec.Resize(l.levels, len(l.samples)/vec.Cell)
	vec.Levels(l.levels, l.samples)
	slices.Sort(l.levels)
	return l.levels[len(l.levels)/2]
}
