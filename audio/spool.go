//go:build !windows

package audio

import "os"

// newSpool returns a temporary file that vanishes when it is closed or the process dies.
func newSpool() (*os.File, error) {
	f, err := os.CreateTemp("", "wav2tap-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
