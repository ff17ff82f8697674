package rescue

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/wav2tap/wav2tap/calib"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/decode"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
	"github.com/wav2tap/wav2tap/tape"
)

// refit returns the widths that best explain how long groups of pulses took.
// Treble loss moves single edges by what lies around them, but hardly changes the
// length of a group. Each group is measured against its neighbours' clock period, so wow drops out.
func refit(widths []float32, pulses []detect.Pulse) []float32 {
	const (
		group  = 6  // pulses
		around = 8  // groups on each side
		prior  = 12 // the weight of the old widths, in squared pulses
	)
	n, k := (len(pulses)-1)/group, len(widths)
	if n < 2*around {
		return widths
	}
	measured := func(i int) float64 { return pulses[i].End + float64(pulses[i].Error) }
	counts, took, nominal := make([]float64, n*k), make([]float64, n+1), make([]float64, n+1) // the last two are running totals
	for g := range n {
		nominal[g+1] = nominal[g]
		for _, p := range pulses[g*group+1:][:group] {
			nominal[g+1] += float64(p.Width)
			if p.Class < detect.MaxClasses {
				counts[g*k+int(p.Class)]++
			}
		}
		took[g+1] = measured((g+1)*group) - measured(0)
	}
	gram, pull := mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for c := range k {
		gram.SetSym(c, c, prior)
	}
	for g := range n {
		lo, hi := max(0, g-around), min(n, g+around+1)
		period := (took[hi] - took[lo]) / (nominal[hi] - nominal[lo])
		row := mat.NewVecDense(k, counts[g*k:][:k])
		gram.SymRankOne(gram, 1, row)
		pull.AddScaledVec(pull, (took[g+1]-took[g])/period-(nominal[g+1]-nominal[g]), row)
	}
	if err := pull.SolveVec(gram, pull); err != nil {
		return widths
	}
	better := make([]float32, k)
	for c, w := range widths {
		better[c] = max(minWidth, (w+float32(pull.AtVec(c)))*float32(took[n]/nominal[n]))
	}
	if !slices.IsSorted(better) || better[k-1] > maxWidth {
		return widths
	}
	return better
}

// The range of a class's width, in samples, at any working rate.
const minWidth, maxWidth = 3.5, 160

// prune drops the classes that a path hardly uses, and joins those that are one.
func prune(widths []float32, pulses []detect.Pulse) []float32 {
	const rare = 0.012
	classes := make([]calib.Class, len(widths))
	for _, p := range pulses {
		classes[p.Class].Width = tape.Pulse(widths[p.Class])
		classes[p.Class].Count++
	}
	var kept []float32
	for _, c := range distinct(slices.DeleteFunc(classes, func(c calib.Class) bool { return float64(c.Count) <= rare*float64(len(pulses)) })) {
		kept = append(kept, float32(c.Width))
	}
	return kept
}

// distinct joins the classes that no format would have meant as two. A deck lengthens a pulse or not by what
// comes before it, and that splits a class by far less than the steps between a format's own.
func distinct(classes []calib.Class) (kept []calib.Class) {
	const same, split, share = 1.17, 1.33, 1. / 3 // ratios; of the usual step
	steps := []tape.Pulse{0}
	for i := 1; i < len(classes); i++ {
		steps = append(steps, classes[i].Width-classes[i-1].Width)
	}
	slices.Sort(steps)
	for _, c := range classes {
		n := len(kept) - 1
		if n < 0 || c.Width > kept[n].Width*same && (c.Width > kept[n].Width*split || c.Width-kept[n].Width > share*steps[(len(steps)+1)/2]) {
			kept = append(kept, c)
			continue
		}
		last, apart := &kept[n], c.Width-kept[n].Width
		weight := tape.Pulse(c.Count) / tape.Pulse(c.Count+last.Count)
		*last = calib.Class{Width: last.Width + weight*apart, Spread: max(last.Spread, c.Spread, apart/2), Count: last.Count + c.Count}
	}
	return kept
}

// commonClasses returns the distinct classes that have a real share of some pulses.
func commonClasses(even []tape.Pulse) []calib.Class {
	return distinct(slices.DeleteFunc(calib.Classes(even), func(c calib.Class) bool { return c.Count*100 <= len(even) }))
}

// lockRangeOf returns how far the clock period may be expected to swing, from how it does in an excerpt.
func lockRangeOf(pulses []detect.Pulse) float32 {
	const group, least = 24, 0.07
	var periods []float64
	for part := range slices.Chunk(pulses[min(len(pulses), group):], group) {
		var sum float64
		for _, p := range part {
			sum += float64(p.Period)
		}
		periods = append(periods, sum/float64(len(part)))
	}
	if len(periods) < 2 {
		return detect.MaxLockRange
	}
	return min(detect.MaxLockRange, least+4*float32(stat.StdDev(periods, nil)))
}

// withOdd returns the widths with a class added for each heap of odd pulses that a path has.
func withOdd(widths []float32, t *detect.Path) []float32 {
	const (
		fewest = 2
		likely = 2    // nats
		heap   = 1.08 // from its shortest pulse to its longest
		apart  = 1.2  // from any other class
	)
	var odd []float32
	for i, p := range t.Pulses {
		if w := float32(p.End-t.Begin(i)) / p.Home; p.Class == detect.Odd && p.Margin >= likely && w > minWidth && w < maxWidth {
			odd = append(odd, w)
		}
	}
	slices.Sort(odd)
	all, tolerance := len(odd), detect.ToleranceOf(widths)
	for widths = slices.Clone(widths); len(widths) < detect.MaxClasses; {
		var most []float32
		for from, w := range odd {
			if n, _ := slices.BinarySearch(odd[from:], w*heap); n > len(most) {
				most = odd[from : from+n]
			}
		}
		if len(most) < max(fewest, all/5) {
			break
		}
		width := most[len(most)/2]
		near := func(w float32) bool { return w < width*apart && w > width/apart || tolerance.Alike(w, width) }
		odd = slices.DeleteFunc(odd, near)
		if !slices.ContainsFunc(widths, near) {
			widths = append(widths, width)
		}
	}
	slices.Sort(widths)
	return widths
}

// quickClasses returns the measured widths of the classes that the quick pass saw in a range, or nil.
func quickClasses(s *decode.Decoded, r index.Range) []tape.Pulse {
	even := s.Pulses[r.From:r.To]
	return commonWidths(even, tape.Pulse(tape.Duration(s.Measured[r.From:r.To])/tape.Duration(even)))
}

// commonWidths returns the widths of the common classes among pulses, times a scale, or nil if too many fit none.
func commonWidths(even []tape.Pulse, scale tape.Pulse) []tape.Pulse {
	var widths []tape.Pulse
	fitting := 0
	for _, c := range commonClasses(even) {
		widths, fitting = append(widths, c.Width*scale), fitting+c.Count
	}
	if fitting*10 < len(even)*9 {
		return nil
	}
	return widths
}
