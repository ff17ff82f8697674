//go:build unix

package browser

import (
	"os/exec"
	"syscall"
)

// ownGroup makes a command the leader of a new process group, which its children will join.
func ownGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
}

// stopGroup asks a command and its children to end, so that they can remove their sockets and locks.
func stopGroup(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) // it fails if they have all ended
}

// killGroup ends a command and its children at once.
func killGroup(cmd *exec.Cmd) {
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it fails if they have all ended
}
