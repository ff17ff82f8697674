//go:build !unix

package browser

import "os/exec"

// These systems have no process groups, so only the command itself is ended.

func ownGroup(*exec.Cmd) {}

func stopGroup(cmd *exec.Cmd) {
	killGroup(cmd)
}

func killGroup(cmd *exec.Cmd) {
	_ = cmd.Process.Kill() // it fails if the command has ended
}
