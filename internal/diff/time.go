package diff

import (
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// What two copies share between a hole of one and a hole of the other may be too short for a rare word, or be a pilot.
// But a hole takes as long as what it hides, so the time since the last match says where that belongs.

// How two copies differ about the time that a hole takes.
const (
	jitter tape.Pulse = 20 // The standard deviation of an edge.

	wow   = 0.002 // The standard deviation of a time, as a share of it.
	drift = 0.05  // The most, as when a copy has had its pulses moved to true widths and its pauses left.
)

// reach returns the most by which two copies may differ about some time.
func reach(time tape.Pulse) tape.Pulse { return 4*jitter + drift*time }

// matchByTime walks into the hunk from both ends. The shorter time is the surer, so that match is taken first.
func (h hunk) matchByTime() []match {
	if end, found := h.endOfBlock(); found { // Those pulses are in step already, even if they differ.
		h = h.following(end)
	}
	var early, late []match
	forward := h.walk(+1).firstShared()
	backward := h.walk(-1).firstShared()
	for forward != nil || backward != nil {
		onward := backward == nil || forward != nil && forward.time <= backward.time
		crossed := forward != nil && backward != nil && !forward.isBefore(backward.match)
		if onward {
			early = append(early, forward.match)
			h = h.between(&forward.match, nil)
		} else {
			late = append(late, backward.match)
			h = h.between(nil, &backward.match)
		}
		if onward || crossed {
			forward = h.walk(+1).firstShared()
		}
		if !onward || crossed {
			backward = h.walk(-1).firstShared()
		}
	}
	slices.Reverse(late)
	return append(early, late...)
}

func (m match) isBefore(other match) bool { return m.a.To <= other.a.From && m.b.To <= other.b.From }

// A timedMatch is one that a walk has come to after some time.
type timedMatch struct {
	match
	time tape.Pulse
}

// A walk goes through a hunk from the match at one of its ends. It counts the pulses of each side from there.
type walk struct {
	hunk
	direction int
}

// walk returns nil if there is no match to start from, or if one side has no fault and will do as it is.
func (h hunk) walk(direction int) *walk {
	start := h.before
	if direction < 0 {
		start = h.after
	}
	if start == nil || h.x.isClear() || h.y.isClear() {
		return nil
	}
	// The speeds are taken beside the hunk. Further off, a copy may have been given its true widths.
	if near := *start; near.length() >= shortMatch {
		if direction < 0 {
			near = newMatch(near.a.From, near.b.From, min(near.length(), speedSample))
			near.byBytes = start.byBytes
		}
		h.scale = (&alignment{a: h.x.Track, b: h.y.Track}).scaleOf(near)
	}
	return &walk{h, direction}
}

// at returns the index of the pulse that is some steps into a side.
func (w *walk) at(s Side, steps int) int {
	if w.direction > 0 {
		return s.From + steps
	}
	return s.To - 1 - steps
}

func (w *walk) inX(i int) tape.Pulse { return w.x.Pulses[w.at(w.x, i)] }
func (w *walk) inY(j int) tape.Pulse { return w.y.Pulses[w.at(w.y, j)] * w.scale }

func (w *walk) isClear(s Side, steps int) bool { return steps < s.Len() && s.IsClear(w.at(s, steps)) }

// A position is a step into each side.
type position struct {
	i, j int
	lag  tape.Pulse // The pulse of y starts this much later than that of x.
}

// firstShared returns the first run that both sides have at the same time after a hole, or nil.
func (w *walk) firstShared() *timedMatch {
	const (
		tries = 16   // after each pulse that is not clear, as the signal may come back untidily
		most  = 1024 // in all, which bounds the time on sides that share nothing
	)
	if w == nil {
		return nil
	}
	var i, j, tried, left int
	var timeX, timeY tape.Pulse // When pulses i and j start.
	for tried < most && i < w.x.Len() && j < w.y.Len() {
		if !w.isClear(w.x, i) || !w.isClear(w.y, j) {
			left = tries
		} else if left > 0 {
			left--
			tried++
			passed := max(timeX, timeY)
			if m := w.likeliest(position{i, j, timeY - timeX}, passed); m.length() > 0 {
				return &timedMatch{m, passed}
			}
		}
		if timeX+w.inX(i) <= timeY+w.inY(j) {
			timeX += w.inX(i)
			i++
		} else {
			timeY += w.inY(j)
			j++
		}
	}
	return nil
}

// likeliest returns the likeliest run that starts near a position, after some time has passed.
// Where pulses repeat, another run is nearly as likely, and the match says by how much.
func (w *walk) likeliest(near position, passed tape.Pulse) match {
	const (
		convincing = 18  // pulses that agree, after which a difference may be damage that looks clear
		perPulse   = 0.5 // nats for each of those: a little less than a bit
		drifted    = 7   // nats against any time that wow does not explain
	)
	var best match
	var isBetweenHoles bool
	most := math.Inf(-1)
	next := math.Inf(-1)
	for _, p := range w.positionsNear(near, reach(passed)) {
		m := w.matchAt(p)
		n := m.length()
		xGoesOn := w.isClear(w.x, p.i+n)
		yGoesOn := w.isClear(w.y, p.j+n)
		contradicted := xGoesOn && yGoesOn
		if n == 0 || contradicted && n < convincing {
			continue
		}
		deviations := math.Abs(float64(p.lag / (jitter + wow*passed)))
		nats := perPulse*float64(min(n, convincing)) - min(deviations*deviations/2, drifted+math.Log1p(deviations))
		if contradicted {
			nats -= 2 * drifted
		}
		next = max(next, min(most, nats))
		if nats > most {
			most = nats
			best = m
			isBetweenHoles = xGoesOn != yGoesOn
		}
	}
	if isBetweenHoles && best.length() < convincing {
		// The holes may meet, and the run be chance. That is less likely if the time is good to a fraction of a pulse.
		fraction := min(1, (jitter+wow*passed)/w.inX(near.i))
		next = max(next, math.Log(float64(fraction)))
	}
	best.unsure = doubt.Certain - doubt.FromNats(float32(most-next))
	return best
}

// matchAt returns the pulses that agree from a position on.
func (w *walk) matchAt(p position) match {
	a := w.at(w.x, p.i)
	b := w.at(w.y, p.j)
	n := w.agreeing(a, b, w.direction, w.scale)
	if w.direction < 0 {
		return newMatch(a+1-n, b+1-n, n)
	}
	return newMatch(a, b, n)
}

// positionsNear returns the positions whose pulses start within some time of each other.
// The side that has just come back from a hole keeps its pulse, and the other moves.
func (w *walk) positionsNear(p position, within tape.Pulse) []position {
	xIsBack := p.i > 0 && !w.isClear(w.x, p.i-1)
	yIsBack := p.j > 0 && !w.isClear(w.y, p.j-1)
	var found []position
	if xIsBack || !yIsBack {
		for ; p.j > 0 && p.lag > -within; p.j-- {
			p.lag -= w.inY(p.j - 1)
		}
		for ; p.j < w.y.Len() && p.lag <= within; p.j++ {
			found = append(found, p)
			p.lag += w.inY(p.j)
		}
	} else {
		for ; p.i > 0 && p.lag < within; p.i-- {
			p.lag += w.inX(p.i - 1)
		}
		for ; p.i < w.x.Len() && p.lag >= -within; p.i++ {
			found = append(found, p)
			p.lag -= w.inX(p.i)
		}
	}
	return slices.DeleteFunc(found, func(p position) bool { return max(p.lag, -p.lag) > within })
}
