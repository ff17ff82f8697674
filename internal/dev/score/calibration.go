package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wav2tap/wav2tap/internal/base/doubt"
	"github.com/wav2tap/wav2tap/tape"
)

// A calibration holds confidences against the mistakes that were made. Its i-th bin has
// the pulses that were given about one chance in 10^i of being wrong, and its last all the surer ones.
type calibration [5]bin

type bin struct {
	pulses, mistakes int
	expected         float64
}

func (c *calibration) binOf(confidence doubt.Confidence) *bin {
	return &c[min(len(c)-1, int(float64(confidence.Nats())/math.Ln10))]
}

// agreeing is how many pulses in a row show that a reading is in step with its master.
const agreeing = 40

// add follows each block of a master through converted pulses, from the first of its anchors that they hold.
func (c *calibration) add(m *master, pulses []tape.Pulse, confidence []doubt.Confidence) {
	const anchorSize = 4 * agreeing // pulses
	from := 0
	for n, b := range m.blocks {
		read := b.classify(pulses)
		for i := 0; i+anchorSize <= len(b.classes); i += agreeing {
			anchor := b.classes[i:][:anchorSize]
			if at := bytes.Index(read[from:], anchor); at >= 0 && m.isUnique(anchor, n) {
				from += at
				from += c.follow(b.classes[i:], read[from:], confidence[from:])
				break
			}
		}
	}
}

// follow counts the pulses of a reading and its mistakes, for as long as it can be kept in step, and returns how many pulses that is.
// However many pulses a mistake spoils, it counts once, against the least sure of those near it: among like pulses it could be anywhere.
func (c *calibration) follow(truth, read []byte, confidence []doubt.Confidence) (at int) {
	const near = 8 // pulses
	for len(truth) > 0 && at < len(read) {
		lost, taken := 1, 1
		if truth[0] != read[at] {
			lost, taken = resume(truth, read[at:])
			if lost+taken == 0 {
				break
			}
			c.binOf(slices.Min(confidence[max(0, at-near):min(len(read), at+taken+near)])).mistakes++
		}
		for _, own := range confidence[at : at+taken] {
			c.binOf(own).pulses++
			c.binOf(own).expected += doubt.Errors([]doubt.Confidence{own})
		}
		truth, at = truth[lost:], at+taken
	}
	return at
}

// resume returns the fewest pulses to skip in each, after which the two agree again. They are 0 if that is not soon.
func resume(truth, read []byte) (lost, taken int) {
	const soon = 200 // pulses
	for skipped := 1; skipped < soon; skipped++ {
		for lost := range min(skipped+1, len(truth)-agreeing) {
			if taken := skipped - lost; taken < len(read) && bytes.HasPrefix(read[taken:], truth[lost:][:agreeing]) {
				return lost, taken
			}
		}
	}
	return 0, 0
}

// check returns an error if some pulses were wrong more often than their confidence allows.
func (c *calibration) check() (err error) {
	const times, chance = 2, 3 // the mistakes expected; standard deviations
	for i, b := range c {
		if limit := times * b.expected; float64(b.mistakes) > limit+chance*math.Sqrt(limit+1) {
			err = errors.Join(err, fmt.Errorf("confidences are too bold: at %s, %.1f mistakes were expected and %d made", c.label(i), b.expected, b.mistakes))
		}
	}
	return err
}

func (c *calibration) label(i int) string {
	if i == len(c)-1 {
		return fmt.Sprintf("1 in %.0f or less", math.Pow10(i))
	}
	return fmt.Sprintf("1 in %.0f to %.0f", math.Pow10(i), math.Pow10(i+1))
}

// String returns a Markdown table.
func (c *calibration) String() string {
	table := "| Chance of being wrong, as given | Pulses | Mistakes expected | Mistakes made |\n|---|---|---|---|\n"
	for i, b := range c {
		table += fmt.Sprintf("| %s | %d | %.1f | %d |\n", c.label(i), b.pulses, b.expected, b.mistakes)
	}
	return table
}
