package words

import (
	"fmt"
	"strings"

	"github.com/wav2tap/wav2tap/internal/base/pulse"
	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/stage/readback"
	"github.com/wav2tap/wav2tap/internal/stage/run"
	"github.com/wav2tap/wav2tap/tape"
)

// Remarks returns a sentence or two for each thing about a program that its owner should know.
func Remarks(p *readback.Program, m tape.Machine) []string {
	const most = 6
	var remarks []string
	if p.Intact() && p.Note() != "" && !p.Findings.Has(judge.DoesNotLoad, judge.Unproved) { // the outcome of the run says that
		remarks = append(remarks, Sentence(p.Note()))
	}
	advised := map[judge.Cause]bool{{}: true}
	for _, b := range p.Blocks {
		remark := Remark(b, m)
		if remark == "" || b.Has(judge.NeverComes) { // the outcome of the run says that
			continue
		}
		if len(p.Blocks) > 1 && !b.Missing {
			remark = Sentence(BlockName(b) + " at " + b.Start.String() + ": " + strings.ToLower(remark[:1]) + strings.TrimSuffix(remark[1:], "."))
		}
		if !advised[b.Cause] && !p.Intact() {
			advised[b.Cause], remark = true, remark+" "+Advice(b.Cause)
		}
		remarks = append(remarks, remark)
	}
	if len(remarks) > most {
		remarks = append(remarks[:most-1], fmt.Sprintf("And %d more blocks.", len(remarks)-most+1))
	}
	return remarks
}

// Outcome says what came of running a program.
func Outcome(r *run.Result) string {
	switch r.Outcome {
	case run.Starts:
		if r.WantsMore {
			return fmt.Sprintf("Loads and starts at $%04X. It is whole so far: at a key it asks for more tape, which may be on another side.", r.Start)
		}
		return fmt.Sprintf("Loads and starts at $%04X.", r.Start)
	case run.Fails:
		return "Does not load: " + r.Why + "."
	}
	return "Could not run: " + r.Why + "."
}

// Advice names a cause of damage and says what to try.
func Advice(c judge.Cause) string { return "Likely cause: " + c.Name + ". " + c.Advice }

// Remark says what is wrong with a block, or how it was mended, or what its pulses are like. It may be "".
func Remark(b *readback.Block, m tape.Machine) string {
	var parts []string
	if b.Format == nil && len(b.Classes) > 0 {
		var widths []string
		for _, c := range b.Classes {
			widths = append(widths, fmt.Sprintf("$%02X", int(c.Width/m.Unit()+0.5)))
		}
		parts = append(parts, fmt.Sprintf("until %v, pulses %s%s", b.End, strings.Join(widths, " "), separation(b.Separation())))
	} else if b.Format == nil {
		parts = append(parts, fmt.Sprintf("until %v, %s", b.End, b.Note()))
	}
	switch {
	case b.Status() == judge.Repaired && b.Note() != "":
		parts = append(parts, b.Note())
	case b.Status() == judge.Repaired && len(b.Bad) > 0:
		parts = append(parts, Bytes(b.Bad)+" mended from "+List(Names(b.Sources)))
	case b.Status() == judge.Repaired:
		parts = append(parts, "mended from "+List(Names(b.Sources)))
	case b.Intact():
		if b.Note() != "" {
			parts = append(parts, b.Note())
		}
	default:
		if b.Note() != "" && (b.Format != nil || len(b.Classes) > 0) {
			parts = append(parts, b.Note())
		}
		if len(b.Spots) > 0 && len(b.Classes) > 0 {
			parts = append(parts, "in doubt at "+some(b.Spots, Times, "more place"))
		}
		if len(b.Bad) > 0 {
			parts = append(parts, Bytes(b.Bad)+" may be wrong")
		}
	}
	return Sentence(strings.Join(parts, "; "))
}

func separation(deviations float64) string {
	switch {
	case deviations == 0:
		return ""
	case deviations >= 12:
		return ", which separate cleanly"
	case deviations >= 7:
		return ", which separate fairly well"
	}
	return ", which separate poorly"
}

// Names returns what a person would call each of some sources.
func Names(sources []pulse.Source) []string {
	var names []string
	for _, s := range sources {
		names = append(names, s.String())
	}
	return names
}
