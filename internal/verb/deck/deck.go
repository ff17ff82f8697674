// Package deck plays pulses as sound, exactly or through a model of a worn cassette deck.
package deck

import (
	"io"
	"math"
	"sort"

	"github.com/wav2tap/wav2tap/audio"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/signal/tone"

	"github.com/wav2tap/wav2tap/dsp"
	"github.com/wav2tap/wav2tap/tape"
)

// A Tape is what a deck plays.
type Tape struct {
	Pulses []tape.Pulse
	Halves bool // they are half-waves, the first one low
}

// Play returns the sound of a tape. Every edge falls at its exact time, to a
// small fraction of a sample, and nothing aliases.
func Play(t Tape, rate tape.Hertz, w Wear) dsp.Source {
	s := &square{Tape: t, rate: rate, motor: newMotor(t.Pulses, w), starts: []tape.Seconds{0}}
	for i := 0; i < len(t.Pulses); i += checkpoint {
		s.starts = append(s.starts, s.starts[i/checkpoint]+tape.Duration(t.Pulses[i:min(i+checkpoint, len(t.Pulses))]))
	}
	return w.apply(s)
}

const (
	checkpoint = 256 // pulses between the start times that are stored

	leadIn tape.Seconds = 0.05 // of silence at each end

	// A pause is played as silence, after an edge and a hold that close
	// the pulse before it. A cassette cannot keep a level for long.
	hold tape.Pulse = 400

	stepHalf   = 16 // samples on each side of an edge
	stepPhases = 64
)

// step is a band-limited step from 0 to 1, over −stepHalf to stepHalf samples.
var step = func() (t [2*stepHalf*stepPhases + 2]float32) {
	const cutoff = 0.44 // of the sample rate
	var sums [len(t)]float64
	for i := 1; i <= 2*stepHalf*stepPhases; i++ {
		u := (float64(i)-0.5)/stepPhases - stepHalf
		window := math.Cos(math.Pi / 2 * u / stepHalf)
		sums[i] = sums[i-1] + math.Sin(2*math.Pi*cutoff*u)/u*window*window
	}
	for i := range t {
		t[i] = float32(sums[min(i, len(t)-2)] / sums[len(t)-2])
	}
	return t
}()

// A square is the signal that was written to the tape, swinging from −1 to 1.
type square struct {
	Tape
	rate   tape.Hertz
	motor  motor
	starts []tape.Seconds
}

func (s *square) Rate() tape.Hertz { return s.rate }
func (s *square) Channels() int    { return 1 }
func (s *square) Frames() int64    { return int64(s.frameAt(s.starts[len(s.starts)-1] + leadIn)) }

// frameAt returns when a place on the tape passes the head.
func (s *square) frameAt(t tape.Seconds) float64 {
	return s.motor.timeOf(t) * float64(s.rate)
}

func (s *square) ReadAt(dst [][]float32, frame int64) error {
	x := dst[0]
	filled, level := 0, float32(0)
	move := func(t tape.Seconds, to float32) {
		at := s.frameAt(t) - float64(frame)
		first := int(math.Floor(at)) - stepHalf + 1
		for ; filled < min(first+2*stepHalf, len(x)); filled++ {
			x[filled] = level
		}
		for i := max(first, 0); i < min(first+2*stepHalf, len(x)); i++ {
			k, share := math.Modf((float64(i) - at + stepHalf) * stepPhases)
			x[i] += (to - level) * (step[int(k)] + float32(share)*(step[int(k)+1]-step[int(k)]))
		}
		level = to
	}
	k := max(0, sort.Search(len(s.starts), func(i int) bool { return s.frameAt(s.starts[i]) >= float64(frame-2*stepHalf) })-2)
	t, i := s.starts[k], k*checkpoint
	for ; i < len(s.Pulses) && s.frameAt(t) < float64(frame)+float64(len(x)+stepHalf); i++ {
		p, first := s.Pulses[i], float32(-1)
		if s.Halves && i%2 == 1 {
			first = 1
		}
		switch {
		case width.IsPause(p) && level != 0:
			move(t, first)
			move(t+hold.Seconds(), 0)
		case width.IsPause(p):
		case s.Halves:
			move(t, first)
		default:
			move(t, -1)
			move(t+p.Seconds()/2, 1)
		}
		t += p.Seconds()
	}
	if i >= len(s.Pulses) && level != 0 {
		move(t, -level)
		move(t+hold.Seconds(), 0)
	}
	for ; filled < len(x); filled++ {
		x[filled] = level
	}
	return nil
}

// Stream hands all of src to a sink, in order and a little at a time.
func Stream(src dsp.Source, sink func(samples [][]float32) error) error {
	const batch = 1 << 15 // frames
	for at, frames := int64(0), src.Frames(); at < frames; at += batch {
		samples, err := tone.Read(src, at, int(min(batch, frames-at)))
		if err == nil {
			err = sink(samples)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// WriteWAV writes all of src as a 16-bit WAV file.
func WriteWAV(dst io.Writer, src dsp.Source) error {
	w, err := audio.NewWriter(dst, src.Rate(), src.Channels(), src.Frames())
	if err != nil {
		return err
	}
	if err := Stream(src, w.Write); err != nil {
		return err
	}
	return w.Close()
}
