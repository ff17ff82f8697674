//go:build !windows

package main

import "os"

// enableEscapes makes a terminal obey cursor movements, and reports whether it will.
func enableEscapes(*os.File) bool { return true }
