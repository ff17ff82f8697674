// Package detect finds the train of whole pulses that best matches a waveform.
//
// It is a Viterbi search in which a node is a time and an arc is one pulse of
// one class. Every surviving path runs its own phase-locked loop, so it follows
// wow, and no single zero crossing decides anything. Times and widths are in samples.
package detect

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

const (
	// MaxClasses is the most pulse classes that a search can tell apart.
	MaxClasses = 8
	// MaxSway covers the worst wow.
	MaxSway = 0.2
)

// A Loop says how fast a path follows the tape. After each pulse its time moves
// by Phase times the timing error, and its pace by Pace times that error per width.
type Loop struct{ Phase, Pace float32 }

// A Model is what a search expects of the tape.
type Model struct {
	Widths []float32 // of the classes, from the shortest
	Loop   Loop

	// Sway is how far a path's pace may stray from 1, up to MaxSway. It should be
	// no more than is needed: in a pilot, quite the wrong pace can fit nearly as well.
	Sway float32

	// Guide, if any, is an earlier train. A path that has lost the signal jumps to its timing.
	Guide []Pulse
}

// paceAt returns the pace to start with: the guide's, over as long as the loop takes to change it.
func (m Model) paceAt(at float64) float32 {
	i, _ := slices.BinarySearchFunc(m.Guide, at, func(p Pulse, at float64) int { return cmp.Compare(p.End, at) })
	var paces []float32
	for _, p := range m.Guide[i:min(len(m.Guide), i+32+int(4/m.Loop.Pace))] {
		paces = append(paces, p.Pace)
	}
	if len(paces) == 0 {
		return 1
	}
	slices.Sort(paces)
	return paces[len(paces)/2]
}

// A Pulse is one pulse of a train.
type Pulse struct {
	End    float64 // the time of the falling edge that closes it
	Pace   float32 // its length as a share of its class's width
	Error  float32 // how much later than predicted the waveform put it
	Misfit float32 // its squared error over what the noise explains; 0 if the metric cannot tell
	Margin float32 // the score by which the best train that differs here lost
	Class  uint8
}

// A Rival is a reading of some pulses that lost narrowly.
type Rival struct {
	From, To int // the pulses that it would replace
	Classes  []uint8
	Margin   float32
}

// A Train is the outcome of a search.
type Train struct {
	Start  float64
	Pulses []Pulse
	Rivals []Rival
	Score  float64
}

// Begin returns the time at which the i-th pulse starts.
func (t *Train) Begin(i int) float64 {
	if i == 0 {
		return t.Start
	}
	return t.Pulses[i-1].End
}

// A Metric scores pulses against a waveform.
type Metric interface {
	// extend fills one arc for each width, for a pulse that follows the last node.
	extend(arcs []arc, widths []float32, nodes []node)
	// memory returns how many pulses back the score of a pulse depends on.
	memory() int
}

// An arc is a pulse that might come next.
type arc struct {
	gain   float32 // less the best conceivable, so that paths at different times compare
	error  float32
	misfit float32
}

// A node is the end of a path.
type node struct {
	at            float64
	score         float64
	history       uint32 // the latest classes, three bits each
	prev, rival   int32  // rival is the previous node of the best other path to here; −1 for none
	pace          float32
	error, misfit float32
	margin        float32
	state         uint8
}

func (n *node) class() uint8 { return uint8(n.history & (MaxClasses - 1)) }

const (
	maxStates = 16
	lost      = 3   // the misfit at which a path has lost the signal
	ringSize  = 256 // buckets; the longest pulse must fit
)

// A Searcher holds the storage for searches, to be used one after another.
type Searcher struct {
	nodes    []node
	ring     [ringSize][maxStates]node // paths waiting to be extended, by time and state
	occupied [ringSize]uint16
	waiting  int
}

