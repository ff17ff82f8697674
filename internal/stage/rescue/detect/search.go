// Package detect finds the path of whole pulses that best matches a waveform.
//
// It is a Viterbi search in which a node is a time and an arc is one pulse. Every
// surviving path follows the tape's speed for itself, so no single zero crossing
// decides anything. Times and widths are in samples.
package detect

import (
	"math"
	"math/bits"
	"slices"

	"github.com/wav2tap/wav2tap/internal/signal/vec"
)

// MaxLockRange covers the worst wow.
const MaxLockRange = 0.2

// The clock period stays within these however slowly it gets there. A motor that starts writes its first pulses up to 65% long.
const minPeriod, maxPeriod = 0.6, 1.8

// A Model is what a search expects of the tape.
type Model struct {
	Widths []float32 // of the classes, from the shortest

	// LockRange is how far a path's clock period may stray from where it has lately been sure of it, up to MaxLockRange.
	// It should be no more than is needed: in a pilot, quite the wrong clock period can fit nearly as well.
	LockRange float32

	// Guide, if any, is an earlier path. The search starts at its clock period.
	Guide []Pulse

	// Fit is the score for each sample that a Square usually has on this tape. A path that does as well is sure of its clock period.
	Fit float32

	// Only a Matched uses the rest. It takes the guide's word for where the clock period is at home.
	Prior *Prior
	Timing
}

// periodAt returns the guide's clock period after a time.
func (m *Model) periodAt(at float64) float32 {
	const sample = 96 // pulses
	guide := Path{Pulses: m.Guide}
	i := guide.IndexAt(at)
	var periods []float32
	for _, p := range m.Guide[i:min(len(m.Guide), i+sample)] {
		periods = append(periods, p.Period)
	}
	if len(periods) == 0 {
		return 1
	}
	slices.Sort(periods)
	return periods[len(periods)/2]
}

// A Metric scores pulses against a waveform.
type Metric interface {
	// start completes a node at which paths begin.
	start(n *node)
	// extend calls s.follow with each node that could come after the one at an index.
	extend(s *Searcher, from int32)
	// smooth moves each edge of a path toward where the edges after it say it should be.
	smooth(m *Model, path []node)
	// memory returns how many pulses back the score of a pulse depends on.
	memory() int
}

// A node is the end of a path.
type node struct {
	at    float64
	score float64 // less what the right path would have, so that paths at different times compare

	history           history
	prev, alternative int32 // alternative is the previous node of the best other path to here; −1 for none
	margin            float32
	width             float32
	period, home      float32 // home is where the clock period has lately been

	error, misfit float32
	fit           float32    // a Square's: how well the latest pulses matched
	inRun         float32    // a Matched's: see Prior
	scored        int32      // a Matched's: the first sample that the path has not explained
	unsure        covariance // a Matched's: of the time and the clock period
	state         uint8
}

func (n *node) class() Class { return n.history.ago(1) }

const (
	classStates = 16
	oddState    = classStates
	pauseState  = classStates + 1

	ringSize = 256 // buckets, so that a byte counts round them; the longest pulse must fit
)

// A Searcher holds the storage for searches, to be used one after another.
type Searcher struct {
	Model
	nodes    []node
	ring     [ringSize][pauseState + 1]node // paths waiting to be extended, by time and state
	occupied [ringSize]uint32
	waiting  int
	arcs     int
	indexes  []int32 // of the winning path
	path     []node
	widths   []float32 // of an alternative

	from       float64
	tolerance  Tolerance
	beam       float32
	bucket     int     // that is being extended
	perBucket  float64 // paths in one bucket and one state have the same future, and only the best goes on
	perBlock   float64
	best       []float64 // the top score in each block of time
	front      float64   // the top score so far extended in the present block
	frontBlock int
	states     [classStates][MaxClasses]uint8
}

