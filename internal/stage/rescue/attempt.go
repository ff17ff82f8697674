package rescue

import (
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

// An attempt is a reading of one region of a window.
type attempt struct {
	guess
	excerpt    index.Range // from which it was read outward
	region     index.Range // where the model holds
	shown      index.Range // the region, and what is read clearly beyond it
	paused     [2]bool     // a pause comes before the region, and after it
	measured   bool        // the path's widths are as measured, and not those of classes
	monotonous bool        // it is all a tone, which shows too little of the deck to read anything else by
	channel    *channel
	model      detect.Model
	snr        float64 // signal over what the model leaves unexplained, in the excerpt
	errors     float64 // expected wrong pulses
}

func (a attempt) ok() bool { return len(a.path.Pulses) > 0 }

// An attempt is decent, or clear, with no more than one wrong pulse expected in so many.
const decentOneIn, clearOneIn = 30, 200

// decent reports whether the attempt's model is likely to be the right one.
func (a attempt) decent() bool {
	return a.ok() && a.errors*decentOneIn < float64(len(within(&a.path, a.region)))
}

// clear reports whether the attempt leaves so little doubt that a tone should give way to it.
func (a attempt) clear() bool {
	return a.ok() && a.errors*clearOneIn < float64(len(within(&a.path, a.region)))
}

// vague reports whether the attempt had too little data to learn from, so that a neighbour's classes might do better.
func (a attempt) vague() bool {
	const enough = 1000 // pulses that break a pilot's pattern
	return !a.decent() || len(a.widths) > 1 && changes(within(&a.path, a.region)) < enough
}

// frayed returns how far from its start or its end, up to a limit, a region has doubtful pulses. The next format may begin there.
func (a attempt) frayed(side, limit int) (samples int) {
	limit = min(limit, a.region.Len()/4)
	edge := [2]int{a.region.From, a.region.To}[side]
	for _, p := range within(&a.path, index.Range{From: edge - limit, To: edge + limit}.Overlap(a.region)) {
		if confidence(p.Margin) < doubt.Shaky {
			samples = max(samples, int(p.End)-edge, edge-int(p.End))
		}
	}
	return samples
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

func (a attempt) beats(other attempt) bool {
	const farClearer, nearlyAll = 3, 0.9 // times the SNR; of the length
	length := func(a attempt) float64 { return float64(a.region.To - a.region.From) }
	switch { // a tone has no class to mistake, so its errors do not compare
	case a.monotonous && !other.monotonous && other.clear(), !other.monotonous && other.snr > farClearer*a.snr:
		return false
	case other.plain && !a.plain && other.clear() && other.snr > fitsWell && !slices.EqualFunc(a.widths, other.widths, sameClass):
		return false // classes that the crossings do not show can fit a limited signal well
	case other.monotonous && !a.monotonous && a.clear(), !a.monotonous && a.snr > farClearer*other.snr && a.decent():
		return true
	}
	return (length(a) > nearlyAll*length(other) || !other.decent()) && a.errors/length(a) < other.errors/length(other)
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
