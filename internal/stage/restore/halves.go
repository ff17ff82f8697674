package restore

import (
	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// restoreHalves returns a part's half-waves, each at the width of its own class.
func (r *restorer) restoreHalves(p *Part) []tape.Pulse {
	const (
		uneven tape.Pulse = 200 // halves that differ more are the format's doing, and not the deck's

		least = 0.1 // of a pulse, for a half
	)
	from := r.from.Slice(p.Range)
	var duty, n tape.Pulse // by how much the deck lengthens every first half
	for i, measured := range from.Measured {
		if d := from.Halves[2*i] - measured/2; max(d, -d) < uneven {
			duty += d
			n++
		}
	}
	duty /= max(n, 1)
	halves := make([]tape.Pulse, 0, 2*from.Len())
	for i, measured := range from.Measured {
		even := r.Pulses[p.From+i]
		share := (from.Halves[2*i] - duty) / measured
		first := min(max(least, share), 1-least) * even
		halves = append(halves, first, even-first)
	}
	calib.Restore(halves, calib.Classes(halves), p.factor)
	return halves
}

// equalHalves splits each pulse so that its halves, once rounded, still add up to it.
func equalHalves(pulses []tape.Pulse, unit tape.Pulse) []tape.Pulse {
	halves := make([]tape.Pulse, 0, 2*len(pulses))
	for _, p := range pulses {
		first := tape.Pulse(int(p/unit+0.5)/2) * unit
		halves = append(halves, first, p-first)
	}
	return halves
}

func (r *restorer) measuredHalves(within index.Range) []tape.Pulse {
	halves := make([]tape.Pulse, 0, 2*within.Len())
	for i := within.From; i < within.To; i++ {
		first := r.from.Halves[2*i]
		halves = append(halves, first, r.from.Measured[i]-first)
	}
	return halves
}

// setHalves sets the stretch's half-waves to those given for each part, and elsewhere to equal ones.
func (r *restorer) setHalves(byPart map[int][]tape.Pulse) {
	for i, p := range r.Parts {
		if byPart[i] == nil {
			byPart[i] = equalHalves(r.Pulses[p.From:p.To], r.Machine.Unit())
		}
		r.Halves = append(r.Halves, byPart[i]...)
	}
	for i := 0; i < len(r.Halves); i += 2 {
		if p := r.Halves[i] + r.Halves[i+1]; width.IsPause(p / 2) { // its halves mean nothing, and a reader does not keep them
			r.Halves[i], r.Halves[i+1] = p/2, p/2
		}
	}
}
