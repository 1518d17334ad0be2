package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// manualCommand prints the man page. It comes from the help texts, so the two cannot differ.
func (a *app) manualCommand() *cobra.Command {
	return &cobra.Command{
		Use: "manual", Hidden: true, Args: exactly(0),
		RunE: func(c *cobra.Command, _ []string) error { return a.print(a.stdout, manual(c.Root())) },
	}
}

var roffEscaper = strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n\n", "\n.PP\n", "\n.", "\n\\&.")

func manual(root *cobra.Command) string {
	var b strings.Builder
	put := func(format string, texts ...string) {
		args := make([]any, len(texts))
		for i, text := range texts {
			args[i] = roffEscaper.Replace(text)
		}
		fmt.Fprintf(&b, format+"\n", args...)
	}
	// A flag that the root has is described once.
	flags := func(c *cobra.Command) {
		var shared []string
		c.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if same := root.Flags().Lookup(f.Name); c != root && same != nil && same.Usage == f.Usage {
				shared = append(shared, "--"+f.Name)
			} else if f.Name != "help" {
				value, usage := pflag.UnquoteUsage(f)
				put(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", "--"+f.Name, value, usage)
			}
		})
		if len(shared) > 0 {
			put(".PP\nAs above: %s.", strings.Join(shared, ", "))
		}
	}
	put(
		".TH PACK 1 \"\" \"pack %s\"\n.nh\n.ad l\n.SH NAME\npack \\- %s\n"+
			".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s\n.SH OPTIONS",
		release,
		root.Short,
		root.UseLine(),
		root.Long,
	)
	flags(root)
	put(".SH COMMANDS")
	var describe func(c *cobra.Command)
	describe = func(c *cobra.Command) {
		for _, sub := range c.Commands() {
			if !sub.IsAvailableCommand() {
				continue
			}
			text := sub.Long
			if text == "" || sub.Name() == "completion" {
				text = sub.Short + "."
			}
			put(".SS %s\n%s", sub.UseLine(), text)
			flags(sub)
			if sub.Example != "" {
				put(".PP\n.nf\n%s\n.fi", sub.Example)
			}
			if sub.Name() != "completion" {
				describe(sub)
			}
		}
	}
	describe(root)
	put(".SH EXAMPLES\n.nf\n%s\n.fi", root.Example)
	return b.String()
}
