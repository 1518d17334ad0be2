package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/media"
	"pack/verify"
)

// Ladder is one source, and the aligned renditions to make of it for adaptive streaming.
type Ladder struct {
	// Input is a local path, or "-" for standard input.
	Input string
	// Folder gets a file for each rung, such as 1280x720_3400k.ts. It is made if it is missing.
	Folder string
	// Rungs may be empty, for a set that suits the source.
	Rungs []Rung
	// Settings are those of every rung. EBP is 2 s unless it is given, and FrameRate is that of the fastest rung.
	// Size, VideoRate, MuxRate, Copy and Still are refused.
	Settings Settings

	// Report is where to write the HTML report on the set, or "". That of each rung goes beside it.
	Report string
	// The fields below are as in [Job].
	Force    bool
	Verbose  bool
	Observer Observer
}

// Plan is [Plan] for a ladder. It does not make the folder.
func (l Ladder) Plan(ctx context.Context) (*LadderPlan, error) {
	planned, err := l.plan(ctx)
	return planned, fault.Public(ctx, err)
}

// Run is [Run] for a ladder. The files appear only when each has passed, and they are aligned.
func (l Ladder) Run(ctx context.Context) (*LadderResult, error) {
	result, err := l.run(ctx)
	return result, fault.Public(ctx, err)
}

// LadderPlan is what a ladder sets out to make. Its JSON form gains fields, but never loses or changes one.
type LadderPlan struct {
	LadderSummary
	Rungs []RungPlan `json:"rungs"`
}

// LadderSummary is what the rungs of a ladder have between them.
type LadderSummary struct {
	Folder string `json:"folder"`
	// MemoryBytes and AddressSpaceBytes are as in [Outline], for all the rungs at once.
	MemoryBytes       int64 `json:"memory_bytes"`
	AddressSpaceBytes int64 `json:"address_space_bytes"`
	// Notes, Warnings and Losses have those of every rung. A line that not all have starts with the names of its rungs.
	Notes    []string `json:"notes"`
	Warnings []string `json:"warnings"`
	Losses   []Loss   `json:"losses"`
}

// RungPlan is one rung of a [LadderPlan].
type RungPlan struct {
	// Rung has all its fields set.
	Rung   Rung   `json:"rung"`
	Output string `json:"output"`
	Planned
}

// LadderResult is the verifier's report on each rung and on the set. Its JSON form is kept as that of a plan is.
type LadderResult struct {
	// Verdict is a pass only if that of each rung and of the alignment is.
	Verdict verify.Verdict `json:"verdict"`
	LadderSummary
	Rungs []RungResult `json:"rungs"`
	// Alignment is nil for a ladder of one rung.
	Alignment *verify.Alignment `json:"alignment,omitempty"`
}

// RungResult is one rung of a [LadderResult].
type RungResult struct {
	Rung Rung `json:"rung"`
	// Output is where the rung belongs. The report's File is where it is, which differs if the set is rejected.
	Output string `json:"output"`
	*Result
}

// Reword is [verify.Report.Reword] for each of the reports.
func (r *LadderResult) Reword(reword func(string) string) {
	for _, rung := range r.Rungs {
		rung.Reword(reword)
	}
	if r.Alignment != nil {
		r.Alignment.Reword(reword)
	}
}

// ChunkedLadder is [Chunked] for a ladder. It too serves package farm, and may change with it.
type ChunkedLadder Ladder

// Check fails if the ladder cannot be farmed, or cannot write the outputs that it names. It does not open the source.
func (c ChunkedLadder) Check() error { return c.check() }

// DryRun is [Ladder.Plan] for one whose encoders need not be on this host. It counts chunks of about this length.
func (c ChunkedLadder) DryRun(ctx context.Context, length media.Ticks) (*LadderPlan, error) {
	return c.dryRun(ctx, length)
}

// Part is the job that encodes the chunks of any rung, and lists the ladder's files. The split says which rung.
func (c ChunkedLadder) Part() (Chunked, error) {
	j, err := Ladder(c).job()
	return Chunked(j), err
}

// Split cuts each rung into chunks of about this length.
func (c ChunkedLadder) Split(ctx context.Context, length media.Ticks) ([]chunk.Split, error) {
	return c.split(ctx, length)
}

// Outputs has the path of each rung's file.
func (c ChunkedLadder) Outputs(splits []chunk.Split) []string { return c.restore(splits).Paths() }

// Join is [Ladder.Run] once every chunk has been encoded. It takes a split and a store for each rung.
func (c ChunkedLadder) Join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (*LadderResult, error) {
	return c.join(ctx, splits, stores)
}
