package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// ErrDifferentTapes is wrapped by the error for copies that cannot be merged.
var ErrDifferentTapes = errors.New("the copies are of different tapes")

// A VersionError says that some copies are of another version of the tape. It counts as ErrDifferentTapes.
type VersionError struct {
	First, Other *Result
	merge.Contrast
}

func (e *VersionError) Error() string {
	text := "it is another version of " + input.Label(e.First.Input.Name)
	if unlike := e.Unlike(); unlike != "" {
		text += ", and " + unlike
	}
	return text
}

func (e *VersionError) Is(target error) bool { return target == ErrDifferentTapes }

// refusal returns the error for versions that cannot be merged. It names each by an intact copy, if it has one.
func (vs Versions) refusal() error {
	for _, v := range vs {
		if i := slices.IndexFunc(v.Copies, func(c *Result) bool { return c.Copy.IsIntact() }); i >= 0 {
			v.Input = v.Copies[i].Input
		}
	}
	return input.Failures{{Name: vs[1].Input.Name, Err: &VersionError{vs[0], vs[1], vs.Contrast(1)}}}
}

// refusal returns the error for a tape that cannot be merged with another.
func refusal(t, other *Result) error {
	name := input.Label(other.Input.Name)
	var why string
	switch {
	case t.MayBe != nil || other.MayBe != nil:
		why = ", as far as can be told: it shares too little with " + name + " to show that they belong together"
	case t.hasProgramOf(other):
		why = ": it has some of the same programs as " + name +
			", but in another order, or each has one that the other has no place for"
	default:
		why = ": it shares little or no data with " + name
	}
	return input.Failures{{Name: t.Input.Name, Err: fmt.Errorf("%w%s", ErrDifferentTapes, why)}}
}
