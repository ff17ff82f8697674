package rescue

import (
	"math"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/internal/base/index"
	"github.com/wav2tap/wav2tap/internal/stage/rescue/detect"
)

// A candidate is a path that some reader offers for a part of a window.
type candidate struct {
	detect.Path
	region   index.Range // the samples that it is meant for; it may reach a little further, to meet the next
	source   *attempt    // the search that it is, or whose region it reads again
	measured bool        // its edges are zero crossings, and keep to no classes
	timed    bool        // its widths are a search's classes, and that search fits the tape
	polarity edge.Polarity
}

// steps returns the steps of the window that the candidate reaches into.
func (c *candidate) steps() index.Range {
	return index.Range{From: int(c.Start) / step, To: int(c.Begin(len(c.Pulses)))/step + 1}
}

// length returns how many samples the i-th pulse lasts.
func (c *candidate) length(i int) float64 { return c.Pulses[i].End - c.Begin(i) }

// bearsOut reports whether the i-th pulse is evidence for the j-th of another candidate, which it matches.
func (c *candidate) bearsOut(i int, other *candidate, j int) bool {
	if c.Pulses[i].Margin < sagMargin || c.source.monotonous {
		return false
	}
	if other.measured || other.Pulses[j].Class != detect.Odd {
		return true
	}
	// A match allows the distance from a class to a threshold. A pulse of no class may have far less to spare.
	home := float64(other.Pulses[j].Home)
	return !straddleThreshold(other.source.widths, c.length(i)/home, other.length(j)/home)
}

// straddleThreshold reports whether a loader that has some classes would tell two widths apart.
func straddleThreshold(classes []float32, a, b float64) bool {
	for i := 1; i < len(classes); i++ {
		threshold := float64(classes[i-1]+classes[i]) / 2
		if min(a, b) < threshold && threshold < max(a, b) {
			return true
		}
	}
	return false
}

// surest returns the most confidence that any of the candidate's pulses may have.
func (c *candidate) surest() doubt.Confidence {
	if !c.measured && c.source.snr < oddSNR {
		return surestInHiss
	}
	return doubt.Certain
}

// A match is a run of pulses on which two paths agree, one for one.
type match struct {
	index.Range     // in the first path
	shift       int // from there to the second
}

// matches returns where two candidates agree, in order: their edges are each other's nearest, and no loader would tell their widths apart.
func matches(a, b *candidate) (list []match) {
	const starts, lasts = 0.5, 0.75 // of a pulse: how far apart the edges may be, as a phase error moves them
	tolerance := min(detect.ToleranceOf(a.source.widths), detect.ToleranceOf(b.source.widths))
	var offset float64 // by which the first's edges are usually the later
	for i, j := a.IndexAt(b.Start), b.IndexAt(a.Start); i < len(a.Pulses) && j < len(b.Pulses); {
		p, q := &a.Pulses[i], &b.Pulses[j]
		shorter, longer := p.End-a.Begin(i), q.End-b.Begin(j)
		shorter, longer = min(shorter, longer), max(shorter, longer)
		n, apart := len(list)-1, math.Abs(p.End-q.End-offset)/shorter
		switch alike := longer-shorter < float64(tolerance) && (p.Class == detect.Pause) == (q.Class == detect.Pause); {
		case alike && apart < lasts && n >= 0 && list[n].To == i && list[n].shift == j-i:
			list[n].To++
			offset += (min(max(p.End-q.End, -shorter/2), shorter/2) - offset) / 256
		case alike && apart < starts:
			list = append(list, match{index.Range{From: i, To: i + 1}, j - i})
		case p.End < q.End+offset:
			j--
		default:
			i--
		}
		i, j = i+1, j+1
	}
	return list
}
