package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pack/internal/outfile"
	"pack/internal/setting"
)

// commandLine is the arguments as they were typed. pflag stops at the first that it refuses, and keeps only
// the last value of a flag.
type commandLine struct {
	command  *cobra.Command
	flags    []typedFlag
	operands []string
}

// typedFlag is one use of a flag that the command has.
type typedFlag struct {
	*pflag.Flag
	text string
}

func readLine(root *cobra.Command, args []string) commandLine {
	command, args, _ := root.Find(args) // executing the command reports any error
	line := commandLine{command: command}
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			line.operands = append(line.operands, args...)
			break
		}
		if arg == "-" || !strings.HasPrefix(arg, "-") {
			line.operands = append(line.operands, arg)
			continue
		}
		name, text, hasValue := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		flag := command.Flag(name)
		switch {
		case flag == nil:
			continue
		case hasValue:
		case flag.NoOptDefVal != "":
			text = flag.NoOptDefVal
		case len(args) > 0:
			text = args[0]
			args = args[1:]
		}
		line.flags = append(line.flags, typedFlag{flag, text})
	}
	return line
}

// last gives the text that counts for a flag, or "".
func (l commandLine) last(name string) string {
	for _, flag := range slices.Backward(l.flags) {
		if flag.Name == name {
			return flag.text
		}
	}
	return ""
}

func (l commandLine) isOn(name string) bool {
	on, _ := strconv.ParseBool(l.last(name))
	return on
}

// asksForJSON also holds if a flag that lacks its value has swallowed --json.
func (l commandLine) asksForJSON() bool {
	swallowed := slices.ContainsFunc(l.flags, func(f typedFlag) bool { return f.text == "--json" })
	return l.isOn("json") || swallowed && l.command.Flag("json") != nil
}

// writesToStdout reports whether the command's output file is standard output, which leaves no room for a result.
func (l commandLine) writesToStdout() bool {
	operands := 2 // an input and the output
	if l.last(lineupFlag) != "" {
		operands = 1
	}
	makesStream := !l.command.HasParent() || l.command.Name() == "mux"
	writesFile := makesStream && !l.isOn("dry-run") || l.command.Name() == "adi"
	return writesFile && len(l.operands) >= operands && outfile.IsStdout(l.operands[len(l.operands)-1])
}

// namesInput reports a line such as "pack mux out.ts" beside a file named mux. The subcommand would refuse it for
// having one operand, so its name is the INPUT of pack itself.
func (l commandLine) namesInput() bool {
	if l.command.Parent() != l.command.Root() || len(l.operands) != 1 || l.command.ValidateArgs(l.operands) == nil {
		return false
	}
	isItsOwn := func(f typedFlag) bool { return l.command.Root().Flag(f.Name) == nil }
	info, err := os.Stat(l.command.Name())
	return err == nil && !info.IsDir() && !slices.ContainsFunc(l.flags, isItsOwn)
}

// repeats warns of each value that a later one has replaced. It is for a line that pflag has accepted.
func (l commandLine) repeats() (warnings []string) {
	for i, flag := range l.flags {
		_, isList := flag.Value.(pflag.SliceValue)
		last := l.last(flag.Name)
		if isList || flag.Name == setting.AudioFile || flag.text == last {
			continue
		}
		earlier := flag.set(flag.text)
		final := flag.set(last)
		if earlier != final && !slices.Contains(l.flags[:i], flag) {
			warnings = append(warnings, fmt.Sprintf("--%s is given more than once: %q is used, and not %q",
				flag.Name, last, flag.text))
		}
	}
	return warnings
}

// set sets the flag again, and gives the one spelling of its value, so that 3.75M is 3750k.
func (f typedFlag) set(text string) string {
	_ = f.Value.Set(text) // pflag has accepted it
	return f.Value.String()
}
