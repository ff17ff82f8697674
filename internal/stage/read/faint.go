package read

import (
	"cmp"
	"slices"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/par"
	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/signal/tone"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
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
			if i > 0 && i < len(bursts) && faint == nil && err == nil {
				faint, err = l.bridge(gap, min(bursts[i-1].Level, bursts[i].Level))
			}
			for _, s := range faint {
				const inset = 20e-6 // seconds: leaves out the edges that belong to the bursts around
				more, findErr := edge.Find(signal, tape.Span{Start: s.Start + inset, End: s.End - inset}, edge.Options{KeepNoise: true})
				found[i], err = append(found[i], more...), cmp.Or(err, findErr)
			}
			return err
		}
	})
	var all []edge.Burst
	for i, more := range found {
		for _, b := range append(more, bursts[i:min(i+1, len(bursts))]...) {
			all = appendBurst(all, b)
		}
	}
	return all, err
}

// appendBurst adds a burst to a list, or to the last in it if no more than a half-wave lies between them. So no pulse is split.
func appendBurst(list []edge.Burst, b edge.Burst) []edge.Burst {
	if len(list) == 0 {
		return append(list, b)
	}
	last := &list[len(list)-1]
	between := (b.Start - last.End).Pulse()
	if lastRises := last.Rising == (len(last.Halves)%2 == 0); b.Rising == lastRises || between > width.LongestHalf || between <= 0 {
		return append(list, b)
	}
	last.Level += (b.Level - last.Level) * float32(b.Length()/(b.End-last.Start))
	last.Halves, last.End = append(append(last.Halves, between), b.Halves...), b.End
	return list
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

// bridge returns a short gap if it is about as loud as the bursts around it. It is then no gap, but signal that the gate took for noise.
func (l *listener) bridge(gap tape.Span, around float32) ([]tape.Span, error) {
	const loud = 0.4 // of the bursts
	if gap.Length() >= pulse.MinGap {
		return nil, nil
	}
	l.samples = vec.Resize(l.samples, (1+int(float64(gap.Length())*float64(l.signal.Rate()))/vec.Cell)*vec.Cell)
	err := l.signal.ReadAt([][]float32{l.samples}, int64(float64(gap.Start)*float64(l.signal.Rate())))
	if err != nil || l.level() < loud*around {
		return nil, err
	}
	return []tape.Span{gap}, nil
}

// level returns the median level of the samples, which a click does not raise.
func (l *listener) level() float32 {
	l.levels = vec.Resize(l.levels, len(l.samples)/vec.Cell)
	vec.Levels(l.levels, l.samples)
	slices.Sort(l.levels)
	return l.levels[len(l.levels)/2]
}
