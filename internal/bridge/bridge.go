// Package bridge lets our own verbs reach behind a wav2tap.Tape, with no name exported for it.
//
// A tape has all the facts that a report states. But pictures need the pulses and the samples, and the archive
// merges copies that it has stored. Those are not promised to other programs, so they stay behind the bridge.
package bridge

import "github.com/wav2tap/wav2tap/internal/pipeline"

// A Link is embedded in a wav2tap.Tape.
type Link struct{ result *pipeline.Result }

// To returns a link to a result.
func To(r *pipeline.Result) Link { return Link{r} }

func (l Link) linked() *pipeline.Result { return l.result }

// A Tape is a *wav2tap.Tape, which this package cannot name, as that one imports it.
type Tape interface{ linked() *pipeline.Result }

// Result returns what a tape was made from. It is nil for one that a program has put together itself.
func Result(t Tape) *pipeline.Result { return t.linked() }

// Report returns the *wav2tap.Tape for a result. That package sets it.
var Report func(*pipeline.Result) Tape
