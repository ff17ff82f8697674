package words

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/wav2tap/wav2tap/internal/format/loader"
	"github.com/wav2tap/wav2tap/internal/format/machine"
	"github.com/wav2tap/wav2tap/internal/format/petscii"
	"github.com/wav2tap/wav2tap/tape"
)

// Choice names the machines that a tape may be for, if it leaves a choice. Otherwise the hint is empty.
func Choice(e machine.Evidence, taken tape.Machine) Hint {
	if !e.Mixed && !e.Excludes(taken.Platform) { // the tape has chosen, or its header
		return Hint{}
	}
	fact := fmt.Sprintf("It may be for %s: %s.", e.Listed("or", machine.A), e.Why)
	if e.Mixed {
		fact = fmt.Sprintf("It has programs for %s: %s.", e.Listed("and", machine.A), e.Why)
	}
	flags := e.Listed("or", func(p tape.Platform) string {
		return "--machine " + strings.TrimSuffix(tape.Machine{Platform: p}.String(), "-pal")
	})
	return Hint{Fact: fact + " It is taken as for " + machine.A(taken.Platform) + ".", Command: "To choose, add " + flags + ".", Page: "The wav2tap page has the choice beside “Computer”."}
}

// Memory says what memory a program needs, if it is for a VIC-20 and shows that. Otherwise it is "".
func Memory(f loader.File, p tape.Platform) string {
	if memory := machine.VICMemory(f); memory != "" && p == tape.VIC20 {
		return fmt.Sprintf("%s needs a VIC-20 with %s.", cmp.Or(petscii.Plain(f.Name), "The program"), memory)
	}
	return ""
}
