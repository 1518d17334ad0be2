// Package cgroup reads the limits that Linux control groups, of version 1 or 2, put on this process. Docker,
// Kubernetes, Slurm and systemd all set theirs that way. What cannot be read counts as no limit.
//
// The files are the kernel's own, so their size is not limited. See cgroups(7) and proc_pid_mountinfo(5).
package cgroup

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// A group is the folder of one control group.
type group struct {
	root    fs.FS
	folder  string
	unified bool // version 2
}

// groups lists this process's group for a controller, and then each of its ancestors that is mounted.
func groups(root fs.FS, controller string) []group {
	name, unified := membership(root, controller)
	if name == "" {
		return nil
	}
	var longest []group
	for _, m := range mounts(root, controller, unified) {
		below, inside := strings.CutPrefix(withSlash(name), withSlash(m.group))
		if !inside {
			continue
		}
		var chain []group
		// A name that starts with ".." is outside this cgroup namespace, and has no folder here.
		for below = path.Clean(below); fs.ValidPath(below); below = path.Dir(below) {
			chain = append(chain, group{
				root:    root,
				folder:  path.Join(".", m.point, below),
				unified: unified,
			})
			if below == "." {
				break
			}
		}
		if len(chain) > len(longest) {
			longest = chain
		}
	}
	return longest
}

func withSlash(name string) string {
	return strings.TrimSuffix(name, "/") + "/"
}

// membership names this process's group. A controller that is bound to version 1 is absent from version 2.
func membership(root fs.FS, controller string) (name string, unified bool) {
	for line := range strings.SplitSeq(text(root, "proc/self/cgroup"), "\n") {
		_, rest, _ := strings.Cut(line, ":")
		controllers, member, found := strings.Cut(rest, ":")
		if listed(controllers, controller) {
			return member, false
		}
		if found && controllers == "" {
			name = member
		}
	}
	return name, true
}

// A mount shows a group, and all below it, at a point.
type mount struct {
	group, point string
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

func mounts(root fs.FS, controller string, unified bool) (list []mount) {
	// The fields of a line of mountinfo, before its "-" and after it.
	const (
		rootField, pointField   = 3, 4
		typeField, optionsField = 0, 2
	)
	for line := range strings.SplitSeq(text(root, "proc/self/mountinfo"), "\n") {
		before, after, _ := strings.Cut(line, " - ")
		place := strings.Split(before, " ")
		system := strings.Split(after, " ")
		if len(place) <= pointField || len(system) <= optionsField {
			continue
		}
		wanted := system[typeField] == "cgroup" && listed(system[optionsField], controller)
		if unified {
			wanted = system[typeField] == "cgroup2"
		}
		if wanted {
			list = append(list, mount{
				group: mountEscapes.Replace(place[rootField]),
				point: mountEscapes.Replace(place[pointField]),
			})
		}
	}
	return list
}

func listed(commaSeparated, word string) bool {
	return slices.Contains(strings.Split(commaSeparated, ","), word)
}

// text is empty for a file that cannot be read.
func text(root fs.FS, name string) string {
	content, err := fs.ReadFile(root, name)
	if err != nil {
		return ""
	}
	return strings.TrimSuffix(string(content), "\n")
}

func (g group) read(file string) string {
	return text(g.root, path.Join(g.folder, file))
}

// count is 0 for anything but a positive number, such as the "max" and the -1 that mean no limit.
func count(word string) int64 {
	n, err := strconv.ParseInt(word, 10, 64)
	if err != nil {
		return 0
	}
	return max(n, 0)
}
