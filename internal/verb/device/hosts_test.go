package device

import (
	"testing"

	"github.com/wav2tap/wav2tap/tape"
)

func TestOffered(t *testing.T) {
	usb := func(host string, rate tape.Hertz) hosted {
		return hosted{Info: Info{Name: "USB " + host, Rate: rate, Default: true}, host: host, usualHost: host == mme}
	}
	old := []hosted{usb(mme, 44100), usb("Windows DirectSound", 44100), usb("Windows WDM-KS", 48000)}
	for _, c := range []struct {
		all  []hosted
		want Info
	}{
		{append(old, usb(wasapi, 96000)), Info{Name: "USB " + wasapi, Rate: 96000, Default: true}},
		{old, Info{Name: "USB MME", Rate: 48000, Default: true}},
		{[]hosted{usb("JACK", 44100)}, Info{Name: "USB JACK", Rate: 44100}},
	} {
		if got := offered(c.all); len(got) != 1 || got[0] != c.want {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}
