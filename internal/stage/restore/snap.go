package restore

import (
	"github.com/wav2tap/wav2tap/internal/format/pilot"
	"github.com/wav2tap/wav2tap/tape"
)

// tidy restores a part that has no true widths. A pulse goes to its class's width only if the
// class's own scatter explains the difference; any other may be a marker or a sync, and only has its speed corrected.
// So does one in the middle third between two classes, as the loader's threshold is not known.
func (p *Part) tidy(pulses []tape.Pulse) {
	const scatter, least, most = 4.5, 0.05, 0.2 // standard deviations; shares of the width
	var table snapTable
	for i, c := range p.Classes {
		reach := min(max(scatter*c.Spread, least*c.Width), most*c.Width)
		from, to := c.Width-reach, c.Width+reach
		if i > 0 {
			from = max(from, c.Width-(c.Width-p.Classes[i-1].Width)/3)
		}
		if i+1 < len(p.Classes) {
			to = min(to, c.Width+(p.Classes[i+1].Width-c.Width)/3)
		}
		table.set(from, to, c.Width*tape.Pulse(p.factor))
	}
	table.apply(pulses, p.factor)
}

// A snapTable gives the width that a pulse is to have, or 0, by its own width.
type snapTable [2048]tape.Pulse

const snapStep = 2 // µs

func (t *snapTable) set(from, to, width tape.Pulse) {
	for k := int(from/snapStep + 0.5); k < min(int(to/snapStep), len(t)-1); k++ {
		t[k] = width
	}
}

// apply sets pulses to their widths, and multiplies those that have none by a factor.
func (t *snapTable) apply(pulses []tape.Pulse, factor float64) {
	for i, v := range pulses {
		pulses[i] = t[min(uint(int(v*(1./snapStep))), uint(len(t)-1))]
		if pulses[i] == 0 {
			pulses[i] = v * tape.Pulse(factor)
		}
	}
}

// snap sets pulses to the true widths of their classes. Those that fit none only
// have their speed corrected, unless all is set: then the reader's choice stands.
func (p *Part) snap(pulses []tape.Pulse, all bool) {
	var table snapTable
	for i, c := range p.Classes {
		from, to := c.Width*(1-pilot.Reach), c.Width*(1+pilot.Reach)
		if all {
			from, to = 0, c.Width*2
		}
		if i > 0 {
			border := (c.Width + p.Classes[i-1].Width) / 2
			from = max(from, border)
			if all {
				from = (p.Block.Widths[i] + p.Block.Widths[i-1]) / 2
			}
		}
		table.set(from, to, p.widths[i])
	}
	table.apply(pulses, p.factor)
}
