//go:build portaudio && unix

package device

import (
	"os"

	"golang.org/x/sys/unix"
)

// quietly calls f with standard error shut, as ALSA prints a hundred lines of complaints when it starts.
func quietly(f func()) {
	if null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0); err == nil {
		defer null.Close()
		if saved, err := unix.Dup(unix.Stderr); err == nil {
			defer unix.Close(saved)
			defer unix.Dup2(saved, unix.Stderr)
			_ = unix.Dup2(int(null.Fd()), unix.Stderr) // at worst the complaints show
		}
	}
	f()
}
