//go:build portaudio && !unix

package device

func quietly(f func()) { f() }
