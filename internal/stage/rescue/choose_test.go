package rescue

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/base/width"
	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

// windowOf returns all of a recording as one window, and a reader for it.
func windowOf(t *testing.T, pulses []tape.Pulse, wear deck.Wear) (*reader, *window) {
	rec, span := recordingOf(pulses, wear)
	w, err := rec.load(span)
	if err != nil {
		t.Fatal(err)
	}
	return &reader{plan: Default.allowed(), ctx: t.Context()}, w
}

// candidateOf returns the pulses of a recording, as a search that is sure of them would offer them.
func candidateOf(w *window, pulses []tape.Pulse) *candidate {
	c := &candidate{Path: detect.Path{Start: float64(slices.IndexFunc(w.plain, func(v float32) bool { return math.Abs(float64(v)) > 0.5 }))}, timed: true}
	for i, p := range pulses {
		width := float32(float64(p.Seconds()) * w.rate)
		c.Pulses = append(c.Pulses, detect.Pulse{End: c.Begin(i) + float64(width), Width: width, Home: 1, Margin: matchedBeam})
	}
	c.region = index.Range{From: pad, To: int(c.Begin(len(pulses)))}
	c.source = &attempt{guess: guess{widths: w.classes([]tape.Pulse{300, 600}), path: c.Path}, region: c.region, snr: 1}
	return c
}

// steadyScores returns a row of a trellis in which a candidate has one score at every step that it reaches.
func steadyScores(w *window, c *candidate, score float32) []float32 {
	scores := slices.Repeat([]float32{float32(math.Inf(-1))}, len(w.mixed)/step)
	for k := c.steps().From; k < c.steps().To; k++ {
		scores[k] = score
	}
	return scores
}

func twoWidths(seed uint64, n int) (pulses []tape.Pulse) {
	for _, b := range fixture.Bytes(seed, n) {
		pulses = append(pulses, 300*tape.Pulse(1+b&1))
	}
	return pulses
}

// Each candidate is wrong in a place of its own, so neither is the answer.
func TestEachPlaceGoesToTheCandidateThatExplainsIt(t *testing.T) {
	truth := twoWidths(1, 2000)
	truth[500], truth[1500], truth[1501] = 900, 300, 300
	splitMarker, joinedPair := slices.Replace(slices.Clone(truth), 500, 501, 300, 600), slices.Replace(slices.Clone(truth), 1500, 1502, 600)
	r, w := windowOf(t, append(slices.Clone(truth), tape.Second/10), deck.Wear{Level: -8, Treble: 2, Phase: 40, Hiss: 0.05})
	for _, order := range [][2][]tape.Pulse{{splitMarker, joinedPair}, {joinedPair, splitMarker}} {
		candidates := []*candidate{candidateOf(w, order[0]), candidateOf(w, order[1])}
		pieces, _ := r.choose(w, candidates, r.whitenerOf(w, candidates))
		readings := w.assemble(pieces)
		if len(readings) != 1 || !slices.EqualFunc(readings[0].Pulses, truth, width.Same) {
			t.Errorf("%d readings, the first with %d pulses of %d", len(readings), len(readings[0].Pulses), len(truth))
		}
	}
}

func TestMarginIsTheLeadOverTheNextWay(t *testing.T) {
	_, w := windowOf(t, twoWidths(1, 400), deck.Wear{})
	ours := twoWidths(1, 300)
	ours[150] = 600
	for _, lead := range []float32{3, 9} {
		way := &trellis{candidates: []*candidate{candidateOf(w, ours), candidateOf(w, slices.Replace(slices.Clone(ours), 150, 151, 300, 300))}}
		for row, c := range way.candidates {
			way.scores = append(way.scores, steadyScores(w, c, 20-0.1*float32(row)))
		}
		way.scores[0][int(way.candidates[0].Begin(150))/step] += lead
		pieces, _ := way.choose()
		if p := pieces[0].Pulses; len(pieces) != 1 || math.Abs(float64(p[150].Margin-lead)) > 2 || p[100].Margin != matchedBeam {
			t.Errorf("with a lead of %v, there are %d pieces, and a margin of %v", lead, len(pieces), p[150].Margin)
		}
	}
}

func TestFewTightClassesAreCheapToDescribe(t *testing.T) {
	_, w := windowOf(t, twoWidths(1, 10), deck.Wear{})
	tight := twoWidths(1, 4000)
	var mispaired, scattered []tape.Pulse
	for i, b := range fixture.Bytes(2, len(tight)-1) {
		mispaired, scattered = append(mispaired, (tight[i]+tight[i+1])/2), append(scattered, tight[i]+tape.Pulse(int8(b))/2)
	}
	perPulse := func(pulses []tape.Pulse) float64 {
		return description(&candidateOf(w, pulses).Path) / float64(len(pulses))
	}
	if a, b, c := perPulse(tight), perPulse(mispaired), perPulse(scattered); math.Abs(a-math.Ln2) > 0.05 || b < a+0.25 || c < b+1 {
		t.Errorf("two classes cost %.2f nats a pulse, the wrong pairing %.2f, and scattered pulses %.2f", a, b, c)
	}
}

