// Package device records from and plays to sound devices, through PortAudio.
// Without the portaudio build tag, every function says how to get a build that can.
package device

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/wav2tap/wav2tap/tape"
)

// Direction is which way sound goes.
type Direction string

// The directions.
const (
	Input  Direction = "input"
	Output Direction = "output"
)

// Info describes a device.
type Info struct {
	Number   int        `json:"number"`
	Name     string     `json:"name"`
	Channels int        `json:"channels"`
	Rate     tape.Hertz `json:"rate"`
	Default  bool       `json:"default"`
}

// choose returns the device that a number or a part of a name stands for. "" and "default" are the system's choice.
func choose(devices []Info, d Direction, wanted string) (Info, error) {
	var found []Info
	number, notNumber := strconv.Atoi(wanted)
	for _, info := range devices {
		switch {
		case notNumber == nil && info.Number == number, strings.EqualFold(info.Name, wanted), info.Default && (wanted == "" || wanted == "default"):
			return info, nil
		case notNumber != nil && strings.Contains(strings.ToLower(info.Name), strings.ToLower(wanted)):
			found = append(found, info)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(devices) == 0:
		return Info{}, fmt.Errorf("there is no sound %s; plug the device in, and check that no other program has it", d)
	case len(found) == 0:
		return Info{}, fmt.Errorf("no sound %s matches %q; --list shows them", d, wanted)
	}
	return Info{}, fmt.Errorf("%d sound %ss match %q; give the number that --list shows", len(found), d, wanted)
}
