package deck

import (
	"cmp"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/tape"
)

// A motor moves the tape, at a speed that is never quite steady.
type motor struct {
	speed   float64
	wobbles []wobble       // in the time that each second of tape takes
	slow    float64        // the share by which that time is long at a start
	starts  []tape.Seconds // the ends of the pauses, on the tape
}

const (
	motorPause tape.Pulse   = tape.Second / 5 // the shortest in which a recorder stops
	settling   tape.Seconds = 0.2             // the time constant of a start
)

func newMotor(pulses []tape.Pulse, w Wear) motor {
	m := motor{speed: cmp.Or(w.Speed, 1), slow: w.SlowStart / 100}
	if w.Wow != 0 {
		for _, part := range [...]struct{ hz, share float64 }{{0.9, 0.55}, {4.3, 0.35}, {27, 0.1}} { // reel, capstan and flutter
			m.wobbles = append(m.wobbles, wobble{omega: 2 * math.Pi * part.hz, peak: w.Wow / 100 * part.share})
		}
	}
	if w.Flutter != 0 {
		m.wobbles = append(m.wobbles, wobbles(w.Seed+4, 3, 50, w.Flutter/100)...)
	}
	var at tape.Seconds
	for i := 0; i < len(pulses) && m.slow != 0; i++ {
		at += pulses[i].Seconds()
		if pulses[i] >= motorPause {
			m.starts = append(m.starts, at)
		}
	}
	return m
}

// timeOf returns when a place on the tape passes the head, in seconds.
func (m motor) timeOf(t tape.Seconds) float64 {
	at := float64(t+leadIn) / m.speed
	for _, w := range m.wobbles {
		at += w.peak * (math.Cos(w.phase) - math.Cos(w.omega*float64(t)+w.phase)) / w.omega
	}
	passed, _ := slices.BinarySearch(m.starts, t)
	if passed > 0 { // all starts but the last have settled
		at += m.slow * float64(settling) * (float64(passed) - math.Exp(float64((m.starts[passed-1]-t)/settling)))
	}
	return at
}
