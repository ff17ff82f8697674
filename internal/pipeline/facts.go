package pipeline

import (
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// Polarity returns "normal" or "inverted", or "mixed" if programs differ. It is "" for an image.
func (r *Result) Polarity() string {
	var seen []edge.Polarity
	for _, b := range r.Blocks {
		if r.Recording != nil && b.Status() != judge.Bad && !slices.Contains(seen, r.StretchOf(b).Polarity) {
			seen = append(seen, r.StretchOf(b).Polarity)
		}
	}
	switch {
	case r.Recording == nil:
		return ""
	case len(seen) == 0:
		return r.Stretches[0].Polarity.String()
	case len(seen) == 1:
		return seen[0].String()
	}
	return "mixed"
}

// Channel names the channel that was read. It is "" for an image.
func (r *Result) Channel() string {
	switch {
	case r.Recording == nil:
		return ""
	case r.Input.Sound.Channels() == 1:
		return "mono"
	}
	return r.Mix.String()
}

// AllWarnings returns the warnings about the input as a file, and then the result's own.
func (r *Result) AllWarnings() []string { return slices.Concat(r.Input.Warnings, r.Warnings) }

// Facts says what the input is, and what was guessed about it.
func (r *Result) Facts() []string {
	in := r.Input
	speed := "speed not known"
	if s := r.MeanSpeed(); s > 0 {
		speed = fmt.Sprintf("speed %.2f", s)
	}
	if in.Image == nil {
		return []string{
			fmt.Sprintf("%v, %.0f Hz %s", in.Length(), in.Sound.Rate(), in.Encoding),
			fmt.Sprintf("Read as: channel %s, polarity %s, %s, machine %v", r.Channel(), r.Polarity(), speed, r.Machine),
		}
	}
	facts := []string{fmt.Sprintf("%v, %s, machine %v, %s", in.Length(), in.Encoding, r.Machine, speed)}
	for _, fault := range in.Warnings {
		facts = append(facts, "Header fault: "+fault)
	}
	return facts
}
