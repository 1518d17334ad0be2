package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"pack/constrain"
	"pack/verify"
)

// release is set by the Makefile.
var release = "devel"

func version() string {
	return fmt.Sprintf("%s (%s, %s)", release, runtime.Version(), libavVersion())
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: exactly(0),
		RunE: func(*cobra.Command, []string) error { return a.print(a.stdout, "pack "+version()+"\n") },
	}
}

// table lines up rows of tab-separated cells.
func table(rows []string) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = w.Write([]byte(strings.Join(rows, "\n") + "\n")) // a Builder does not fail
	_ = w.Flush()
	return b.String()
}

var builtInProfiles = []string{constrain.SCTE215, constrain.DVB, constrain.H222}

func (a *app) profilesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "profiles [NAME]", Short: "List the built-in profiles, or print one to start an operator's profile from",
		Args: cobra.MaximumNArgs(1), ValidArgs: builtInProfiles,
		RunE: func(_ *cobra.Command, args []string) error {
			var rows []string
			for _, name := range slices.Concat(args, builtInProfiles) {
				text, err := constrain.ProfileText(name)
				if err != nil {
					return err
				}
				if len(args) > 0 {
					return a.print(a.stdout, text)
				}
				summary, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
				rows = append(rows, name+"\t"+summary)
			}
			return a.print(a.stdout, table(rows))
		},
	}
}

func (a *app) rulesCommand() *cobra.Command {
	var (
		asJSON  bool
		profile string
	)
	c := &cobra.Command{Use: "rules", Short: "List the verifier's rules", Args: exactly(0)}
	c.Flags().BoolVar(&asJSON, "json", false, "print them as JSON")
	c.Flags().StringVar(&profile, "profile", "", "list only the rules of this `PROFILE`")
	c.RunE = func(*cobra.Command, []string) error {
		rules := verify.Rules()
		if profile != "" {
			p, err := constrain.LoadProfile(profile)
			if err != nil {
				return err
			}
			rules = slices.DeleteFunc(rules, func(r verify.Rule) bool {
				return !slices.Contains(r.Profiles, p.Base) || slices.Contains(p.Waive, r.ID)
			})
		}
		if asJSON {
			return a.printJSON(a.stdout, rules)
		}
		rows := []string{"RULE\tSEVERITY\tPROFILES\tCLAUSE\tREQUIRES"}
		for _, r := range rules {
			rows = append(
				rows,
				strings.Join(
					[]string{r.ID, string(r.Severity), strings.Join(r.Profiles, ","), r.Clause, r.Summary},
					"\t",
				),
			)
		}
		return a.print(a.stdout, table(rows))
	}
	return c
}

func (a *app) encodersCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "encoders",
		Short: "Say which HEVC encoders work on this host, and why the others do not",
		Args:  exactly(0),
		RunE: func(*cobra.Command, []string) error {
			var rows []string
			err := tryEncoders(func(name string, err error) {
				if err != nil {
					rows = append(rows, name+"\tunavailable\t"+printable(spell(err.Error())))
				} else {
					rows = append(rows, name+"\tworks")
				}
			})
			if err != nil {
				return err
			}
			return a.print(a.stdout, table(rows))
		},
	}
}
