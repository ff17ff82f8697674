package main

import (
	"bufio"
	"fmt"
	"io"
	"os"

	"github.com/inconshreveable/mousetrap"
	"github.com/spf13/cobra"
)

func main() {
	cobra.MousetrapHelpText = "" // or it would refuse to run
	if mousetrap.StartedByExplorer() {
		os.Exit(int(runDropped(os.Args[1:], os.Stdin)))
	}
	os.Exit(int(execute(os.Args[1:])))
}

// runDropped converts the files that were dropped on the program. Its window closes when it ends, so it waits for a key first.
func runDropped(files []string, keys io.Reader) (status exitStatus) {
	switch _, err := os.Stat(append(files, "")[0]); {
	case len(files) == 0:
		fmt.Println("Drop recordings of cassettes on this program, and it writes a TAP beside each.\nFor more, type wav2tap --help in a terminal.")
	case err != nil: // a shortcut, with a verb or flags of its own
		status, files = execute(files), nil
	}
	for _, name := range files {
		args := []string{"convert"}
		if hasSuffix(name, ".tap") {
			args = append(args, "-o", withSuffix(name, "-repaired.tap"))
		}
		status = status.and(execute(append(args, "--", name)))
		fmt.Println()
	}
	fmt.Print("Press Enter to close this window.")
	_, _ = bufio.NewReader(keys).ReadString('\n') // the window closes either way
	return status
}
