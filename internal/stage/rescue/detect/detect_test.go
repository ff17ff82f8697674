package detect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

var widths = []float32{10, 16}

// randomPath returns pulses of both classes, at a clock period that swings by some share.
func randomPath(wow float64) Path {
	random, p := rand.New(rand.NewPCG(1, 1)), Path{Start: 300}
	for at := p.Start; len(p.Pulses) < 600; {
		c := Class(random.IntN(len(widths)))
		at += float64(widths[c]) * (1 + wow*math.Sin(at/900))
		p.Pulses = append(p.Pulses, Pulse{End: at, Width: widths[c], Period: 1, Home: 1, Class: c})
	}
	return p
}

// heard returns a path's square wave through a causal response, with white noise.
func heard(p Path, response []float32, noise float64) []float32 {
	ideal := make([]float32, (int(p.Begin(len(p.Pulses)))+1024)/vec.Cell*vec.Cell)
	p.Render(ideal)
	random, y := rand.New(rand.NewPCG(2, 2)), make([]float32, len(ideal))
	for i := len(response); i < len(y); i++ {
		y[i] = float32(noise * random.NormFloat64())
		for k, tap := range response {
			y[i] += tap * ideal[i-k]
		}
	}
	return y
}

// misread returns the indexes of the true pulses, away from the ends, that a search did not find.
func misread(truth, found Path) (wrong []int) {
	for i := 20; i < len(truth.Pulses)-20; i++ {
		p := truth.Pulses[i]
		if q := found.Pulses[found.IndexAt(p.End-4)]; q.Class != p.Class || math.Abs(q.End-p.End) > 4 {
			wrong = append(wrong, i)
		}
	}
	return wrong
}

func TestSquareFollowsWowThroughNoise(t *testing.T) {
	truth := randomPath(0.08)
	var square Square
	square.Set(heard(truth, []float32{1}, 0.5))
	found := new(Searcher).Search(&square, Model{Widths: widths, LockRange: MaxLockRange}, truth.Start, truth.Begin(len(truth.Pulses)), 9)
	if wrong := misread(truth, found); wrong != nil {
		t.Errorf("pulses %v are wrong", wrong)
	}
}

// matched searches a waveform through a response that smears each pulse into the next. Samples in a hole tell it nothing.
func matched(truth Path, odd bool, hole index.Range) Path {
	const noise = 0.15
	taps := []float32{0.2, 0.17, 0.14, 0.12, 0.1, 0.08, 0.06, 0.05, 0.04, 0.04}
	y := heard(truth, taps, noise)
	steps := slices.Repeat([]Step{{Response: NewResponse(taps), Band: 1, Weight: 1 / (noise * noise), Usual: 1, Odd: odd}}, len(y)/StepSize)
	for i := hole.From; i < hole.To; i++ {
		y[i], steps[i/StepSize].Weight, steps[i/StepSize].Usual = 0, 1e-3, 0
	}
	var m Matched
	m.Set(y, steps)
	model := Model{Widths: widths, LockRange: MaxLockRange, Prior: LearnPrior(nil, len(widths)), Timing: Timing{Flutter: 1e-7, Jitter: 0.01}}
	return new(Searcher).Search(&m, model, truth.Start, truth.Begin(len(truth.Pulses)), 32)
}

func TestMatchedReadsThroughSmearAndDoubtsOnlyAHole(t *testing.T) {
	truth, hole := randomPath(0), index.Range{From: 100 * StepSize, To: 102 * StepSize}
	if wrong := misread(truth, matched(truth, false, index.Range{})); wrong != nil {
		t.Errorf("with no hole, pulses %v are wrong", wrong)
	}
	found, least := matched(truth, false, hole), float32(math.Inf(1))
	for _, p := range found.Pulses[20 : len(found.Pulses)-20] {
		if p.End > float64(hole.From) && p.End < float64(hole.To) {
			least = min(least, p.Margin)
		} else if far := math.Abs(p.End-float64(hole.From)) > 200; far && p.Margin < 10 {
			t.Errorf("the pulse at %.0f has a margin of %.1f", p.End, p.Margin)
		}
	}
	if least > 2 || len(found.Alternatives) == 0 {
		t.Errorf("the hole has a margin of %.1f, and there are %d alternatives", least, len(found.Alternatives))
	}
}

func TestMatchedFindsAPulseOfNoClass(t *testing.T) {
	const at, longer = 300, 25
	truth := randomPath(0)
	truth.Pulses[at].Class = Odd
	for i := at; i < len(truth.Pulses); i++ {
		truth.Pulses[i].End += longer
	}
	if wrong := misread(truth, matched(truth, true, index.Range{})); wrong != nil {
		t.Errorf("pulses %v are wrong", wrong)
	}
}

func TestReplaceKeepsAlternativesInPlace(t *testing.T) {
	p := randomPath(0)
	p.Alternatives = []Alternative{{From: 5, To: 6}, {From: 11, To: 12}, {From: 30, To: 32}}
	p.Replace(10, 20, p.Part(10, 14, 0))
	var starts []int
	for _, r := range p.Alternatives {
		starts = append(starts, r.From)
	}
	slices.Sort(starts)
	if !slices.Equal(starts, []int{5, 11, 24}) || len(p.Pulses) != 594 {
		t.Errorf("%d pulses, with alternatives at %v", len(p.Pulses), starts)
	}
}
