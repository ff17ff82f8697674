package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manCommand prints the manual page, which is made from the same text as --help.
func manCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man",
		Short:  "Print the manual page, in roff",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Print(manPage(cmd.Root()))
			return err
		},
	}
}

func manPage(root *cobra.Command) string {
	var page strings.Builder
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n.", "\n\\&.", "\n'", "\n\\&'", "µ", `\(mc`).Replace
	fmt.Fprintf(&page, ".TH WAV2TAP 1 \"\" \"wav2tap %s\"\n.SH NAME\nwav2tap \\- turn recordings of Commodore cassettes into verified TAP images\n", version)
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B wav2tap\n[VERB] FILE... [flags]\n.SH DESCRIPTION\nWith no verb, wav2tap converts.\n")
	for _, cmd := range root.Commands() {
		if cmd.Example == "" {
			continue
		}
		fmt.Fprintf(&page, ".SH %s\n.B wav2tap %s\n.PP\n%s\n", strings.ToUpper(cmd.Name()), escape(cmd.Use), strings.ReplaceAll(escape(cmd.Long), "\n\n", "\n.PP\n"))
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			kind, usage := pflag.UnquoteUsage(f)
			name := "--" + f.Name
			if f.Shorthand != "" {
				name = "-" + f.Shorthand + ", " + name
			}
			fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", escape(name), escape(kind), escape(usage))
		})
		fmt.Fprintf(&page, ".PP\n.nf\n%s\n.fi\n", escape(cmd.Example))
	}
	return page.String()
}