// Search returns the best path from one time to another. Paths that fall
// further than beam behind the best are dropped, so no margin exceeds it.
func (s *Searcher) Search(metric Metric, m Model, from, to float64, beam float32) Path {
	s.reset(m, metric.memory(), from, to, beam)
	period := m.periodAt(from)
	for b := range int(float64(m.Widths[len(m.Widths)-1]) * s.perBucket) {
		n := node{at: from + (float64(b)+0.5)/s.perBucket, period: period, home: period, prev: -1, alternative: -1, margin: beam}
		metric.start(&n)
		s.offer(b, &n)
	}
	last := node{score: math.Inf(-1), prev: -1}
	for s.bucket = 0; s.waiting > 0; s.bucket++ {
		slot := uint8(s.bucket)
		for ; s.occupied[slot] != 0; s.occupied[slot] &= s.occupied[slot] - 1 {
			n := &s.ring[slot][bits.TrailingZeros32(s.occupied[slot])]
			s.waiting--
			switch {
			case n.at >= to && n.score > last.score:
				last = *n
			case n.at < to && (s.behind(n) <= beam || s.waiting == 0):
				s.nodes = append(s.nodes, *n)
				if block := s.blockOf(n); block != s.frontBlock || n.score > s.front {
					s.front, s.frontBlock = n.score, block
				}
				metric.extend(s, int32(len(s.nodes)-1))
			}
		}
	}
	return s.trace(metric, last)
}

// Arcs returns how many pulses the last search tried, which is what its time goes by.
func (s *Searcher) Arcs() int { return s.arcs }

func (s *Searcher) reset(m Model, memory int, from, to float64, beam float32) {
	shortest, longest := float64(m.Widths[0]), float64(m.Widths[len(m.Widths)-1])
	s.Model, s.from, s.beam, s.frontBlock = m, from, beam, -1
	s.tolerance, s.arcs = ToleranceOf(m.Widths), 0
	s.nodes, s.occupied, s.waiting = s.nodes[:0], [ringSize]uint32{}, 0
	s.perBucket = 1 / max(shortest/7, 1.1*max(longest*maxPeriod, longestOdd)/ringSize)
	s.perBlock = 1 / (min(longest, 2.5*shortest) * (1 + MaxLockRange))
	s.best = slices.Repeat([]float64{math.Inf(-1)}, int((to-from+ringSize/s.perBucket)*s.perBlock)+2)
	classes, states := len(m.Widths), len(m.Widths)
	for range memory - 1 {
		if states*classes <= classStates {
			states *= classes
		}
	}
	for state := range states {
		for c := range classes {
			s.states[state][c] = uint8((state*classes + c) % states)
		}
	}
}

// behind returns how far a path is behind the best near it.
func (s *Searcher) behind(n *node) float32 {
	return float32(s.best[s.blockOf(n)] - n.score)
}

// leads reports whether the path being extended is within some nats of all that were extended just before it.
func (s *Searcher) leads(n *node, nats float64) bool { return n.score > s.front-nats }

func (s *Searcher) blockOf(n *node) int { return int((n.at - s.from) * s.perBlock) }

// after returns the node that follows another by a pulse. Its time, clock period and score are yet to be moved on.
func (s *Searcher) after(from int32, c Class, width float32) node {
	n := s.nodes[from]
	n.prev, n.alternative, n.margin, n.width, n.history = from, -1, s.beam, width, n.history.then(c)
	if c < MaxClasses {
		n.state = s.states[n.state%classStates][c]
	} else {
		n.state = oddState + uint8(c-Odd)
	}
	return n
}

// guideAt returns the guide's pulses from a time on. The time must not go back by more than a pulse or two.
func (s *Searcher) guideAt(at float64) []Pulse {
	for len(s.Guide) > 1 && s.Guide[0].End < at {
		s.Guide = s.Guide[1:]
	}
	return s.Guide
}

// setPeriod sets a node's clock period, within the model's lock range.
func (s *Searcher) setPeriod(n *node, period float32) {
	n.period = n.home + clamp(period-n.home, s.LockRange*n.home)
	if n.period < minPeriod {
		n.period = minPeriod
	} else if n.period > maxPeriod {
		n.period = maxPeriod
	}
}

// follow offers a node, unless it is too far behind.
func (s *Searcher) follow(next *node) {
	if s.admits(next.at, next.score) {
		s.enter(next)
	}
}

