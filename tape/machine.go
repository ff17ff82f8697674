package tape

import (
	"fmt"
	"strings"
)

// A Platform is a family of computers, numbered as in a TAP header.
type Platform uint8

// The platforms. C64 includes the C128, and C16 the Plus/4.
const (
	C64 Platform = iota
	VIC20
	C16
	PET
	C5x0
	C6x0
)

// Video is a television standard, numbered as in a TAP header.
type Video uint8

// The video standards.
const (
	PAL Video = iota
	NTSC
	OldNTSC
	PALN
)

// A Machine is the computer that a tape is meant for. The zero value is a PAL C64.
type Machine struct {
	Platform Platform
	Video    Video
}

var (
	platformNames = [...]string{"c64", "vic20", "c16", "pet", "c5x0", "c6x0"}
	videoNames    = [...]string{"pal", "ntsc", "oldntsc", "paln"}
	aliases       = map[string]string{"c128": "c64", "plus4": "c16", "vic": "vic20"}

	// clocks is indexed by platform and video; zero means that no such machine was made.
	clocks = [len(platformNames)][len(videoNames)]Hertz{
		C64:   {985248, 1022730, 1022730, 1023440},
		VIC20: {1108405, 1022727},
		C16:   {886724, 894886},
		PET:   {1000000, 1000000},
		C5x0:  {985248, 1022730},
		C6x0:  {2000000, 2000000},
	}
)

// Machines lists every machine whose clock is known.
func Machines() []Machine {
	var all []Machine
	for p := range clocks {
		for v, hz := range clocks[p] {
			if hz > 0 {
				all = append(all, Machine{Platform(p), Video(v)})
			}
		}
	}
	return all
}

// ParseMachine reads a name such as "c64-pal" or "vic20-ntsc". A platform alone means PAL.
func ParseMachine(name string) (Machine, error) {
	platform, video, found := strings.Cut(strings.ToLower(name), "-")
	if !found {
		video = videoNames[PAL]
	}
	if alias, ok := aliases[platform]; ok {
		platform = alias
	}
	var names []string
	for _, m := range Machines() {
		if m.String() == platform+"-"+video {
			return m, nil
		}
		names = append(names, m.String())
	}
	return Machine{}, fmt.Errorf("no machine %q; choose from %s", name, strings.Join(names, ", "))
}

// Clock returns the processor's clock rate, or 0 if m is not one of [Machines].
func (m Machine) Clock() Hertz {
	if int(m.Platform) >= len(platformNames) || int(m.Video) >= len(videoNames) {
		return 0
	}
	return clocks[m.Platform][m.Video]
}

// Unit returns the width of one TAP unit, which is eight clock cycles.
func (m Machine) Unit() Pulse { return Pulse(8 * float64(Second) / float64(m.Clock())) }

// String returns the name that [ParseMachine] reads.
func (m Machine) String() string {
	if m.Clock() == 0 {
		return fmt.Sprintf("platform %d, video %d", m.Platform, m.Video)
	}
	return platformNames[m.Platform] + "-" + videoNames[m.Video]
}
