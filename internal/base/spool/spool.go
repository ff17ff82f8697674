//go:build !windows

package spool

import "os"

// New returns a temporary file that vanishes when it is closed or the process dies.
func New() (*os.File, error) {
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
