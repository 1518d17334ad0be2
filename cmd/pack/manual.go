package main

import (
	"fmt"
	"slices"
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

// manPage is a page in roff's man macros.
type manPage struct{ strings.Builder }

// put adds a line, with the texts escaped.
func (p *manPage) put(format string, texts ...string) {
	args := make([]any, len(texts))
	for i, text := range texts {
		args[i] = roffEscaper.Replace(text)
	}
	fmt.Fprintf(&p.Builder, format+"\n", args...)
}

func manual(root *cobra.Command) string {
	var p manPage
	p.put(".TH PACK 1 \"\" \"pack %s\"\n.nh\n.ad l", release)
	p.put(".SH NAME\npack \\- %s", root.Short)
	p.put(".SH SYNOPSIS\n%s", root.UseLine())
	p.put(".SH DESCRIPTION\n%s", root.Long)
	p.put(".SH OPTIONS")
	p.flags(root, ".SS %s")
	p.put(".SH COMMANDS")
	for _, group := range commandGroups(root) {
		for _, c := range group.members {
			p.command(c)
		}
	}
	p.put(".SH EXAMPLES\n.nf\n%s\n.fi", root.Example)
	return p.String()
}

// command describes a command, and those below it.
func (p *manPage) command(c *cobra.Command) {
	if !c.IsAvailableCommand() {
		return
	}
	isCompletion := c.Name() == "completion" // cobra's own, with a long text for each shell
	text := c.Long
	if text == "" || isCompletion {
		text = c.Short + "."
	}
	p.put(".SS %s\n%s", c.UseLine(), text)
	p.flags(c, ".PP\n\\fI%s\\fR")
	if c.Example != "" {
		p.put(".PP\n.nf\n%s\n.fi", c.Example)
	}
	if !isCompletion {
		for _, sub := range c.Commands() {
			p.command(sub)
		}
	}
}

// flags describes a command's own flags, with each topic's title in the format of heading. A flag that means what it
// does for the root is only named.
func (p *manPage) flags(c *cobra.Command, heading string) {
	for _, group := range flagGroups(c, c.LocalFlags()) {
		flags := slices.DeleteFunc(group.members, func(f *pflag.Flag) bool { return f.Name == "help" })
		if len(flags) > 0 && group.title != "" {
			p.put(heading, group.title)
		}
		var shared []string
		for _, f := range flags {
			if same := c.Root().Flag(f.Name); c.HasParent() && same != nil && same.Usage == f.Usage {
				shared = append(shared, "--"+f.Name)
				continue
			}
			value, usage := pflag.UnquoteUsage(f)
			p.put(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", "--"+f.Name, value, usage)
		}
		if len(shared) > 0 {
			p.put(".PP\nAs above: %s.", strings.Join(shared, ", "))
		}
	}
}
