package detect

import (
	"math"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// A Matched scores a pulse by the likelihood, in nats, of the waveform under a
// model of the deck. The waveform must be the square wave through a causal
// response, plus white noise. Each path predicts it from its own past edges, so
// what one pulse smears into the next is evidence and not error.
type Matched struct {
	y, weights []float32
	steps      []Step
	expected   []float64 // running totals of the steps' Usual

	length int // of the waveform; y and weights have some slack after it

	// What the path that is being extended predicts from sample origin on, if the level stays as it is.
	past     [lead + slack]float32
	edges    []vec.Row
	origin   int
	response *Response
}

// StepSize is the number of samples that share a Step.
const StepSize = vec.Group

// A Step is what is known of a few samples of the waveform.
type Step struct {
	Response *Response
	Band     float32 // the share of the spectrum that the noise fills
	Weight   float32 // 1 over the variance that the noise would have if it filled all
	Usual    float32 // the weighted squared error that the right path would leave at each sample
	Odd      bool    // a pulse of any width may start here
	Quiet    bool    // so may a pause
}

const (
	longestOdd = 200 // samples

	// OddCost is what the waveform must show, in nats, for a pulse of no class.
	OddCost   = 13
	pauseCost = 8 // likewise

	oddBeam = 4 // nats: only the best few paths can afford a pulse of a new width
)

// A Response is what a deck makes of an edge.
type Response struct {
	rises  []float32 // to a step from 0 to 1: a row for each fraction of a sample, with the edge at index lead
	stride int
	length int // samples after which it has settled
}

const (
	phases = 16
	lead   = 2 * longestOdd
	slack  = 2 * vec.Group // samples that whole vectors may reach beyond those that count
)

// NewResponse returns the response with the given taps, the latest sample first.
func NewResponse(taps []float32) *Response {
	r := &Response{length: len(taps) + 3}
	r.stride = 2*lead + r.length + slack
	r.rises = make([]float32, phases*r.stride)
	for p := range phases {
		_, shares := spread((float64(p) + 0.5) / phases)
		row := r.rises[p*r.stride:][:r.stride]
		for k, share := range shares {
			vec.AddScaled(row[lead+k:][:len(taps)], taps, share)
		}
		for i := lead; i < len(row); i++ {
			row[i] += row[i-1]
		}
	}
	return r
}

// Set takes a waveform, and one Step for each StepSize samples of it.
func (m *Matched) Set(y []float32, steps []Step) {
	m.y, m.steps, m.length = append(append(m.y[:0], y...), make([]float32, slack)...), steps, len(y)
	m.weights, m.expected = vec.Resize(m.weights, len(m.y)), vec.Resize(m.expected, len(steps)+1)
	for i, step := range steps {
		for k := range StepSize {
			m.weights[i*StepSize+k] = step.Weight
		}
		m.expected[i+1] = m.expected[i] + StepSize*float64(step.Usual)
	}
}

func (m *Matched) memory() int { return 3 }

func (m *Matched) stepAt(sample int) *Step {
	return &m.steps[min(int(uint(sample)/StepSize), len(m.steps)-1)]
}

// usual returns the misfit that the right path has up to a sample.
func (m *Matched) usual(sample int) float64 {
	return m.expected[uint(sample)/StepSize] + float64(sample&(StepSize-1))*float64(m.stepAt(sample).Usual)
}

func (m *Matched) start(n *node) {
	n.scored, n.unsure, n.inRun = int32(n.at), unknownTiming, runStarts
	if m.stepAt(int(n.at)).Quiet {
		n.history = history(Pause)
	}
}

// rise returns where the response to an edge lies among the rises, from the origin on.
func (m *Matched) rise(at float64) int {
	sixteenths := max(0, int(at*phases))
	return sixteenths&(phases-1)*m.response.stride + min(lead+m.origin-sixteenths>>4, lead+m.response.length)
}

// recall predicts so many samples from the path to a node, if the level then goes to next and stays.
// The edges are placed back from the node at its own clock period, as it knows better than the nodes before it did.
func (m *Matched) recall(nodes []node, n *node, next float32, size int) {
	edges := m.edges[:0]
	edge := func(at float64, height float32) {
		edges = append(edges, vec.Row{From: int32(m.rise(at)), Height: height})
	}
	for e, at, settled := n, n.at, float64(max(0, m.origin-m.response.length)); at > settled; e = &nodes[e.prev] {
		width := float64(e.width * n.period)
		if e.class() == Pause {
			edge(at, next)
			next = 0
		} else {
			edge(at, next-1)
			next = 1
			if e.prev >= 0 {
				edge(at-width/2, 2)
				next = -1
			}
		}
		at -= width
		if e.prev < 0 {
			break
		}
	}
	edge(0, next)
	m.edges = edges
	vec.Gather(m.past[:(size+vec.Group-1)/vec.Group*vec.Group], m.response.rises, edges)
}

// sizeFor returns how many samples to predict for a pulse after a node. One on each side gives the slope.
func (m *Matched) sizeFor(n *node, length float32) int {
	return min(lead, max(0, int(n.at+float64(length))-m.origin)+3)
}

func (m *Matched) extend(s *Searcher, from int32) {
	n := &s.nodes[from]
	step := m.stepAt(int(n.at + float64(s.Widths[0]/2)))
	if guide := s.guideAt(n.at); len(guide) > 0 {
		n.home = guide[0].Home
	}
	m.origin, m.response = int(n.scored)-1, step.Response
	longest, odd := s.Widths[len(s.Widths)-1]*n.period, step.Odd && (s.leads(n, oddBeam) || n.class() == Odd)
	if odd {
		longest = max(longest, longestOdd)
	}
	m.recall(s.nodes, n, -1, m.sizeFor(n, longest))
	for c, width := range s.Widths {
		next := s.after(from, Class(c), width)
		var chance float32
		chance, next.inRun = s.Prior.next(n, Class(c))
		m.score(s, &next, chance)
		s.follow(&next)
	}
	if odd {
		m.tryOdd(s, from)
	}
	if step.Quiet {
		m.tryPause(s, from)
	}
}

// score moves a node on by its pulse, which had some chance of coming next.
func (m *Matched) score(s *Searcher, n *node, chance float32) {
	length := n.width * n.period
	end := min(max(int(n.at+float64(length)), int(n.scored)), m.origin+lead-1, m.length-1)
	sums := m.compare(int(n.scored), end, m.rise(n.at+float64(length/2)), 2)
	squares, pull, information := sums.Squares, sums.Pull/2, sums.Information/4 // a slope spans two samples

	// The pulse is scored at the timing that suits it best, less how unlikely that timing was.
	stiffness := information + 1/n.unsure.tt
	late := clamp(pull/stiffness, s.Widths[0]/4)
	misfit := squares - late*(2*pull-late*stiffness)
	usual := float32(m.usual(end) - m.usual(int(n.scored)))
	n.score += float64(usual-misfit+vec.Log(chance*chance/(stiffness*n.unsure.tt))) / 2
	n.misfit = misfit / (max(1, float32(end-int(n.scored))) * m.stepAt(end).Band)
	n.error = clamp(pull/(information+1e-9), s.Widths[0]/4) - late
	s.setPeriod(n, n.period+late*n.unsure.tp/n.unsure.tt)
	n.at, n.scored = n.at+float64(late+n.width*n.period), int32(end)
	n.unsure = n.unsure.measured(information).later(n.width, s.Timing)
}

// compare returns the misfit over some samples of what has been recalled, with one more edge.
func (m *Matched) compare(from, to, rise int, height float32) vec.Misfit {
	skip := from - 1 - m.origin
	return vec.Compare(to-from, m.y[from:], m.weights[from:], m.past[skip:], m.response.rises[rise+skip:], height)
}

// tryOdd offers pulses of every width that is no class's, for as long as the waveform could be their first half.
func (m *Matched) tryOdd(s *Searcher, from int32) {
	const shortest = 0.55 // of the shortest class
	n := &s.nodes[from]
	if n.class() == Odd { // a pilot of another width
		next := s.after(from, Odd, n.width)
		m.score(s, &next, 0.25)
		s.follow(&next)
	}
	chance := float32(math.Exp(-OddCost))
	var low float32 // the misfit of staying low, up to a sample
	upTo := int(n.scored)
	for width := max(4, shortest*s.Widths[0]); width*n.period < longestOdd && s.leads(n, oddBeam); width += max(s.Widths[0]/10, width/40) {
		rise := min(max(int(n.at+float64(width*n.period/2))-2, upTo), m.length-1)
		squares := m.compare(upTo, rise, 0, 0).Squares
		low, upTo = low+squares-float32(m.usual(rise)-m.usual(upTo)), rise
		if low > 2*(s.beam-OddCost) {
			return
		}
		class := Odd
		for c, w := range s.Widths {
			if s.tolerance.Alike(w, width) {
				class = Class(c)
			}
		}
		next := s.after(from, class, width)
		m.score(s, &next, chance)
		next.period, next.inRun, next.unsure.tt = n.period, runStarts, next.unsure.tt+unknownTiming.tt
		s.follow(&next)
	}
}

// tryPause offers one more bucket of silence.
func (m *Matched) tryPause(s *Searcher, from int32) {
	n := &s.nodes[from]
	length := float32(1.01 / s.perBucket)
	next := *n
	if n.class() != Pause || n.prev < 0 {
		next = s.after(from, Pause, 0)
	}
	if n.class() != Pause {
		next.score -= pauseCost
	}
	m.recall(s.nodes, n, 0, m.sizeFor(n, length))
	end := min(max(int(n.at+float64(length)), int(n.scored)), m.length-1)
	squares := m.compare(int(n.scored), end, 0, 0).Squares
	next.score += (m.usual(end) - m.usual(int(n.scored)) - float64(squares)) / 2
	next.at, next.scored, next.width = n.at+float64(length), int32(end), next.width+length/n.period
	next.misfit, next.inRun, next.unsure = 1, runStarts, unknownTiming
	s.follow(&next)
}