func TestClockFollowsAMotorAndLeavesACommonWidthAlone(t *testing.T) {
	truth := slices.Concat(twoWidths(1, 4000), slices.Repeat([]tape.Pulse{250}, 1500), twoWidths(2, 2000))
	measured := slices.Clone(truth)
	for i := range 600 {
		measured[i] *= 1.6 - 0.001*tape.Pulse(i)
	}
	readings := []reading{readingOf(0, measured)}
	followClock(readings, slices.Repeat([]bool{true}, len(truth)))
	for i, p := range readings[0].Pulses {
		if math.Abs(float64(p/truth[i])-1) > 0.1 {
			t.Fatalf("pulse %d is %.0f µs, and was saved as %.0f", i, p, truth[i])
		}
	}
}

func TestNoAttemptChangesTheSamples(t *testing.T) {
	r, w := windowOf(t, fixture.Tape(twoWidths(1, 3000)), deck.Wear{Level: -8, Treble: 3, Hiss: 0.02})
	for i := len(w.mixed) / 5; i < len(w.mixed)/2; i += 997 {
		w.x[0][i]++ // too faint to see until the pulses are known
	}
	before, j := w.copied(), new(job)
	r.read(j, w)
	if len(j.readings) == 0 || !reflect.DeepEqual(w.x, before.x) {
		t.Errorf("%d readings, and the samples are the same: %v", len(j.readings), reflect.DeepEqual(w.x, before.x))
	}
}

func TestSignalThatFitsNoModelKeepsToItsBudget(t *testing.T) {
	var pulses []tape.Pulse
	for _, b := range fixture.Bytes(1, 4000) {
		pulses = append(pulses, 250+3*tape.Pulse(b))
	}
	r, w := windowOf(t, pulses, deck.Wear{Level: -8, Treble: 6, Hiss: 0.1})
	r.work, r.excerpts = 10, 100
	j := new(job)
	r.read(j, w)
	if allowed := r.work * (w.all().Len() + w.samples(1)); j.spent < allowed || j.spent > 4*allowed {
		t.Errorf("it takes %d of a budget of %d", j.spent, allowed)
	}
}

func TestWitnessAcrossAThresholdDoesNotBearOutAnOddPulse(t *testing.T) {
	const at, ownMargin = 150, 1
	_, w := windowOf(t, twoWidths(1, 400), deck.Wear{})
	readAs := func(width tape.Pulse) *candidate {
		pulses := twoWidths(1, 300)
		pulses[at+1] += pulses[at] - width // so that the later edges stay where they are
		pulses[at] = width
		c := candidateOf(w, pulses)
		c.Pulses[at].Class = detect.Odd
		return c
	}
	// The classes are 300 and 600 µs, so the threshold is at 450.
	for witnessed, want := range map[tape.Pulse]float32{370: matchedBeam, 490: ownMargin} {
		search := readAs(430)
		search.Pulses[at].Margin = ownMargin
		crossings := readAs(witnessed)
		crossings.measured = true
		way := &trellis{candidates: []*candidate{search, crossings}}
		for row, c := range way.candidates {
			way.scores = append(way.scores, steadyScores(w, c, 20-0.1*float32(row)))
		}
		pieces, _ := way.choose()
		if got := pieces[0].Pulses[at].Margin; pieces[0].of != search || got != want {
			t.Errorf("with a witness of %v µs, the margin is %v and should be %v", witnessed, got, want)
		}
	}
}

// In heavy hiss a search cannot tell a marker from two pulses that are as long, however wide its margin.
func TestConfidenceHasAFloorInHeavyHiss(t *testing.T) {
	for hiss, want := range map[float64]doubt.Confidence{0.1: confidence(matchedBeam), 0.7: surestInHiss} {
		r, w := windowOf(t, fixture.Tape(twoWidths(1, 2000)), deck.Wear{Level: -16, Treble: 1, Hiss: hiss})
		j := new(job)
		r.read(j, w)
		if len(j.readings) == 0 {
			t.Fatalf("nothing is read in hiss of %v", hiss)
		}
		if got := slices.Max(j.readings[0].Confidence); got != want {
			t.Errorf("in hiss of %v, the surest pulse has a confidence of %d and should have %d", hiss, got, want)
		}
	}
}
