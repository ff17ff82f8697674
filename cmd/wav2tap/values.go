package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/wav2tap/wav2tap"
	"github.com/wav2tap/wav2tap/edge"
	"github.com/wav2tap/wav2tap/internal/c64"
	"github.com/wav2tap/wav2tap/tape"
)

// A parser reads the value of a flag.
type parser[T any] func(text string) (T, error)

// A value is a flag that a parser reads.
type value[T any] struct {
	set  func(T)
	kind string
	read parser[T]
}

func (v value[T]) String() string { return "" }
func (v value[T]) Type() string   { return v.kind }

func (v value[T]) Set(text string) error {
	parsed, err := v.read(text)
	if err == nil {
		v.set(parsed)
	}
	return err
}

// flag declares a flag that stores its value in dst.
func flag[T any](flags *pflag.FlagSet, dst *T, name, kind string, read parser[T], usage string) {
	flags.Var(value[T]{func(v T) { *dst = v }, kind, read}, name, usage)
}

// optional makes a parser's value into one that can be absent.
func optional[T any](read parser[T]) parser[*T] {
	return func(text string) (*T, error) {
		v, err := read(text)
		return &v, err
	}
}

func number[T ~float32 | ~float64](lo, hi T) parser[T] {
	return func(text string) (T, error) {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil || !(T(v) >= lo && T(v) <= hi) {
			return 0, fmt.Errorf("want a number from %v to %v", float32(lo), float32(hi))
		}
		return T(v), nil
	}
}

func whole[T ~int](lo, hi T) parser[T] {
	return func(text string) (T, error) {
		v, err := strconv.Atoi(text)
		if err != nil || T(v) < lo || T(v) > hi {
			return 0, fmt.Errorf("want a whole number from %d to %d", lo, hi)
		}
		return T(v), nil
	}
}

func oneOf[T any](named map[string]T, want string) parser[T] {
	return func(text string) (T, error) {
		v, ok := named[text]
		if !ok {
			return v, errors.New("want " + want)
		}
		return v, nil
	}
}

var (
	parseThreshold = number(0.01, 1.5)
	parsePhase     = number(-360, 360.0)
	parseTreble    = number(-15, 15.0)
	parseSpeed     = number(0.25, 4.0)
	parsePolarity  = oneOf(map[string]edge.Polarity{"auto": edge.Unknown, "normal": edge.Normal, "inverted": edge.Inverted}, "auto, normal or inverted")
	parseEmulate   = oneOf(map[string]emulation{"off": emulateNone, "auto": emulateNeeded, "always": emulateAll}, "off, auto or always")
)

// An emulation says which programs are run.
type emulation uint8

const (
	emulateNeeded emulation = iota
	emulateNone
	emulateAll
)

func parseEffort(text string) (wav2tap.Effort, error) {
	levels := []wav2tap.Effort{wav2tap.NoRescue, wav2tap.LeastEffort, wav2tap.UsualEffort, wav2tap.MostEffort}
	level, err := whole(0, len(levels)-1)(text)
	return levels[level], err
}

func parseChannel(text string) (int, error) {
	if channel, err := whole(1, 32)(text); err == nil {
		return channel, nil
	}
	named := map[string]int{"auto": 0, "mono": 0, "left": 1, "right": 2, "both": wav2tap.BothChannels}
	return oneOf(named, "auto, left, right, both or a number from 1")(text)
}

// noLimit is how dsp.Band says that a filter is off.
const noLimit tape.Hertz = -1

func parseCorner(text string) (tape.Hertz, error) {
	if text == "off" || text == "0" {
		return noLimit, nil
	}
	hz, err := number[tape.Hertz](10, 100000)(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or off", err)
	}
	return hz, nil
}

// parseTime reads seconds, minutes:seconds, hours:minutes:seconds, or a duration such as 45m.
func parseTime(text string) (tape.Seconds, error) {
	bad := errors.New("want seconds, or minutes:seconds such as 12:30")
	for suffix, scale := range map[string]tape.Seconds{"s": 1, "m": 60, "h": 3600} {
		if digits, ok := strings.CutSuffix(text, suffix); ok {
			v, err := number(0, tape.MaxLength/scale)(digits)
			if err != nil {
				return 0, bad
			}
			return v * scale, nil
		}
	}
	var total tape.Seconds
	for i, part := range strings.Split(text, ":") {
		v, err := number(0, tape.MaxLength)(part)
		if err != nil || i > 2 {
			return 0, bad
		}
		total = total*60 + v
	}
	return total, nil
}

// parseROMs reads the folder now, so that a wrong one is refused before any work is done.
func parseROMs(name string) (fs.FS, error) {
	if !isFolder(name) {
		return nil, errors.New("there is no such folder")
	}
	folder := os.DirFS(name)
	_, err := c64.ReadROMs(folder)
	return folder, err
}
