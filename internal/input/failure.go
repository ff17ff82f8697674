package input

import (
	"fmt"
	"strings"
)

// A Failure is why one of several inputs could not be used.
type Failure struct {
	Name string
	Err  error
}

// Failures are an error that wraps them all.
type Failures []Failure

func (fs Failures) Error() string {
	var texts []string
	for _, err := range fs.Unwrap() {
		texts = append(texts, err.Error())
	}
	return strings.Join(texts, "; ")
}

func (fs Failures) Unwrap() []error {
	var errs []error
	for _, f := range fs {
		errs = append(errs, fmt.Errorf("%s: %w", Label(f.Name), f.Err))
	}
	return errs
}
