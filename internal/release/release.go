// Package release says which release this is, for the command and the page alike.
package release

// Version is the number of the release.
const Version = "1.1.0"
