//go:build unix

package main

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/verb/deck"
	"github.com/wav2tap/wav2tap/tape"
)

func command(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command("wav2tap", args...) // testscript has put it on the path
	cmd.Dir = dir
	return cmd
}

func names(dir string) string {
	var list []string
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		list = append(list, e.Name())
	}
	return strings.Join(list, " ")
}

func stereoTape() []byte {
	return fixture.WAV(fixture.Sound(fixture.Tape(fixture.Encode("accolade", fixture.File("LIVE", 1, 500))), deck.Wear{Stereo: true, Hiss: 0.01}))
}

// signalOnceShown sends a signal to a recording command as soon as it has listed the program.
func signalOnceShown(t *testing.T, cmd *exec.Cmd, signal os.Signal) (status int) {
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	giveUp := time.AfterFunc(time.Minute, func() { cmd.Process.Kill() })
	defer giveUp.Stop()
	for lines, sent := bufio.NewScanner(out), false; lines.Scan(); {
		if !sent && strings.Contains(lines.Text(), "LIVE") {
			sent = cmd.Process.Signal(signal) == nil
		}
	}
	return exitCode(cmd.Wait())
}

func TestRecordingIsStopped(t *testing.T) {
	for signal, want := range map[os.Signal]string{os.Interrupt: "a.tap a.wav", os.Kill: "a.wav"} {
		dir := t.TempDir()
		cmd := command(dir, "record", "-", "-o", "a.tap")
		stream := stereoTape()
		copy(stream[76:], "\xff\xff\xff\xff") // it has no end
		in, _ := cmd.StdinPipe()
		go in.Write(stream)
		if status := signalOnceShown(t, cmd, signal); names(dir) != want || signal == os.Interrupt && status != 0 {
			t.Errorf("%v: exit status %d, leaving %q", signal, status, names(dir))
		}
		kept, _ := os.ReadFile(filepath.Join(dir, "a.wav"))
		if out, err := command(dir, "check", "a.wav").Output(); err != nil || !bytes.HasPrefix(stream[80:], kept[80:]) {
			t.Errorf("%v: the kept audio is not whole: %v\n%s", signal, err, out)
		}
	}
}

func TestInterruptLeavesNoFiles(t *testing.T) {
	dir := t.TempDir()
	long := fixture.Save(t, "long.tap", fixture.TAP([]tape.Pulse{400, 3600 * tape.Second, 400}))
	cmd := command(dir, "play", long, "-o", "long.wav", "--hiss", "20")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for begun := false; !begun; time.Sleep(time.Millisecond) {
		info, err := os.Stat(filepath.Join(dir, names(dir)))
		begun = err == nil && !info.IsDir() && info.Size() > 0
	}
	cmd.Process.Signal(os.Interrupt)
	if status := exitCode(cmd.Wait()); status != int(exitInterrupted) || names(dir) != "" {
		t.Errorf("exit status %d, leaving %q", status, names(dir))
	}
}

func TestClosedPipe(t *testing.T) {
	r, w, _ := os.Pipe()
	r.Close()
	var complaint bytes.Buffer
	cmd := command(t.TempDir(), fixture.Root("testdata/demo.wav"), "-o", "-")
	cmd.Stdout, cmd.Stderr = w, &complaint
	if status := exitCode(cmd.Run()); status != int(exitFailed) || !strings.Contains(complaint.String(), "cannot write standard output") {
		t.Errorf("exit status %d: %s", status, &complaint)
	}
}
