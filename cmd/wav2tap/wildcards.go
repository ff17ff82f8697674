package main

import (
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
)

// expandWildcards makes a verb expand * and ? in its files, as cmd.exe and PowerShell do not.
func expandWildcards(cmd *cobra.Command) {
	if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error { return check(cmd, expanded(args)) }
	}
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error { return run(cmd, expanded(args)) }
	}
}

// expanded leaves alone a name that is a file's, or that matches none.
func expanded(args []string) (names []string) {
	for _, arg := range args {
		found := matches(arg)
		if len(found) == 0 {
			found = []string{arg}
		}
		names = append(names, found...)
	}
	return names
}

// matches is like filepath.Glob, but brackets stand for themselves, as in "Game [side a].wav". On Windows case does not count.
func matches(pattern string) (names []string) {
	if _, err := os.Lstat(pattern); err == nil {
		return []string{pattern}
	}
	folders, base := filepath.Split(pattern)
	if !strings.ContainsAny(pattern, "*?") || base == "" {
		return nil
	}
	fold := func(s string) string {
		if runtime.GOOS == "windows" {
			return strings.ToLower(s)
		}
		return s
	}
	base = strings.NewReplacer(`\`, `\\`, "[", `\[`).Replace(fold(base))
	for _, folder := range matches(filepath.Clean(folders)) {
		entries, _ := os.ReadDir(folder) // what cannot be listed matches nothing
		for _, e := range entries {
			if is, _ := path.Match(base, fold(e.Name())); is && (e.Name()[0] != '.' || base[0] == '.') {
				names = append(names, filepath.Join(folder, e.Name()))
			}
		}
	}
	return names
}
