package judge

import (
	"slices"
	"strings"
)

// A Kind is something that a stage can find of a block. Its value says so in words, with %s for a finding's detail.
type Kind string

// These have a Risk.
const (
	ChecksumHolds Kind = "its checksum holds"
	Mended        Kind = "it is written anew from its copies"
)

// These have WrongPulses.
const (
	NoChecksum    Kind = "its format has no checksum"
	UnknownFormat Kind = "only its pulses speak for it"
)

// These are found by decoding.
const (
	ChecksumFails Kind = "the checksum fails"
	CutShort      Kind = "cut short%s"
	StartMissing  Kind = "its start is missing"
	Orphan        Kind = "with no header, its size and checksum are not known"
	Misfit        Kind = "its length does not fit the signal, so it may be in another format"
	Overrun       Kind = "its checksum holds, but the data goes on past the size that its header states"
	Unreadable    Kind = "a signal that cannot be read as pulses"
	Smeared       Kind = "the longer pulses may be short ones run together"
	Mispaired     Kind = "they look like a format of two widths, read with the wrong polarity"
	Backward      Kind = "they run backward, so they are the other side of the tape, and loud enough to hide a program"
	NoPilot       Kind = "it starts with no pilot, so the gap before it may be a dropout"
	CutOff        Kind = "the input ends just after its pilot"
)

// These are found by restoring the tape, and reading it back.
const (
	CopiesDiffer  Kind = "both copies pass their checks, and they differ"
	Borrowed      Kind = "some of its pulses came from elsewhere"
	OffThreshold  Kind = "its pulses fall on the wrong side of the loader's threshold"
	Rebuilt       Kind = "it was missing or past mending, and is rebuilt from the other copy"
	Misshapen     Kind = "%s, so it may not load as it is. Every byte is safe, and converting mends it"
	Hole          Kind = "a hole has taken some of it"
	WrongSize     Kind = "%s, so loading ends in ?LOAD ERROR"
	SizeUnproven  Kind = "its header is in doubt, and its checksum does not prove its size"
	HeaderMissing Kind = "the header is missing, and with it the name%s"
	DataMissing   Kind = "the data is missing: only its header is there"
	BlocksSkipped Kind = "its block number shows that blocks before it are missing"
	ChainUnended  Kind = "the chain breaks off with no end marker, so blocks after this are missing"
)

// These are found by running the tape's own loader, or for want of a run.
const (
	Rejected    Kind = "the tape's own loader rejects it"
	NeverComes  Kind = "after %s the loader waits for data that never comes"
	LoaderAlone Kind = "it holds a loader, and nothing follows for that to load"
	DoesNotLoad Kind = "it does not load: %s"
	Unproved    Kind = "it could not be run: %s"
	Unfinished  Kind = "the run stopped after it, and more may have been meant to follow"
)

// These are found by comparing copies.
const (
	InACopy  Kind = "a copy has it intact"
	Partial  Kind = "it is only a part of the block"
	Conflict Kind = "a conflict: %s read it as clearly, but differently"
	Outvoted Kind = "a conflict: %s read it as clearly but differently, against more copies that agree"
)

// A Finding is one thing that a stage has found of the range of pulses that it is recorded for.
type Finding struct {
	Kind        Kind
	Risk        float64 // The chance that the block is wrong, though its checks hold.
	WrongPulses float64 // The number of wrong pulses expected, where there is no check.
	Detail      string
	There       Findings // for InACopy, that copy's own
}

// Words says what was found.
func (f Finding) Words() string { return strings.Replace(string(f.Kind), "%s", f.Detail, 1) }

// Findings are all that has been found of a block, in order. Stages only add to them.
type Findings []Finding

// Add records a finding. Findings that were copied from these stay as they are.
func (fs *Findings) Add(f Finding) { *fs = append(slices.Clip(*fs), f) }

// Record records a finding that has no risk or detail.
func (fs *Findings) Record(k Kind) { fs.Add(Finding{Kind: k}) }

// Has reports whether there is a finding of any of some kinds.
func (fs Findings) Has(kinds ...Kind) bool {
	return slices.ContainsFunc(fs, func(f Finding) bool { return slices.Contains(kinds, f.Kind) })
}

// AfterTries returns the findings of a block whose checksum was tested on so many readings. Each adds to its risk.
func (fs Findings) AfterTries(n int) Findings {
	fs = slices.Clone(fs)
	for i, f := range fs {
		if f.Kind == ChecksumHolds {
			fs[i].Risk *= float64(n)
		}
	}
	return fs
}

// WithWrongPulses returns the findings of data in an unknown format, with another number of wrong pulses expected.
func (fs Findings) WithWrongPulses(expected float64) Findings {
	fs = slices.Clone(fs)
	for i, f := range fs {
		if f.Kind == UnknownFormat {
			fs[i].WrongPulses = expected
		}
	}
	return fs
}

// Note says what is wrong with a block, as the last stage to find anything wrong has it. It is "" if nothing is.
func (fs Findings) Note() string {
	for _, f := range slices.Backward(fs.standing()) {
		switch {
		case f.status().Intact() && !slices.Contains([]Kind{Outvoted, Rebuilt, Unproved}, f.Kind):
		case f.Risk > 0 || f.WrongPulses > 0:
			return "too many close calls to vouch for it"
		default:
			return f.Words()
		}
	}
	return ""
}

// A Cause is a kind of damage that the samples can show, with what to do about it. It changes no status.
type Cause struct{ Name, Advice string }

// The causes.
var (
	Stopped     = Cause{Name: "the recording starts or stops within it", Advice: "Record again, with more of the tape on each side."}
	Clipping    = Cause{Name: "clipping", Advice: "Record again at a lower level."}
	Dropout     = Cause{Name: "dropout", Advice: "Clean the head, record again, and merge the recordings."}
	Clicks      = Cause{Name: "clicks", Advice: "Check the cable, record again, and merge the recordings."}
	Unsteady    = Cause{Name: "unsteady speed", Advice: "Wind the tape through and back, clean the capstan or try another deck; record again, and merge."}
	TrebleLoss  = Cause{Name: "treble loss", Advice: "Clean the head and adjust its angle (the azimuth); record again, and merge."}
	LostSamples = Cause{Name: "the recorder lost samples", Advice: "Close other programs or try another USB port, record again, and merge the recordings."}
	LowRate     = Cause{Name: "the sample rate is too low for this format", Advice: "Record again at 44100 Hz."}
	Hiss        = Cause{Name: "hiss", Advice: "Clean the head, record again a little louder, and merge the recordings."}
	Mastered    = Cause{Name: "a fault in what was saved, as the signal is clear", Advice: "Look for another copy of the tape, and merge."}

	// CutOut is a dropout to exact zeros, which no tape gives.
	CutOut = Cause{
		Name:   Dropout.Name,
		Advice: "It is total silence, which comes from the recorder and not from the tape. " + LostSamples.Advice,
	}
)
