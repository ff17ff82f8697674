package device

import "slices"

// Windows has several sound systems, and PortAudio lists every device under each. Its blocking calls
// are stubs under DirectSound, which would record zeros, and WDM-KS refuses them.
const (
	wasapi = "Windows WASAPI"
	mme    = "MME"
)

var broken = []string{"Windows DirectSound", "Windows WDM-KS"}

// mmeRate stands in for a device's rate under MME, which states only the first that it accepts. Nearly all hardware runs at this one.
const mmeRate = 48000

// A hosted is a device as one sound system offers it. Default says that it is that system's choice.
type hosted struct {
	Info
	host      string
	usualHost bool
}

// offered returns the devices that work, each once.
func offered(all []hosted) (list []Info) {
	only := ""
	for _, host := range []string{mme, wasapi} {
		if slices.ContainsFunc(all, func(d hosted) bool { return d.host == host }) {
			only = host
		}
	}
	for _, d := range all {
		if slices.Contains(broken, d.host) || only != "" && d.host != only {
			continue
		}
		if d.host == mme {
			d.Rate = mmeRate
		}
		d.Default = d.Default && (d.usualHost || only != "")
		list = append(list, d.Info)
	}
	return list
}

// RateOf returns a device's own sample rate.
func RateOf(d Direction, wanted string) (int, error) {
	list, err := List(d)
	if err != nil {
		return 0, err
	}
	info, err := choose(list, d, wanted)
	return int(info.Rate), err
}
