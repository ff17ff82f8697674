package device

import "testing"

func TestChoose(t *testing.T) {
	devices := []Info{{Number: 0, Name: "HDA Intel"}, {Number: 2, Name: "USB Audio CODEC"}, {Number: 3, Name: "USB"}, {Number: 7, Name: "pulse audio", Default: true}}
	const none = -1
	for wanted, want := range map[string]int{"": 7, "default": 7, "2": 2, "codec": 2, "usb": 3, "audio": none, "1": none, "firewire": none} {
		if got, err := choose(devices, Input, wanted); (err != nil) != (want == none) || err == nil && got.Number != want {
			t.Errorf("%q: got %v, %v; want %d", wanted, got, err, want)
		}
	}
}
