package merge

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// What two copies share between a hole of one and a hole of the other may be too
// short for a rare word, or be a pilot. But a hole takes as long as what it hides.

// bridged returns matches with those added that the time since their neighbours places.
func bridged(a, b *flat, matches []match) (all []match) {
	var before match
	differences(a, b, anchors(a, b, matches), func(x, y side, after match) {
		var late []match
		forward, ahead := walkFrom(before, x, y, +1).firstShared()
		backward, behind := walkFrom(after, x, y, -1).firstShared()
		for left, right := before, after; min(ahead, behind) < never; {
			onward := ahead <= behind // the shorter time is the surer
			if onward {
				all, left = append(all, forward), forward
				x.From, y.From = forward.inA().To, forward.inB().To
			} else {
				late, right = append(late, backward), backward
				x.To, y.To = backward.a, backward.b
			}
			crossed := max(ahead, behind) < never && (forward.inA().To > backward.a || forward.inB().To > backward.b)
			if onward || crossed {
				forward, ahead = walkFrom(left, x, y, +1).firstShared()
			}
			if !onward || crossed {
				backward, behind = walkFrom(right, x, y, -1).firstShared()
			}
		}
		slices.Reverse(late)
		all, before = append(all, late...), after
		if after.length > 0 {
			all = append(all, after)
		}
	})
	return all
}

// never is the time after which a walk finds nothing.
const never tape.Pulse = math.MaxFloat32

// A walk goes through two sides from a match at one of their ends. It counts their pulses from there.
type walk struct {
	x, y      side
	direction int
	scale     tape.Pulse // from the pulses of y to those of x; 0 if there is no match to start from, or one side has no hole and will do
}

func walkFrom(m match, x, y side, direction int) walk {
	const sample = 256 // pulses
	w := walk{x: x, y: y, direction: direction}
	if n := min(m.length, sample); n > 0 && x.hasHole() && y.hasHole() {
		skip := max(0, direction) * (m.length - n)
		w.scale = tape.Pulse(tape.Duration(x.pulses[m.a+skip:][:n]) / tape.Duration(y.pulses[m.b+skip:][:n]))
	}
	return w
}

func (w walk) inX(i int) tape.Pulse { return w.x.pulses[w.x.at(i, w.direction)] }
func (w walk) inY(j int) tape.Pulse { return w.y.pulses[w.y.at(j, w.direction)] * w.scale }

// clear reports whether both sides have a clear pulse at a step of each.
func (w walk) clear(i, j int) bool {
	return i < w.x.Len() && j < w.y.Len() && w.x.isClear(w.x.at(i, w.direction)) && w.y.isClear(w.y.at(j, w.direction))
}

// firstShared returns the first run that both sides have at the same time after a hole, and that time.
func (w walk) firstShared() (match, tape.Pulse) {
	const (
		tries = 16   // after each pulse that is not clear: the signal may come back untidily
		most  = 1024 // in all, which bounds the time on sides that share nothing
	)
	var timeX, timeY tape.Pulse // when pulses i and j start
	for i, j, left, tried := 0, 0, tries, 0; tried < most && w.scale > 0 && i < w.x.Len() && j < w.y.Len(); {
		endX, endY := timeX+w.inX(i), timeY+w.inY(j)
		switch {
		case !w.clear(i, j):
			left = tries
		case left > 0:
			left, tried = left-1, tried+1
			if m, ok := w.likeliest(i, j, timeY-timeX, max(timeX, timeY)); ok {
				return m, max(timeX, timeY)
			}
		}
		if endX <= endY {
			i, timeX = i+1, endX
		} else {
			j, timeY = j+1, endY
		}
	}
	return match{}, never
}

// How two copies differ about the time that a hole takes.
const (
	jitter tape.Pulse = 20 // the standard deviation of an edge

	wow   = 0.002 // that of the time, as a share of it
	drift = 0.05  // the most, as when a copy has had its pulses moved to true widths and its pauses left
)

// reach returns the most by which two copies may differ about some time.
func reach(time tape.Pulse) tape.Pulse { return 4*jitter + drift*time }

// likeliest returns the likeliest run that starts near pulses i and j, of which j is later by some time, after some time has passed.
// Where pulses repeat, another is nearly as likely, and the match says by how much.
func (w walk) likeliest(i, j int, later, passed tape.Pulse) (best match, ok bool) {
	const (
		telling  = 18  // pulses that agree, after which a difference may be damage that looks clear
		perPulse = 0.5 // nats for each of those: a little less than a bit
		drifted  = 7   // nats against any time that wow does not explain
	)
	most, next := math.Inf(-1), math.Inf(-1)
	for _, pair := range w.pairsNear(i, j, later, reach(passed)) {
		i, j, n := pair.i, pair.j, 0
		for i+n < w.x.Len() && j+n < w.y.Len() && alike(w.inX(i+n), w.inY(j+n)) {
			n++
		}
		contradicted := w.clear(i+n, j+n)
		if n == 0 || contradicted && n < telling {
			continue
		}
		deviations := math.Abs(float64(pair.later / (jitter + wow*passed)))
		nats := perPulse*float64(min(n, telling)) - min(deviations*deviations/2, drifted+math.Log1p(deviations))
		if contradicted {
			nats -= 2 * drifted
		}
		if next = max(next, min(most, nats)); nats > most {
			most = nats
			best = match{a: min(w.x.at(i, w.direction), w.x.at(i+n-1, w.direction)), b: min(w.y.at(j, w.direction), w.y.at(j+n-1, w.direction)), length: n}
		}
	}
	best.unsure = doubt.Certain - doubt.FromNats(float32(most-next))
	return best, best.length > 0
}

// A pairOfSteps is a pulse of each side, and by how much that of y starts later.
type pairOfSteps struct {
	i, j  int
	later tape.Pulse
}

// pairsNear returns the pairs that start within some time of each other. The side that has just come
// back from a hole keeps its pulse, and the other moves.
func (w walk) pairsNear(i, j int, later, within tape.Pulse) (pairs []pairOfSteps) {
	xStays := i > 0 && !w.x.isClear(w.x.at(i-1, w.direction)) || j == 0 || w.y.isClear(w.y.at(j-1, w.direction))
	if xStays {
		for ; j > 0 && later > -within; j-- {
			later -= w.inY(j - 1)
		}
		for ; j < w.y.Len() && later <= within; j++ {
			pairs, later = append(pairs, pairOfSteps{i, j, later}), later+w.inY(j)
		}
	} else {
		for ; i > 0 && later < within; i-- {
			later += w.inX(i - 1)
		}
		for ; i < w.x.Len() && later >= -within; i++ {
			pairs, later = append(pairs, pairOfSteps{i, j, later}), later-w.inX(i)
		}
	}
	return slices.DeleteFunc(pairs, func(p pairOfSteps) bool { return max(p.later, -p.later) > within })
}
