package live

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wav2tap/wav2tap/tape"
)

// The widths that a picture spans, in microseconds: every C64 format is within them.
const narrowest, widest tape.Pulse = 100, 900

func column(p tape.Pulse, columns int) int {
	return int(math.Floor(float64((p - narrowest) / (widest - narrowest) * tape.Pulse(columns))))
}

// Histogram returns a height from 0 to 1 for each column. It is a square root, so that strays show.
func Histogram(pulses []tape.Pulse, columns int) []float64 {
	heights := make([]float64, columns)
	for _, p := range pulses {
		if i := column(p, columns); i >= 0 && i < columns {
			heights[i]++
		}
	}
	most := max(1, slices.Max(heights))
	for i, n := range heights {
		heights[i] = math.Sqrt(n / most)
	}
	return heights
}

func bars(heights []float64, rows int) (lines []string) {
	blocks := []rune(" ▁▂▃▄▅▆▇█")
	for row := rows - 1; row >= 0; row-- {
		line := []rune{' '}
		for _, h := range heights {
			line = append(line, blocks[min(max(int(math.Ceil((h*float64(rows)-float64(row))*8)), 0), 8)])
		}
		lines = append(lines, string(line))
	}
	return lines
}

// axis returns the labels under a picture that starts in the second column.
func axis(columns int) string {
	line := "µs"
	for p := 2 * narrowest; p < widest; p += narrowest {
		line += strings.Repeat(" ", max(1, column(p, columns)-len([]rune(line)))) + fmt.Sprint(p)
	}
	return line
}
