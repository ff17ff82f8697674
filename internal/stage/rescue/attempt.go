package rescue

import (
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

// An attempt is a search of one region of a window.
type attempt struct {
	guess
	excerpt    index.Range // from which it was read outward
	region     index.Range // where the model holds
	paused     [2]bool     // a pause comes before the region, and after it
	monotonous bool        // it is all a tone, which shows too little of the deck to read anything else by
	channel    *channel
	model      detect.Model
	snr        float64 // signal over what the model leaves unexplained, in the excerpt
	errors     float64 // expected wrong pulses
}

const (
	// settledErrors is the number of wrong pulses expected in a reading that needs no more work.
	settledErrors = 0.002
	// fitsFairly is the SNR at which a model that reads clearly is taken to be the right one.
	fitsFairly = 5
	// untidy is how many pulses at each end of a region may be in doubt without that counting.
	untidy = 3
)

func (a attempt) ok() bool { return len(a.path.Pulses) > 0 }

// An attempt is decent, or clear, with no more than one wrong pulse expected in so many.
const decentOneIn, clearOneIn = 30, 200

// decent reports whether the attempt's model is likely to be the right one.
func (a attempt) decent() bool {
	return a.ok() && a.errors*decentOneIn < float64(len(within(&a.path, a.region)))
}

// clear reports whether the attempt leaves little doubt.
func (a attempt) clear() bool {
	return a.ok() && a.errors*clearOneIn < float64(len(within(&a.path, a.region)))
}

// vague reports whether the attempt had too little data to learn from, so that a neighbour's classes might do better.
func (a attempt) vague() bool {
	const enough = 1000 // pulses that break a pilot's pattern
	return !a.decent() || changes(within(&a.path, a.region)) < enough
}

// holds reports whether no other guess is likely to do better.
func (a attempt) holds() bool { return a.clear() && !a.vague() && a.snr > fitsFairly }

// doubt returns the wrong pulses expected for each sample.
func (a attempt) doubt() float64 { return a.errors / float64(a.region.Len()) }

// or returns whichever of two attempts is less in doubt. If both are decent, its region takes in the other's.
func (a attempt) or(other attempt) attempt {
	if !a.ok() || other.ok() && other.doubt() < a.doubt() {
		a, other = other, a
	}
	if a.decent() && other.decent() {
		a.region = index.Range{From: min(a.region.From, other.region.From), To: max(a.region.To, other.region.To)}
	}
	return a
}

// worst returns the short excerpt that an attempt doubts most.
func (a attempt) worst(w *window) index.Range {
	worst, most := w.around(a.region, 0), -1.
	for from := worst.From; from+trialSize <= min(a.region.To, w.all().To); from += trialSize / 4 {
		excerpt := index.Range{From: from, To: from + trialSize}
		if errors := expectedErrors(within(&a.path, excerpt)); errors > most {
			worst, most = excerpt, errors
		}
	}
	return worst
}

// within returns the pulses of a path that end within a range.
func within(t *detect.Path, r index.Range) []detect.Pulse {
	from := t.IndexAt(float64(r.From))
	return t.Pulses[from:max(from, t.IndexAt(float64(r.To)))]
}

// trust scales margins to confidences. The model is never exact, so they are somewhat too bold.
const trust = 0.8

func confidence(margin float32) doubt.Confidence {
	return doubt.FromNats(trust * min(margin, matchedBeam))
}

func expectedErrors(pulses []detect.Pulse) float64 {
	confidences := make([]doubt.Confidence, len(pulses))
	for i, p := range pulses {
		confidences[i] = confidence(p.Margin)
	}
	return doubt.Errors(confidences)
}

// oddMargin, in nats, is the most that a pulse of no class has.
const oddMargin = 9

// oddSNR is the signal over hiss below which no pulse shows enough of itself to pay for a width of its own.
const oddSNR = 3

// surestInHiss is the most confidence that a search has below oddSNR. There it reads a marker as pulses of its classes,
// with no alternative, so its margin says nothing of that mistake. Only the rarity of an odd pulse speaks against it.
var surestInHiss = doubt.FromNats(detect.OddCost)

// doubtOdd limits the margins of the odd pulses in an attempt's region, and counts its errors afresh.
// The search tries only some widths, and a long one is also what it makes of a hole, unless zero crossings bear it out.
func (a *attempt) doubtOdd() {
	const holeMargin = 2 // nats
	pulses := within(&a.path, a.region)
	for i := untidy; i < len(pulses)-untidy; i++ {
		p := &pulses[i]
		if p.Class != detect.Odd || p.Width == pulses[i-1].Width || p.Width == pulses[i+1].Width { // a pilot speaks for itself
			continue
		}
		p.Margin = min(p.Margin, oddMargin)
		if p.Width > a.widths[len(a.widths)-1] {
			p.Margin = min(p.Margin, holeMargin)
		}
	}
	a.errors = expectedErrors(pulses[untidy : len(pulses)-untidy])
}
