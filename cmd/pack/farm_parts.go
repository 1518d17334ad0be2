package main

import (
	"context"
	"path/filepath"

	"pack/farm"
	"pack/job"
)

// farmMultiplex is pack mux with --farm. If it only plans, it has no result.
func (a *app) farmMultiplex(
	ctx context.Context,
	m job.Multiplex,
	flags *runFlags,
	slurm farm.Slurm,
) (*job.Result, error) {
	f, err := farm.PlanMultiplex(ctx, flags.farm.workDirFor(m.Output), m, flags.farm.chunkLength())
	if err != nil {
		return nil, err
	}
	if flags.farm.engine == planOnly {
		return nil, a.printTasks(f, flags.json)
	}
	return runFolder(ctx, a, f, &flags.farm, slurm)
}

// farmLadder is pack ladder with --farm.
func (a *app) farmLadder(ctx context.Context, l job.Ladder, flags *runFlags, slurm farm.Slurm) error {
	// The work folder goes beside the ladder's, also if that is given as "out/" or ".".
	folder, err := filepath.Abs(l.Folder)
	if err != nil {
		return err
	}
	dir := flags.farm.workDirFor(folder)
	if flags.dryRun {
		planned, err := farm.DryRunLadder(ctx, dir, l, flags.farm.chunkLength())
		if err != nil {
			return err
		}
		return a.printLadderPlan(planned, flags.json)
	}
	f, err := farm.PlanLadder(ctx, dir, l, flags.farm.chunkLength())
	if err != nil {
		return err
	}
	if flags.farm.engine == planOnly {
		return a.printTasks(f.Folder, flags.json)
	}
	result, err := runFolder(ctx, a, f, &flags.farm, slurm)
	return a.concludeLadder(result, err, flags.json)
}
