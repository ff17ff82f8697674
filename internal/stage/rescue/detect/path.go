package detect

import (
	"cmp"
	"math"
	"slices"
)

// A Class is an index into a model's widths, or one of the two that follow.
type Class uint8

const (
	// MaxClasses is the most pulse classes that a search can tell apart.
	MaxClasses = 8

	// Odd is a pulse whose width is that of no class.
	Odd Class = MaxClasses
	// Pause is a time with no signal.
	Pause Class = MaxClasses + 1
)

// A Pulse is one pulse of a path.
type Pulse struct {
	End    float64 // the time of the falling edge that closes it
	Width  float32 // at a clock period of 1
	Rise   float32 // how much later than its middle it rises; a search leaves this 0
	Period float32 // its length as a share of its width
	Home   float32 // where the clock period has lately been
	Error  float32 // how much later than End the waveform alone would put it
	Misfit float32 // its squared error over what the noise explains; 0 if the metric cannot tell
	Margin float32 // the score by which the best path that differs here lost
	Class  Class
}

// An Alternative is a reading of some pulses that lost narrowly.
type Alternative struct {
	From, To int // the pulses that it would replace
	Widths   []float32
	Margin   float32
}

// A Path is the outcome of a search.
type Path struct {
	Start        float64
	Pulses       []Pulse
	Alternatives []Alternative
	Score        float64
}

// Begin returns the time at which the i-th pulse starts.
func (t *Path) Begin(i int) float64 {
	if i == 0 {
		return t.Start
	}
	return t.Pulses[i-1].End
}

// IndexAt returns the index of the first pulse that ends at or after a time.
func (t *Path) IndexAt(at float64) int {
	i, _ := slices.BinarySearchFunc(t.Pulses, at, func(p Pulse, at float64) int { return cmp.Compare(p.End, at) })
	return i
}

// Part returns a copy of the pulses from one index up to another, moved later by some samples.
func (t *Path) Part(from, to int, later float64) Path {
	part := Path{Start: t.Begin(from) + later, Pulses: slices.Clone(t.Pulses[from:to])}
	for i := range part.Pulses {
		part.Pulses[i].End += later
	}
	for _, r := range t.Alternatives {
		if r.From >= from && r.To <= to {
			r.From, r.To = r.From-from, r.To-from
			part.Alternatives = append(part.Alternatives, r)
		}
	}
	return part
}

// Replace puts another path in place of the pulses from one index up to another.
func (t *Path) Replace(from, to int, with Path) {
	t.Alternatives = slices.DeleteFunc(t.Alternatives, func(r Alternative) bool { return r.To > from && r.From < to })
	for i := range t.Alternatives {
		if r, shift := &t.Alternatives[i], len(with.Pulses)-(to-from); r.From >= to {
			r.From, r.To = r.From+shift, r.To+shift
		}
	}
	for _, r := range with.Alternatives {
		r.From, r.To = r.From+from, r.To+from
		t.Alternatives = append(t.Alternatives, r)
	}
	t.Pulses = slices.Replace(t.Pulses, from, to, with.Pulses...)
	if from == 0 {
		t.Start = with.Start
	}
}

// Meet returns the indexes at which two paths come closest to starting a pulse together between two
// times, and whether they agree there. Of places that are equally good, it takes the nearest to the first time.
func Meet(a, b *Path, near, far float64) (i, j int, agree bool) {
	const (
		alike  = 3    // pulses on each side that should be the same
		astray = 0.25 // of a pulse
	)
	least := math.Inf(1)
	i, j = a.IndexAt(near), b.IndexAt(near)
	for x := a.IndexAt(min(near, far)); x < len(a.Pulses) && a.Begin(x) <= max(near, far); x++ {
		at, width := a.Begin(x), float64(a.Pulses[x].Width)
		if a.Pulses[x].Class == Pause {
			continue
		}
		y := b.IndexAt(at + width/2)
		apart := math.Abs(b.Begin(y)-at) / width
		same := apart < astray && x >= alike && y >= alike && x+alike <= len(a.Pulses) && y+alike <= len(b.Pulses) &&
			slices.EqualFunc(a.Pulses[x-alike:x+alike], b.Pulses[y-alike:y+alike], func(p, q Pulse) bool { return p.Class == q.Class })
		cost := 1 + apart
		if same {
			cost = math.Abs((at - near) / (far - near))
		}
		if cost < least {
			least, i, j, agree = cost, x, y, same
		}
	}
	return i, j, agree
}

// Mirror turns round a path that was found in a waveform played backward, whose last sample is given.
func (t *Path) Mirror(last float64) {
	start := last - t.Begin(len(t.Pulses))
	for i := len(t.Pulses) - 1; i >= 0; i-- {
		t.Pulses[i].End, t.Pulses[i].Error = last-t.Begin(i), -t.Pulses[i].Error
	}
	slices.Reverse(t.Pulses)
	t.Start, t.Alternatives = start, nil
}

// Temper shrinks the margins wherever the path fits the waveform worse than
// noise explains. A path can win by a mile and still be wrong, if the model is.
func (t *Path) Temper() {
	const misfitChance = 1.5 // what chance gives over four pulses
	n := len(t.Pulses)
	misfits := make([]float32, n+1) // running totals
	for i, p := range t.Pulses {
		misfits[i+1] = misfits[i] + p.Misfit - 1
	}
	excess := func(i int) float32 {
		from, to := max(0, i-1), min(n, i+3)
		worst := max(1, (1+(misfits[to]-misfits[from])/float32(to-from))/misfitChance)
		return worst * worst
	}
	for i := range t.Pulses {
		t.Pulses[i].Margin /= excess(i)
	}
	for i, r := range t.Alternatives {
		t.Alternatives[i].Margin /= excess(r.From)
	}
}

// Render writes the path's ideal square wave into dst, which is zero elsewhere.
func (t *Path) Render(dst []float32) {
	clear(dst)
	// Each edge goes in as its differences, and a running sum makes the wave.
	var level float32
	moveTo := func(next float32, at float64) {
		if i, shares := spread(at); i >= 0 && i+len(shares) <= len(dst) {
			d, rise := (*[3]float32)(dst[i:]), next-level
			d[0], d[1], d[2], level = d[0]+rise*shares[0], d[1]+rise*shares[1], d[2]+rise*shares[2], next
		}
	}
	for i, p := range t.Pulses {
		if p.Class == Pause {
			moveTo(0, t.Begin(i))
			continue
		}
		moveTo(-1, t.Begin(i))
		moveTo(1, (t.Begin(i)+p.End)/2+float64(p.Rise))
	}
	moveTo(0, t.Begin(len(t.Pulses)))
	var sum float64
	for ; len(dst) >= 2; dst = dst[2:] { // two at a time, so that only every other addition waits for the last
		a, b := float64(dst[0]), float64(dst[1])
		dst[0], sum = float32(sum+a), sum+(a+b)
		dst[1] = float32(sum)
	}
	if len(dst) == 1 {
		dst[0] += float32(sum)
	}
}

// spread returns how an edge between samples is shared among three, from index first on.
// A quadratic spline keeps aliasing 40 dB down in the band that matters.
func spread(at float64) (first int, shares [3]float32) {
	whole := math.Floor(at)
	f := float32(at - whole)
	return int(whole), [3]float32{(1 - f) * (1 - f) / 2, 0.5 + f*(1-f), f * f / 2}
}