// admits notes a path's score at a time, and reports whether it is near enough to the best to go on.
func (s *Searcher) admits(at, score float64) bool {
	s.arcs++
	top := &s.best[int((at-s.from)*s.perBlock)]
	if score > *top {
		*top = score
	}
	return score >= *top-float64(s.beam) || s.waiting == 0
}

func (s *Searcher) enter(n *node) { s.offer(max(s.bucket+1, int((n.at-s.from)*s.perBucket)), n) }

func clamp(v, limit float32) float32 {
	if v > limit {
		return limit
	} else if v >= -limit {
		return v
	}
	return -limit
}

// offer puts a path in its bucket, and settles a meeting with another.
func (s *Searcher) offer(bucket int, n *node) {
	slot, bit := uint8(bucket), uint32(1)<<n.state
	held := &s.ring[slot][n.state]
	if s.occupied[slot]&bit == 0 {
		s.occupied[slot] |= bit
		s.waiting++
		*held = *n
		return
	}
	lead, alternative, loser := float32(held.score-n.score), n.prev, n
	if lead < 0 {
		lead, alternative, loser = -lead, held.prev, held
	}
	if n.history == held.history { // the same reading, but the loser may know of another
		alternative, lead = loser.alternative, lead+loser.margin
	}
	if loser == held {
		*held = *n
	}
	if lead < held.margin && alternative >= 0 {
		held.alternative, held.margin = alternative, lead
	}
}

// trace follows the winning path back, and lays each alternative's margin on the pulses where it differs.
func (s *Searcher) trace(metric Metric, last node) Path {
	if last.prev < 0 {
		return Path{}
	}
	s.nodes = append(s.nodes, last)
	indexes := s.indexes[:0]
	for i := int32(len(s.nodes) - 1); i >= 0; i = s.nodes[i].prev {
		indexes = append(indexes, i)
	}
	slices.Reverse(indexes)
	path := vec.Resize(s.path, len(indexes))
	s.indexes, s.path = indexes, path
	for i, index := range indexes {
		path[i] = s.nodes[index]
	}
	metric.smooth(&s.Model, path)
	t := Path{Start: path[0].at, Score: last.score, Pulses: make([]Pulse, len(path)-1)}
	for i := range t.Pulses {
		n := &path[i+1]
		n.at = max(n.at, path[i].at+1) // smoothing can move an edge past a short pulse
		t.Pulses[i] = Pulse{End: n.at, Width: n.width, Period: n.period, Home: n.home, Error: n.error, Misfit: n.misfit, Margin: s.beam, Class: n.class()}
		if n.alternative >= 0 {
			s.addAlternative(&t, indexes[:i+1], n)
		}
	}
	return t
}

// addAlternative records the alternative that met the winner at node n, which follows the nodes of path.
func (s *Searcher) addAlternative(t *Path, path []int32, n *node) {
	const longest = 256 // pulses
	widths := s.widths[:0]
	from := len(path) - 1
	for i := n.alternative; len(widths) < longest && s.nodes[i].prev >= 0; i = s.nodes[i].prev {
		for from > 0 && path[from] > i {
			from--
		}
		if path[from] == i {
			break
		}
		widths = append(widths, s.nodes[i].width)
	}
	slices.Reverse(widths)
	s.widths = widths
	to := len(path) - 1
	for len(widths) > 0 && from < to && s.tolerance.Alike(widths[0], t.Pulses[from].Width) {
		widths, from = widths[1:], from+1
	}
	for len(widths) > 0 && from < to && s.tolerance.Alike(widths[len(widths)-1], t.Pulses[to-1].Width) {
		widths, to = widths[:len(widths)-1], to-1
	}
	if len(widths) == 0 && from == to {
		return
	}
	t.Alternatives = append(t.Alternatives, Alternative{from, to, slices.Clone(widths), n.margin})
	for i := from; i < max(to, from+1); i++ {
		if to-from != len(widths) || !s.tolerance.Alike(widths[i-from], t.Pulses[i].Width) {
			t.Pulses[i].Margin = min(t.Pulses[i].Margin, n.margin)
		}
	}
}
