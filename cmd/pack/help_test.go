package main

import (
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var (
	flagInHelp    = regexp.MustCompile(`(?m)^  (?:-\w, |    )--([\w-]+)`)
	commandInHelp = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	flagInManual  = regexp.MustCompile(`(?m)^\\fB--([\w-]+)\\fR`)
	sharedFlags   = regexp.MustCompile(`(?m)^As above: .*`)
	anyFlag       = regexp.MustCompile(`--([\w-]+)`)
)

// helpOf runs a command with --help.
func helpOf(t *testing.T, path string) (*cobra.Command, string) {
	t.Helper()
	var out strings.Builder
	args := strings.Fields(path + " --help")[1:]
	c, err := newApp(&out, os.Stderr).command(args).ExecuteC()
	if err != nil || c.CommandPath() != path {
		t.Fatalf("%s --help ran %s: %v", path, c.CommandPath(), err)
	}
	return c, out.String()
}

// captures gives what the pattern's group matches, sorted.
func captures(pattern *regexp.Regexp, text string) []string {
	var found []string
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	slices.Sort(found)
	return found
}

func shownFlags(set *pflag.FlagSet) []string {
	var names []string
	set.VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			names = append(names, f.Name)
		}
	})
	slices.Sort(names)
	return names
}

func TestHelpHasEachFlagOnce(t *testing.T) {
	const screen = 24 // lines
	for path, names := range mainFlags {
		t.Run(path, func(t *testing.T) {
			c, help := helpOf(t, path)
			if diff := cmp.Diff(shownFlags(c.Flags()), captures(flagInHelp, help)); diff != "" {
				t.Errorf("flags (-declared +shown):\n%s", diff)
			}
			if _, others, found := strings.Cut(help, "\n"+otherTitle+":\n"); found {
				t.Errorf("no topic names the first of these:\n%s", others)
			}
			first := captures(flagInHelp, strings.Join(strings.Split(help, "\n")[:screen], "\n"))
			for name := range strings.FieldsSeq(names) {
				if !slices.Contains(first, name) {
					t.Errorf("--%s is not on the first screen", name)
				}
			}
		})
	}
}

func TestHelpHasEachCommandOnce(t *testing.T) {
	root, help := helpOf(t, "pack")
	var want []string
	for _, c := range root.Commands() {
		if !c.Hidden {
			want = append(want, c.Name())
		}
	}
	if diff := cmp.Diff(want, captures(commandInHelp, help)); diff != "" {
		t.Errorf("commands (-declared +shown):\n%s", diff)
	}
}

func TestTopicsNameOnlyFlagsThatExist(t *testing.T) {
	root, _ := helpOf(t, "pack")
	for _, each := range flagTopics {
		for name := range strings.FieldsSeq(each.names) {
			if !hasFlag(root, name) {
				t.Errorf("%s has --%s", each.title, name)
			}
		}
	}
}

func TestManualHasEachFlagOnce(t *testing.T) {
	root := newApp(io.Discard, os.Stderr).command(nil)
	page := strings.ReplaceAll(manual(root), `\-`, "-")
	for path := range mainFlags {
		t.Run(path, func(t *testing.T) {
			c, _, err := root.Find(strings.Fields(path)[1:])
			if err != nil {
				t.Fatal(err)
			}
			start, end := ".SS "+c.UseLine(), "\n.SS "
			if c == root {
				start, end = ".SH OPTIONS", ".SH COMMANDS"
			}
			_, section, _ := strings.Cut(page, start)
			section, _, _ = strings.Cut(section, end)
			got := captures(flagInManual, section)
			got = append(got, captures(anyFlag, strings.Join(sharedFlags.FindAllString(section, -1), " "))...)
			slices.Sort(got)
			if diff := cmp.Diff(shownFlags(c.LocalFlags()), got); diff != "" {
				t.Errorf("flags (-declared +shown):\n%s", diff)
			}
		})
	}
}
