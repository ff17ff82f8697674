// Wav2tap turns recordings of Commodore cassettes into TAP images, verifies
// them, and rescues worn ones. Run it with --help, or see docs/reference.md.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/wav2tap/wav2tap/internal/input"
	"github.com/wav2tap/wav2tap/internal/release"
	"github.com/wav2tap/wav2tap/internal/show/text"
	"github.com/wav2tap/wav2tap/internal/verb/device"
	"github.com/wav2tap/wav2tap/internal/verb/output"
)

// version is the release. The release script may set it with the linker.
var version = release.Version

// An exitStatus ends a command that has already said what there is to say.
type exitStatus int

const (
	exitDone        exitStatus = 0
	exitFailed      exitStatus = 1
	exitUsage       exitStatus = 2
	exitDamaged     exitStatus = 3
	exitInterrupted exitStatus = 130
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// and returns the status of two jobs together. A failure outranks damage.
func (s exitStatus) and(other exitStatus) exitStatus {
	if s == exitFailed || other == exitFailed {
		return exitFailed
	}
	return max(s, other)
}

// A usageError is a command line that makes no sense.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// An app is the state that the verbs share.
type app struct {
	walker    *input.Walker
	guard     atomic.Pointer[output.Guard]
	interrupt atomic.Pointer[func()] // what the next Ctrl-C does, if not to quit
	started   bool                   // the command line has been accepted
}

func execute(args []string) exitStatus {
	debug.SetGCPercent(50) // the heap is a few large arrays of pulses, which cost little to scan
	preferHugePages(args)
	defer device.Shutdown()
	a := &app{walker: input.OnDisk()}
	defer a.walker.Close()
	defer a.handleSignals()()
	root := a.rootCommand()
	root.SetArgs(args)
	cmd, err := root.ExecuteC()
	if status, ok := errors.AsType[exitStatus](err); ok || err == nil {
		return status
	}
	complain(err)
	if _, ok := errors.AsType[usageError](err); ok || !a.started {
		fmt.Fprintf(os.Stderr, "Try '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitFailed
}

func complain(err error) { fmt.Fprintln(os.Stderr, "wav2tap:", text.Printable(err.Error())) }

func (a *app) rootCommand() *cobra.Command {
	root := a.convertCommand()
	root.Use = "wav2tap FILE... [OUTPUT.tap]"
	root.Version = version + deviceSupport()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRun = func(*cobra.Command, []string) { a.started = true }
	root.SuggestionsMinimumDistance = 2
	convertArgs := root.Args
	root.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 1 && !strings.ContainsAny(args[0], "./-") {
			if _, err := os.Stat(args[0]); err != nil && len(cmd.SuggestionsFor(args[0])) > 0 {
				return usagef("%s is no file and no verb; did you mean %s?", args[0], cmd.SuggestionsFor(args[0])[0])
			}
		}
		return convertArgs(cmd, args)
	}
	root.SetVersionTemplate("wav2tap {{.Version}}\n")
	cobra.EnableCommandSorting = false
	root.AddCommand(a.convertCommand(), a.checkCommand(), a.extractCommand(), a.sweepCommand(),
		a.compareCommand(), a.mergeCommand(), a.archiveCommand(), a.recordCommand(), a.playCommand(), manCommand())
	for _, cmd := range append(root.Commands(), root) {
		cmd.Flags().SortFlags = false
		expandWildcards(cmd)
	}
	return root
}

// newGuard returns the guard for a command's outputs, which never lets one replace the file of an input.
func (a *app) newGuard(inputs []input.Entry, force bool) *output.Guard {
	var paths []string
	for _, e := range inputs {
		paths = append(paths, e.Path)
	}
	g := output.NewGuard(slices.Compact(paths), force)
	a.guard.Store(g)
	return g
}

// filesOf returns the files that some names stand for, or lead into.
func (a *app) filesOf(names ...string) []input.Entry {
	var files []input.Entry
	for _, name := range names {
		if isFolder(name) {
			continue // It is no input by itself.
		}
		files = append(files, a.walker.Files([]string{name}, "")...)
	}
	return files
}

// handleSignals makes sure that an interrupted command leaves no partial files, until the function that it returns is called.
func (a *app) handleSignals() (stop func()) {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe becomes an error from a write
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		for range signals {
			if action := a.interrupt.Swap(nil); action != nil {
				(*action)()
				continue
			}
			if g := a.guard.Load(); g != nil {
				g.Abandon()
			}
			os.Exit(int(exitInterrupted))
		}
	}()
	return func() { signal.Stop(signals) }
}

// needFiles accepts from least to most arguments.
func needFiles(least, most int, what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usagef("name %s", what)
		}
		return nil
	}
}
