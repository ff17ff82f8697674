package report

import (
	"bytes"
	"compress/flate"
	"math"

	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/restore"
	"github.com/wav2tap/wav2tap/tape"
)

// pulseData holds every pulse of a tape, twice: as measured and as restored.
//
// Each series is a byte a pulse, in TAP units, deflated. A restored pulse nearly
// always follows from the measured one, so where the two match one for one, a
// chunk has a table from one to the other, and a 0 stands for what it gives.
type pulseData struct {
	Step     int     `json:"step"` // units to which the measured widths are rounded
	Measured []byte  `json:"measured"`
	Restored []byte  `json:"restored"` // for each chunk, a table of 256 if it has one, and then its pulses
	Chunks   []chunk `json:"chunks"`
}

// A chunk is some pulses with no pause among them.
type chunk struct {
	Start    float64 `json:"t"`
	End      float64 `json:"e"`
	Measured int     `json:"m"`
	Restored int     `json:"r"`
}

const chunkPulses = 4096

func round[T ~float64](v T, places int) float64 {
	return math.Round(float64(v)*math.Pow10(places)) / math.Pow10(places)
}

// packPulses packs a tape's pulses as finely as a budget of bytes allows.
func packPulses(t *catalog.Tape, budget int) pulseData {
	const coarsest, chunkCost = 32, 40
	for step := 1; ; step *= 2 {
		p := packer{unit: t.Machine.Unit()}
		for _, s := range t.Stretches {
			p.addStretch(s, step)
		}
		d := pulseData{step, deflate(p.measured, flate.HuffmanOnly), deflate(p.restored, flate.DefaultCompression), p.chunks}
		if len(d.Measured)+len(d.Restored)+chunkCost*len(d.Chunks) <= budget || step == coarsest {
			return d
		}
	}
}

func deflate(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, level) // the level is valid, and a buffer cannot fail
	w.Write(data)
	w.Close()
	return packed.Bytes()
}

type packer struct {
	unit               tape.Pulse
	measured, restored []byte
	chunks             []chunk
}

func (p *packer) units(width tape.Pulse, step int) byte {
	return byte(min(255, max(1, step*int(width/p.unit/tape.Pulse(step)+0.5))))
}

// cut calls visit for each chunk of some pulses.
func (p *packer) cut(pulses []tape.Pulse, visit func(from, to int)) {
	for from := 0; from < len(pulses); {
		to := from
		for to < min(len(pulses), from+chunkPulses) && pulses[to] < 255*p.unit {
			to++
		}
		if to > from {
			visit(from, to)
		}
		from = max(to, from+1)
	}
}

func (p *packer) addStretch(s *restore.Restored, step int) {
	paired := s.OneForOne() && !s.Rescued
	for _, timeline := range s.Crossings {
		measured, at, done := timeline.Lengths(), timeline.Start, 0
		p.cut(measured, func(from, to int) {
			start := at + tape.Duration(measured[done:from])
			at, done = start+tape.Duration(measured[from:to]), to
			c := chunk{Start: round(start, 6), End: round(at, 6), Measured: to - from}
			for _, width := range measured[from:to] {
				p.measured = append(p.measured, p.units(width, step))
			}
			if paired {
				c.Restored = c.Measured
				p.addPaired(p.measured[len(p.measured)-c.Measured:], s.Pulses[from:to], step)
			}
			p.chunks = append(p.chunks, c)
		})
	}
	if paired {
		return
	}
	p.cut(s.Pulses, func(from, to int) {
		p.chunks = append(p.chunks, chunk{Start: round(s.TimeAt(from), 6), End: round(s.TimeAt(to), 6), Restored: to - from})
		for _, width := range s.Pulses[from:to] {
			p.restored = append(p.restored, p.units(width, 1))
		}
	})
}

func (p *packer) addPaired(measured []byte, restored []tape.Pulse, step int) {
	var table [256]byte
	var lead [256]int
	for i, m := range measured { // a majority vote
		switch r := p.units(restored[i], 1); {
		case r == table[m]:
			lead[m]++
		case lead[m] > 0:
			lead[m]--
		default:
			table[m], lead[m] = r, 1
		}
	}
	p.restored = append(p.restored, table[:]...)
	for i, m := range measured {
		r := p.units(restored[i], 1)
		if int(max(r, table[m])-min(r, table[m])) < step { // pulses that were kept as measured must not outgrow the budget
			r = 0
		}
		p.restored = append(p.restored, r)
	}
}
