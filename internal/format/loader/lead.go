package loader

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/tape"
)

// How far a block's widths may be from its format's.
const (
	maxSpeedError = 0.36     // as a natural logarithm: a deck from 30% slow to 43% fast
	maxRatioError = 1.185305 // times, either way, between its longest and shortest class
)

// A signature is how a lead looks where its pilot breaks off.
type signature struct {
	format  *Format
	pattern byte // the classes of the last eight pulses, the latest lowest
	offset  int  // pulses from the start of the sync to the break; −1 where a single bit ends the pilot
}

func signatureOf(f *Format) signature {
	l := f.lead
	if l.endBit && f.code == pavCode {
		return signature{f, 0xFF, -2}
	} else if l.endBit {
		return signature{f, l.pilot, -1}
	}
	pilot, sync := l.pilot, l.sync[0]
	if f.code == lowFirst {
		pilot, sync = bits.Reverse8(pilot), bits.Reverse8(sync)
	}
	offset := bits.LeadingZeros8(pilot ^ sync)
	return signature{f, bits.RotateLeft8(pilot, offset), offset}
}

var (
	byPattern    [256][]signature
	superFormats []*Format
)

func init() {
	for _, f := range Formats {
		switch {
		case f.code == superCode:
			superFormats = append(superFormats, f)
		case !f.IsROM() && !f.stated:
			s := signatureOf(f)
			byPattern[s.pattern] = append(byPattern[s.pattern], s)
		}
	}
}

// turboReaders returns a reader, placed after the sync, for each format whose pilot could break off at a pulse.
func (s *scan) turboReaders(at int) []*reader {
	pattern, widths := s.pilotPattern(at)
	candidates := byPattern[pattern]
	for _, f := range slices.Backward(s.context.formats()) {
		if f.lead.anyPilot {
			if pattern == f.lead.pilot {
				continue
			}
			f = f.withPilot(pattern)
		}
		if stated := signatureOf(f); stated.pattern == pattern && f.marks == 0 {
			candidates = append([]signature{stated}, candidates...)
		}
	}
	var readers []*reader
	lead := -1
	for _, c := range candidates {
		if !s.mayOpenSync(c, at, widths) {
			continue
		}
		w := widths
		if ratio := tape.Pulse(c.format.Widths[1] / c.format.Widths[0]); pattern == 0 {
			w = []tape.Pulse{w[0], (2*w[0]*ratio + w[1]) / 3} // one pulse says little about its class
		} else if pattern == 0xFF {
			w = []tape.Pulse{(2*w[1]/ratio + w[0]) / 3, w[1]}
		}
		r := s.newReader(c.format, w, at-c.offset)
		if r == nil || !r.readSync() || !r.followsPilot(at, pattern) {
			continue
		}
		if lead < 0 {
			lead = s.pilotStart(at, 8)
		}
		r.lead = min(lead, r.from)
		readers = append(readers, r)
	}
	return readers
}

// mayOpenSync is a quick test of a format's sync against the pulses at a break. It passes all that readSync would.
func (s *scan) mayOpenSync(c signature, at int, widths []tape.Pulse) bool {
	f, from := c.format, at-c.offset
	if f.code > lowFirst || c.pattern == 0 || c.pattern == 0xFF || s.Fixed || len(f.lead.sync) == 0 || from < 0 || from+8 > len(s.pulses) {
		return true
	}
	r := reader{scan: s, format: f, at: from, cuts: [2]tape.Pulse{(widths[0] + widths[1]) / 2}}
	return bits.OnesCount8(r.byte()^f.lead.sync[0]) <= len(f.lead.sync)/4
}

