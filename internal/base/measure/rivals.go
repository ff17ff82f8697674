package measure

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/tape"
)

// A Rival is another reading of a few pulses, which the detector thought nearly as likely.
type Rival struct {
	index.Range
	Pulses     []tape.Pulse     // even, on the scale that the stretch was made with
	Confidence doubt.Confidence // that it is wrong
}

// A Mark says that a range of pulses came from elsewhere.
type Mark struct {
	index.Range
	Source string
	Odds   float64 // against them, before a checksum chose them; 0 if none did
}

// CheckBits is the source of pulses or bytes that a checksum settled.
const CheckBits = "the check bits"

// Risk returns the chance that some pulses are wrong although a checksum holds, given that with no marks and those among them.
func Risk(unmarked float64, confidence []doubt.Confidence, marks []Mark) float64 {
	risk := unmarked
	for _, m := range marks {
		if m.Source == CheckBits { // a false rival passes as well, if it cancels an error elsewhere
			risk += doubt.Cancels * doubt.Errors(slices.Concat(confidence[:min(m.From, len(confidence))], confidence[min(m.To, len(confidence)):]))
		}
		risk *= max(1, m.Odds)
	}
	return risk
}

// MarksIn returns the marks that reach into a range, counted from its start.
func MarksIn(all []Mark, r index.Range) (marks []Mark) {
	for _, m := range all {
		if m.From < r.To && m.To > r.From {
			m.Range = m.Overlap(r).Shifted(-r.From)
			marks = append(marks, m)
		}
	}
	return marks
}

// EvenWith returns a range of the even pulses, with a set of rivals put in.
func (s *Stretch) EvenWith(r index.Range, set []Rival) []tape.Pulse {
	pulses := slices.Clone(s.Even[r.From:r.To])
	for _, rival := range slices.Backward(set) {
		pulses = slices.Replace(pulses, rival.From-r.From, rival.To-r.From, s.evenOf(rival)...)
	}
	return pulses
}

// RivalFor returns a rival that gives the i-th pulse another even width, and is as likely as the pulse.
func (s *Stretch) RivalFor(i int, even tape.Pulse) Rival {
	if !s.followed {
		even *= s.Raw[i] / s.Even[i]
	}
	return Rival{Range: index.Range{From: i, To: i + 1}, Pulses: []tape.Pulse{even}}
}

// evenOf returns a rival's pulses on the scale of the stretch's even ones.
func (s *Stretch) evenOf(r Rival) []tape.Pulse {
	even := slices.Clone(r.Pulses)
	for i := 0; i < len(even) && !s.followed; i++ {
		even[i] *= s.Even[r.From] / s.Raw[r.From]
	}
	return even
}

// With returns the stretch with a set of rivals put in, as a checksum has chosen them.
func (s *Stretch) With(set []Rival) *Stretch {
	raw, even, confidence := slices.Clone(s.Raw), slices.Clone(s.Even), slices.Clone(s.Prior)
	if confidence == nil {
		confidence = slices.Repeat([]doubt.Confidence{doubt.Certain}, len(raw))
	}
	marks, rivals := slices.Clone(s.Marks), slices.Clone(s.Rivals)
	for _, r := range slices.Backward(set) {
		scale := tape.Pulse(1)
		if took := tape.Duration(raw[r.From:r.To]); s.followed && took > 0 && len(r.Pulses) > 0 {
			scale = tape.Pulse(took / tape.Duration(r.Pulses))
		}
		var measured []tape.Pulse
		for _, p := range r.Pulses {
			measured = append(measured, p*scale)
		}
		raw, even = slices.Replace(raw, r.From, r.To, measured...), slices.Replace(even, r.From, r.To, s.evenOf(r)...)
		confidence = slices.Replace(confidence, r.From, r.To, slices.Repeat([]doubt.Confidence{doubt.Shaky}, len(r.Pulses))...)
		shift := len(r.Pulses) - r.Len()
		move := func(other *index.Range) {
			if other.From >= r.To {
				*other = other.Shifted(shift)
			}
		}
		rivals = slices.DeleteFunc(rivals, func(other Rival) bool { return other.From <= r.To && other.To >= r.From })
		for i := range rivals {
			move(&rivals[i].Range)
		}
		for i := range marks {
			move(&marks[i].Range)
		}
		odds := 2 * math.Exp(float64(r.Confidence.Nats()/trustInRivals))
		marks = append(marks, Mark{Range: index.Range{From: r.From, To: r.From + max(1, len(r.Pulses))}, Source: CheckBits, Odds: odds})
	}
	next := NewFollowed(s.Start, raw, even, confidence)
	next.followed = s.followed
	next.Polarity, next.Rescued, next.Crossings, next.Marks, next.Rivals = s.Polarity, s.Rescued, s.Crossings, marks, rivals
	return next
}

// trustInRivals shrinks the confidence that a rival is wrong, where overstating it would flatter the block.
const trustInRivals = 0.8

// Without returns the stretch with no doubt left where some rivals have been ruled out.
func (s *Stretch) Without(set []Rival) *Stretch {
	next := *s
	next.Prior = slices.Clone(s.Prior)
	for _, r := range set {
		doubted := r.Range
		if r.Len() == 0 { // it would only add pulses, between these two
			doubted = index.Range{From: max(0, r.From-1), To: r.From + 1}
		}
		for k := doubted.From; k < doubted.To; k++ {
			next.Prior[k] = max(next.Prior[k], doubt.Shaky)
		}
	}
	return &next
}
