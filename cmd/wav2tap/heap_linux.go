package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for the first part of the heap in huge pages. A healthy
// side is converted so quickly that a third of the time would go on page faults.
// The advice outlasts the slice, and costs no memory until the pages are used.
func preferHugePages() {
	const size = 96 << 20
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
