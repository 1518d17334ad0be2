package slurm

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"pack/internal/fault"
)

// reservedOptions would change what sbatch submits, or keep pack from learning the job's id.
var reservedOptions = []string{"--array", "--quiet", "--test-only", "--wait", "--wrap"}

// Check refuses options with which the work cannot be followed.
func (s Site) Check() error {
	for _, option := range s.Options {
		name, _, _ := strings.Cut(option, "=")
		if slices.Contains(reservedOptions, name) {
			return fault.Usage.Errorf("[SlurmOption] %q would keep pack from following its jobs: leave it out", option)
		}
	}
	return nil
}

// valueOf is that of the last option with one of these names, as in sbatch.
func valueOf(options []string, names ...string) string {
	for _, option := range slices.Backward(options) {
		name, value, _ := strings.Cut(option, "=")
		if slices.Contains(names, name) {
			return value
		}
	}
	return ""
}

// clusters is where sbatch would submit, or "" for the local cluster.
func (s Site) clusters() string {
	option := valueOf(s.Options, "--clusters", "--cluster")
	return cmp.Or(option, os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
}

// reservedVariables stand for reserved options, or for the log and the cluster, which pack names itself.
var reservedVariables = []string{
	"SBATCH_ARRAY_INX",
	"SBATCH_CLUSTERS",
	"SBATCH_ERROR",
	"SBATCH_OUTPUT",
	"SBATCH_WAIT",
	"SLURM_CLUSTERS",
}

// accessVariables say how to reach Slurm, so they hold inside an allocation too.
var accessVariables = []string{"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_SACK_SOCKET"}

// cleaned is an environment without the variables that would filter squeue and scancel, or break a submission.
// Inside an allocation it also lacks those that describe it, which the tasks would take for their own.
func cleaned(environment []string) []string {
	allocated := slices.ContainsFunc(environment, func(v string) bool { return strings.HasPrefix(v, "SLURM_JOB_ID=") })
	return slices.DeleteFunc(slices.Clone(environment), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		family, _, _ := strings.Cut(name, "_")
		switch {
		case family == "SQUEUE", family == "SCANCEL":
			return true
		case slices.Contains(reservedVariables, name), strings.HasPrefix(name, "SLURM_ARRAY_"):
			return true
		}
		return allocated && family == "SLURM" && !slices.Contains(accessVariables, name)
	})
}