// Search returns the best train from one time to another. Paths that fall
// further than beam behind the best are dropped, so no margin exceeds it.
func (s *Searcher) Search(metric Metric, m Model, from, to float64, beam float32) Train {
	shortest, longest := float64(m.Widths[0]), float64(m.Widths[len(m.Widths)-1])
	// Paths in one bucket and one state have the same future, and only the best goes on.
	perBucket := 1 / max(shortest/7, longest*1.6/ringSize)
	perBlock := 1 / (longest * (1 + MaxSway))
	classes, states := len(m.Widths), len(m.Widths)
	for range metric.memory() - 1 {
		if states*classes <= maxStates {
			states *= classes
		}
	}
	best := slices.Repeat([]float64{math.Inf(-1)}, int((to-from)*perBlock)+4) // the top score in each block of time

	pace := m.paceAt(from)
	s.nodes, s.occupied, s.waiting = s.nodes[:0], [ringSize]uint16{}, 0
	for b := range int(longest * perBucket) {
		s.offer(b, node{at: from + (float64(b)+0.5)/perBucket, pace: pace, prev: -1, rival: -1, margin: beam})
	}
	guide := m.Guide
	var arcs [MaxClasses]arc
	var widths [MaxClasses]float32
	last := node{score: math.Inf(-1), prev: -1}
	for bucket := 0; s.waiting > 0; bucket++ {
		slot := bucket % ringSize
		for ; s.occupied[slot] != 0; s.occupied[slot] &= s.occupied[slot] - 1 {
			n := &s.ring[slot][bits.TrailingZeros16(s.occupied[slot])]
			s.waiting--
			if n.at >= to {
				if n.score > last.score {
					last = *n
				}
				continue
			}
			if n.score < best[int((n.at-from)*perBlock)]-float64(beam) && s.waiting > 0 {
				continue
			}
			s.nodes = append(s.nodes, *n)
			for c, w := range m.Widths {
				widths[c] = w * n.pace
			}
			metric.extend(arcs[:classes], widths[:classes], s.nodes)
			for c, a := range arcs[:classes] {
				miss := clamp(a.error, m.Widths[0]/4)
				next := node{
					at:      n.at + float64(widths[c]+m.Loop.Phase*miss),
					score:   n.score + float64(a.gain),
					history: n.history<<3 | uint32(c), state: uint8((int(n.state)*classes + c) % states),
					prev: int32(len(s.nodes) - 1), rival: -1, margin: beam, error: a.error, misfit: a.misfit,
				}
				next.pace = 1 + clamp(n.pace-1+m.Loop.Pace*miss/widths[c], m.Sway)
				if a.misfit > lost && n.misfit > lost && n.score >= best[int((n.at-from)*perBlock)] {
					for len(guide) > 0 && guide[0].End < n.at+shortest*0.6 {
						guide = guide[1:]
					}
					if len(guide) > 0 && int(guide[0].Class) == c && guide[0].End < n.at+longest*(1+MaxSway) {
						next.at, next.score = guide[0].End, n.score
						next.pace += (guide[0].Pace - next.pace) * min(1, 10*m.Loop.Pace)
					}
				}
				top := &best[int((next.at-from)*perBlock)]
				if next.score > *top {
					*top = next.score
				}
				if next.score >= *top-float64(beam) || s.waiting == 0 {
					s.offer(max(bucket+1, int((next.at-from)*perBucket)), next)
				}
			}
		}
	}
	return s.trace(last, beam)
}

func clamp(v, limit float32) float32 {
	if v > limit {
		return limit
	} else if v >= -limit {
		return v
	}
	return -limit
}

// offer puts a path in its bucket, and settles a meeting with another.
func (s *Searcher) offer(bucket int, n node) {
	slot, bit := bucket%ringSize, uint16(1)<<n.state
	held := &s.ring[slot][n.state]
	if s.occupied[slot]&bit == 0 {
		s.occupied[slot] |= bit
		s.waiting++
		*held = n
		return
	}
	if n.score > held.score {
		n, *held = *held, n
	}
	lead := float32(held.score - n.score)
	if n.history == held.history { // the same reading, but the loser may know of another
		n.prev, lead = n.rival, lead+n.margin
	}
	if lead < held.margin && n.prev >= 0 {
		held.rival, held.margin = n.prev, lead
	}
}

// trace follows the winning path back, and lays each rival's margin on the pulses where it differs.
func (s *Searcher) trace(last node, beam float32) Train {
	if last.prev < 0 {
		return Train{}
	}
	s.nodes = append(s.nodes, last)
	var path []int32
	for i := int32(len(s.nodes) - 1); i >= 0; i = s.nodes[i].prev {
		path = append(path, i)
	}
	slices.Reverse(path)
	t := Train{Start: s.nodes[path[0]].at, Score: last.score, Pulses: make([]Pulse, len(path)-1)}
	for i := range t.Pulses {
		n := &s.nodes[path[i+1]]
		t.Pulses[i] = Pulse{End: n.at, Pace: n.pace, Error: n.error, Misfit: n.misfit, Margin: beam, Class: n.class()}
		if n.rival >= 0 {
			s.addRival(&t, path[:i+1], n)
		}
	}
	return t
}

// addRival records the rival that met the winner at node n, which follows the nodes of path.
func (s *Searcher) addRival(t *Train, path []int32, n *node) {
	const longest = 256 // pulses
	var classes []uint8
	from := len(path) - 1
	for i := n.rival; len(classes) < longest && s.nodes[i].prev >= 0; i = s.nodes[i].prev {
		for from > 0 && path[from] > i {
			from--
		}
		if path[from] == i {
			break
		}
		classes = append(classes, s.nodes[i].class())
	}
	slices.Reverse(classes)
	to := len(path) - 1
	for len(classes) > 0 && from < to && classes[0] == t.Pulses[from].Class {
		classes, from = classes[1:], from+1
	}
	for len(classes) > 0 && from < to && classes[len(classes)-1] == t.Pulses[to-1].Class {
		classes, to = classes[:len(classes)-1], to-1
	}
	if len(classes) == 0 && from == to {
		return
	}
	t.Rivals = append(t.Rivals, Rival{from, to, classes, n.margin})
	for i := from; i < max(to, from+1); i++ {
		if to-from != len(classes) || classes[i-from] != t.Pulses[i].Class {
			t.Pulses[i].Margin = min(t.Pulses[i].Margin, n.margin)
		}
	}
}
