package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// topic is a heading of the help and the manual, and the names below it, with spaces between them.
type topic struct{ title, names string }

const (
	mainTitle = "Main flags"
	// otherTitle is for whatever no topic names, so that nothing can go missing from the help.
	otherTitle = "Other"
)

// mainFlags has the commands whose flags go by topic, and for each the few that a newcomer needs.
var mainFlags = map[string]string{
	"pack":           "profile mux-rate size copy dry-run report force",
	"pack mux":       "lineup mux-rate share profile dry-run report force",
	"pack ladder":    "rung ebp profile dry-run report force",
	"pack batch":     "dry-run farm work-dir json force",
	"pack farm plan": "work-dir chunk profile mux-rate size force",
}

var flagTopics = []topic{
	{"Rates and encoder", "mux-rate video-rate min-video-rate max-video-rate gop buffer encoder preset x265-params"},
	{"Source", "from to timecode-start crop scan source-colour conceal"},
	{"Picture", "size frame-rate bit-depth"},
	{"Audio", "audio-tracks audio-file audio-language audio-codec audio-rate loudness"},
	{"Captions, cues and segments", "captions caption-language cues ebp"},
	{"Modes", "copy low-delay still duration temporal-layers hrd-managed"},
	{"Stream layout", "format program-number service-name pmt-pid video-pid audio-pid cue-pid start-pts"},
	{"Verification", "profile decode ignore report"},
	{"Farm", "farm work-dir chunk workers"},
	{"Slurm", "slurm-partition slurm-account slurm-cpus slurm-mem slurm-time slurm-option"},
	{"Messages", "json quiet verbose log-format help version"},
}

var commandTopics = []topic{
	{"Commands that make streams", "mux ladder batch farm"},
	{"Commands that read streams", "verify adi extract"},
	{"Commands about pack", "profiles rules encoders version completion help"},
}

// group is the flags or the commands of one topic.
type group[Member any] struct {
	title   string
	members []Member
}

// byTopic puts each member under the first topic that names it, in the topic's order. No group is empty.
func byTopic[Member any](topics []topic, members []Member, nameOf func(Member) string) []group[Member] {
	left := slices.Clone(members)
	var groups []group[Member]
	for _, t := range topics {
		g := group[Member]{title: t.title}
		for name := range strings.FieldsSeq(t.names) {
			if i := slices.IndexFunc(left, func(m Member) bool { return nameOf(m) == name }); i >= 0 {
				g.members = append(g.members, left[i])
				left = slices.Delete(left, i, i+1)
			}
		}
		groups = append(groups, g)
	}
	groups = append(groups, group[Member]{otherTitle, left})
	return slices.DeleteFunc(groups, func(g group[Member]) bool { return len(g.members) == 0 })
}

// flagGroups sorts the flags of these sets that are not hidden. A command with few flags has one group, with no title.
func flagGroups(c *cobra.Command, sets ...*pflag.FlagSet) []group[*pflag.Flag] {
	var flags []*pflag.Flag
	for _, set := range sets {
		set.VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				flags = append(flags, f)
			}
		})
	}
	names, hasTopics := mainFlags[c.CommandPath()]
	if !hasTopics {
		return []group[*pflag.Flag]{{members: flags}}
	}
	topics := append([]topic{{mainTitle, names}}, flagTopics...)
	return byTopic(topics, flags, func(f *pflag.Flag) string { return f.Name })
}

// commandGroups sorts the commands below c that are not hidden.
func commandGroups(c *cobra.Command) []group[*cobra.Command] {
	shown := slices.DeleteFunc(slices.Clone(c.Commands()), func(sub *cobra.Command) bool { return sub.Hidden })
	return byTopic(commandTopics, shown, (*cobra.Command).Name)
}
