package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is the columns at which a flag's help is wrapped. The commands' own texts are about as wide.
const helpWidth = 104

// usageByTopic gives the part of --help that follows a command's description. It leaves a command with few flags to
// plain.
func usageByTopic(plain func(*cobra.Command) error) func(*cobra.Command) error {
	return func(c *cobra.Command) error {
		if _, hasTopics := mainFlags[c.CommandPath()]; !hasTopics {
			return plain(c)
		}
		_, err := io.WriteString(c.OutOrStderr(), strings.Join(usageSections(c), "\n"))
		return err
	}
}

// usageSections has the main flags first, so that they are on the first screen.
func usageSections(c *cobra.Command) []string {
	usage := fmt.Sprintf("Usage:\n  %s\n", c.UseLine())
	if c.HasAvailableSubCommands() {
		usage += fmt.Sprintf("  %s COMMAND ...   (each has its own --help)\n", c.CommandPath())
	}
	groups := flagGroups(c, c.LocalFlags(), c.InheritedFlags())
	sections := []string{usage, flagSection(groups[0])}
	if c.HasExample() {
		sections = append(sections, fmt.Sprintf("Examples:\n%s\n", c.Example))
	}
	for _, g := range commandGroups(c) {
		sections = append(sections, commandSection(g))
	}
	for _, g := range groups[1:] {
		sections = append(sections, flagSection(g))
	}
	return sections
}

func flagSection(g group[*pflag.Flag]) string {
	set := pflag.NewFlagSet(g.title, pflag.ContinueOnError)
	set.SortFlags = false
	for _, f := range g.members {
		set.AddFlag(f)
	}
	return g.title + ":\n" + set.FlagUsagesWrapped(helpWidth)
}

func commandSection(g group[*cobra.Command]) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s:\n", g.title)
	for _, c := range g.members {
		fmt.Fprintf(&b, "  %-*s %s\n", c.NamePadding(), c.Name(), c.Short)
	}
	return b.String()
}
