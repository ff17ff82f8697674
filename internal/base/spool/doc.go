// Package spool makes temporary files that nothing can leave behind.
package spool
