// Package workings lets this module's programs see behind a tape that the library returns, with no exported name for it.
package workings

import (
	"github.com/wav2tap/wav2tap/internal/pipeline"
	"github.com/wav2tap/wav2tap/internal/stage/catalog"
	"github.com/wav2tap/wav2tap/internal/stage/merge"
)

// Workings are what a tape was made from.
type Workings struct {
	Tape   *catalog.Tape
	Result *pipeline.Result // nil if it was merged
	Group  *merge.Group     // nil unless it was
}

// Hidden carries them, as a field that a struct embeds.
type Hidden struct{ w Workings }

func (h Hidden) workings() Workings { return h.w }

// Hide wraps some workings.
func Hide(w Workings) Hidden { return Hidden{w} }

// Of returns the workings that a value carries.
func Of(v interface{ workings() Workings }) Workings { return v.workings() }
