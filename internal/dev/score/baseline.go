package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
)

// A baseline is the score for each kind of wear, by its name.
type baseline map[string]score

const (
	baselineSeed   = 1
	baselineHeader = "wear\tblocks\trecovered\twrong\tunreported\talarms\n"
)

var baselinePath = fixture.Root("internal/dev/score/baseline.tsv")

func readBaseline() (baseline, error) {
	text, err := os.ReadFile(baselinePath)
	if err != nil {
		return nil, err
	}
	b := baseline{}
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		var name string
		var s score
		if _, err := fmt.Sscan(line, &name, &s.blocks, &s.recovered, &s.wrong, &s.unreported, &s.alarms); err != nil {
			return nil, fmt.Errorf("%s: %q: %w", baselinePath, line, err)
		}
		b[name] = s
	}
	return b, nil
}

func (b baseline) write() error {
	text := []byte(baselineHeader)
	for _, l := range ladders {
		s := b[l.name]
		text = fmt.Appendf(text, "%s\t%d\t%d\t%d\t%d\t%d\n", l.name, s.blocks, s.recovered, s.wrong, s.unreported, s.alarms)
	}
	return os.WriteFile(baselinePath, text, 0o666)
}
