package main

import (
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for the first part of the heap in huge pages. A healthy
// side is converted so quickly that a third of the time would go on page faults.
// The advice outlasts the slice, and costs no memory until the pages are used.
func preferHugePages(args []string) {
	const least, most, fileToHeap = 96 << 20, 1 << 30, 4 // bytes; times
	size := int64(least)
	for _, name := range args {
		if info, err := os.Stat(name); err == nil && hasSuffix(name, ".wav") {
			size = max(size, min(info.Size()/fileToHeap, most))
		}
	}
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