// pilotPattern returns the classes of the eight pulses before a break, and the widths of the two classes.
func (s *scan) pilotPattern(at int) (pattern byte, widths []tape.Pulse) {
	var period [8]tape.Pulse
	for i := range period {
		period[i] = median(s.pulses[at-24+i], s.pulses[at-16+i], s.pulses[at-8+i])
	}
	lo, hi := slices.Min(period[:]), slices.Max(period[:])
	if width.Differ(lo, hi) == 0 {
		if tone := mean(period[:]); s.pulses[at] < tone {
			return 0xFF, []tape.Pulse{s.pulses[at], tone}
		} else {
			return 0, []tape.Pulse{tone, s.pulses[at]}
		}
	}
	widths = make([]tape.Pulse, 2)
	for _, p := range period {
		pattern <<= 1
		if p > (lo+hi)/2 {
			pattern |= 1
		}
		widths[pattern&1] += p
	}
	longs := tape.Pulse(bits.OnesCount8(pattern))
	widths[0], widths[1] = widths[0]/(8-longs), widths[1]/longs
	return pattern, widths
}

// mismatch returns how far the widths of a block that starts at a pulse are from a format's, in speed and in their ratio.
func (s *scan) mismatch(f *Format, widths []tape.Pulse, at int) (speed, ratio float64) {
	n := len(widths) - 1
	lo := math.Log(float64(widths[0] / s.Unit / tape.Pulse(f.Widths[0])))
	hi := math.Log(float64(widths[n] / s.Unit / tape.Pulse(f.Widths[n])))
	return math.Abs((lo+hi)/2 + s.drift(at)), math.Abs(hi - lo)
}

// drift returns the logarithm of the measured pulses over the even ones, from a pulse on for as long as a motor takes to settle.
func (s *scan) drift(at int) float64 {
	const probes, apart = 5, 384 // pulses
	if s.Measured == nil {
		return 0
	}
	var ratios [probes]tape.Pulse
	for k := range ratios {
		i := min(max(at, 0)+k*apart, len(s.pulses)-1)
		ratios[k] = s.Measured[i] / s.pulses[i]
	}
	slices.Sort(ratios[:])
	return math.Log(float64(ratios[probes/2]))
}

// newReader returns a reader at a pulse, or nil if the widths are not the format's.
func (s *scan) newReader(f *Format, widths []tape.Pulse, at int) *reader {
	n := len(widths) - 1
	if ratio := float64(widths[n]/widths[0]) * float64(f.Widths[0]/f.Widths[n]); !(ratio <= maxRatioError && ratio >= 1/maxRatioError) || at < s.floor {
		return nil
	}
	if speed, _ := s.mismatch(f, widths, at); !(speed <= maxSpeedError) {
		return nil
	}
	r := &reader{scan: s, format: f, widths: widths, from: at, at: at, cuts: [2]tape.Pulse{1: math.MaxFloat32}}
	fixed := s.Fixed && !s.OwnWidths
	if fixed {
		widths = f.Nominal(s.Unit)
	}
	for i := range widths[1:] {
		r.cuts[i] = (widths[i] + widths[i+1]) / 2
	}
	if fixed && f.threshold > 0 {
		r.cuts[0] = tape.Pulse(f.threshold) / 8 * s.Unit
	}
	return r
}

// followsPilot reports whether enough of the format's pilot comes before a break, with few flaws.
func (r *reader) followsPilot(at int, pattern byte) bool {
	n := 8 * r.format.lead.least
	if at-n < r.floor {
		return false
	}
	flaws := 0
	for i, p := range r.pulses[at-n : at] {
		if (p > r.cuts[0]) != (pattern<<(i%8)&0x80 != 0) {
			flaws++
			if flaws > n/16 {
				return false
			}
		}
	}
	return true
}

// readSync consumes the sync. Unless the reading is fixed or the format rare, a long one may have a few wrong pulses.
func (r *reader) readSync() bool {
	sync := r.format.lead.sync
	want := &writer{format: r.format, unit: 1}
	allowed := len(sync) / 4
	if r.Fixed || r.format.rare {
		allowed = 0
	}
	for _, b := range sync {
		want.pulses = want.pulses[:0]
		want.bytes([]byte{b})
		for _, p := range want.pulses {
			if class := slices.Index(r.format.Widths, Units(p)); int(r.class()) != class {
				r.fixes = append(r.fixes, Fix{r.at - 1, class})
			}
		}
		if len(r.fixes) > allowed {
			return false
		}
	}
	return r.at <= len(r.pulses)
}
