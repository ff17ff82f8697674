package live

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/wav2tap/wav2tap/internal/judge"
	"github.com/wav2tap/wav2tap/internal/show/words"
	"github.com/wav2tap/wav2tap/tape"
)

const (
	// Width is the most columns that a view uses.
	Width = 79

	refresh = 200 * time.Millisecond
)

// every calls f at each refresh until a capture is done, and once more after.
func (c *Capture) every(f func()) {
	ticker := time.NewTicker(refresh)
	defer ticker.Stop()
	for done := false; !done; f() {
		select {
		case <-c.Done:
			done = true
		case <-ticker.C:
		}
	}
}

// update brings a follower up to date, once the file is this capture's and not one that it will replace.
func (c *Capture) update(f *Follower) {
	if c.Length() > 0 {
		f.Update()
	}
}

func fit(line string, width int) string {
	runes := []rune(line)
	return string(runes[:min(len(runes), width)])
}

func entryLine(e words.Row) string {
	size, status := "", cmp.Or(string(e.Status), "playing")
	if e.Size > 0 {
		size = fmt.Sprint(e.Size, " bytes")
	}
	if e.Status != judge.None && !e.Status.Intact() {
		status += " so far" // rescue runs when the recording stops
	}
	return fmt.Sprintf("%7v  %-16s  %-16s %8s %12s  %s", e.Start, fit(e.Name, 16), e.Loader, words.Count(e.Parts, "part"), size, status)
}

func channelName(i, channels int) string {
	if channels == 1 {
		return "mono"
	}
	return [2]string{"left", "right"}[i]
}

// Watch shows a capture on a terminal of so many columns and rows until it is done, and then clears what it drew.
func Watch(w io.Writer, c *Capture, f *Follower, size func() (columns, rows int)) {
	drawn := 0
	home := func() string { return "\r" + strings.Repeat("\x1b[A", drawn) }
	c.every(func() {
		c.update(f)
		columns, rows := size()
		lines := screen(c, f, rows-1)
		frame := home()
		for _, line := range lines {
			frame += fit(line, min(Width, columns-1)) + "\x1b[K\n"
		}
		io.WriteString(w, frame+"\x1b[J")
		drawn = len(lines)
	})
	io.WriteString(w, home()+"\x1b[J")
}

func screen(c *Capture, f *Follower, rows int) []string {
	const meter, shownFaults, shownEntries = 30, 2, 8
	speed := "speed not known yet"
	if f.Speed > 0 {
		speed = fmt.Sprintf("speed %.2f", f.Speed)
	}
	lines := []string{fmt.Sprintf("%v recorded, %s. Ctrl-C stops.", c.Length(), speed), ""}
	clip := c.Recent()
	levels := clip.Levels()
	for i, l := range levels {
		lit := int(meter * min(1, 1-float64(l.Peak/floor)))
		lines = append(lines, fmt.Sprintf("%-5s [%-*s] %3.0f dB  %s", channelName(i, len(levels)), meter, strings.Repeat("#", lit), l.Peak, l.Warning))
	}
	lines = slices.Concat(lines, []string{""}, bars(Histogram(clip.Pulses(), Width-3), 4), []string{axis(Width - 3), ""})
	for _, fault := range tail(c.Faults(), shownFaults) {
		lines = append(lines, "! "+fault)
	}
	for _, e := range tail(f.Entries, max(1, min(shownEntries, rows-len(lines)))) {
		lines = append(lines, entryLine(e))
	}
	if len(f.Entries) == 0 {
		lines = append(lines, "No program yet. Press play.")
	}
	return lines[:min(len(lines), max(rows, 1))]
}

func tail[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }

// Log prints a plain line for each title as it grows, and each warning and fault of a capture, until it is done.
func Log(w io.Writer, c *Capture, f *Follower) {
	const levelsEvery tape.Seconds = 30
	faults, told, warned := 0, map[words.Row]bool{}, map[string]bool{}
	var nextLevels tape.Seconds
	c.every(func() {
		c.update(f)
		for _, e := range f.Entries {
			key := words.Row{Span: tape.Span{Start: tape.Seconds(math.Round(float64(e.Start)))}, Name: e.Name, Size: e.Size, Status: e.Status}
			if e.Status != "" && !told[key] {
				told[key] = true
				fmt.Fprintln(w, entryLine(e))
			}
		}
		for _, fault := range c.Faults()[faults:] {
			fmt.Fprintf(w, "%7v  %s\n", c.Length(), fault)
			faults++
		}
		clip := c.Recent()
		levels := clip.Levels()
		var parts []string
		for i, l := range levels {
			name := channelName(i, len(levels))
			parts = append(parts, fmt.Sprintf("%s %.0f dB", name, l.Peak))
			if l.Warning != "" && !warned[name+l.Warning] {
				warned[name+l.Warning] = true
				fmt.Fprintf(w, "%7v  %s is %s\n", c.Length(), name, l.Warning)
			}
		}
		if c.Length() >= nextLevels && clip.hasSignal() {
			nextLevels = c.Length() + levelsEvery
			if f.Speed > 0 {
				parts = append(parts, fmt.Sprintf("speed %.2f", f.Speed))
			}
			fmt.Fprintf(w, "%7v  level: %s\n", c.Length(), strings.Join(parts, ", "))
		}
	})
}

// Align prints a rolling picture of a capture's pulse widths, for setting the
// head's azimuth, until it is done. It returns the best separation seen.
func Align(w io.Writer, c *Capture) (best float64) {
	const columns, headEvery = 52, 16
	const shades = " .:+#"
	lines := 0
	var shown tape.Seconds
	c.every(func() {
		if c.Length() == shown {
			return
		}
		shown = c.Length()
		if lines%headEvery == 0 {
			fmt.Fprintf(w, "%-*s  separation best   delay\n", columns+2, axis(columns))
		}
		clip := c.Recent()
		pulses := clip.Pulses()
		var picture strings.Builder
		for _, share := range Histogram(pulses, columns) {
			picture.WriteByte(shades[int(math.Ceil(share*float64(len(shades)-1)))])
		}
		figure, delay := "-", "-"
		if separation := Separation(pulses); separation > 0 {
			figure, best = fmt.Sprintf("%.1f", separation), max(best, separation)
		}
		if skew, ok := clip.Skew(); ok {
			delay = fmt.Sprintf("%+d µs", int(math.Round(float64(skew))))
		}
		fmt.Fprintf(w, "|%s|  %10s %4.1f %7s\n", picture.String(), figure, best, delay)
		lines++
	})
	return best
}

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
