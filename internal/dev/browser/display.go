package browser

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

// startDisplay starts an X server with no screen, which ends with the test, and returns the value for DISPLAY.
func startDisplay(t testing.TB) string {
	t.Helper()
	program := need(t, "Xvfb")
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()

	// With -displayfd the server takes a free number, and prints it when it is ready.
	cmd := exec.Command(program, "-displayfd", "1", "-screen", "0", "1280x1000x24", "-nolisten", "tcp", "-noreset")
	cmd.Env = environment(t.TempDir())
	cmd.Stdout = writer
	launch(t, cmd)
	writer.Close()

	if err := reader.SetReadDeadline(time.Now().Add(hang)); err != nil {
		t.Fatal(err)
	}
	var number int
	if _, err := fmt.Fscanln(reader, &number); err != nil {
		t.Fatalf("Xvfb did not start: %v", err)
	}
	return fmt.Sprintf(":%d", number)
}
