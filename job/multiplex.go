package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/media"
)

// Multiplex is several sources, and the one stream that is to carry them.
type Multiplex struct {
	Programs []Program
	// Output is a local path, or "-" for standard output.
	Output string
	// Settings are those of the stream, and of each program that has none of its own. The mux rate is that of 256-QAM
	// unless they or the profile give one. Their program number and PIDs are the first program's, and the others follow.
	Settings Settings
	// Share is ShareQuality if it is "".
	Share Share

	// The fields below are as in [Job].
	Force    bool
	Report   string
	Verbose  bool
	Observer Observer
}

// Program is one source of a [Multiplex].
type Program struct {
	Input string
	// Settings take the place of the multiplex's, one by one. A VideoRate is a fixed share.
	Settings Settings
	// MinVideoRate and MaxVideoRate bound a share that is not fixed, or are 0.
	MinVideoRate media.BitRate
	MaxVideoRate media.BitRate
}

// Share is how the programs of a multiplex divide its rate.
type Share string

const (
	// ShareQuality moves the rate to the programs whose pictures are hard at the time. It costs a first pass.
	ShareQuality Share = "quality"
	// ShareEqual gives each the same rate throughout.
	ShareEqual Share = "equal"
)

// Plan is [Plan] for a multiplex. With ShareQuality it makes the first pass.
func (m Multiplex) Plan(ctx context.Context) (*Planned, error) {
	planned, err := m.plan(ctx)
	return planned, fault.Public(ctx, err)
}

// Run is [Run] for a multiplex.
func (m Multiplex) Run(ctx context.Context) (*Result, error) {
	result, err := m.run(ctx)
	return result, fault.Public(ctx, err)
}

// MultiplexOutline has the decisions of a multiplex's plan.
type MultiplexOutline struct {
	Share Share `json:"share"`
	// VideoRate is what the programs' videos have between them.
	VideoRate media.BitRate    `json:"video_rate"`
	Programs  []ProgramOutline `json:"programs"`
}

// ProgramOutline is one program of a [MultiplexOutline]. Its Outline has the highest of its video rates.
type ProgramOutline struct {
	Input       string `json:"input"`
	ServiceName string `json:"service_name,omitempty"`
	Outline
	// Rates has an entry for each time that the video's rate changes, and one for its start.
	Rates []RateChange `json:"rates"`
}

// RateChange is the most that a program's video takes, from a time on.
type RateChange struct {
	// Seconds counts from the first picture of the output.
	Seconds   float64       `json:"seconds"`
	VideoRate media.BitRate `json:"video_rate"`
}

// ChunkedMultiplex is [Chunked] for a multiplex. It too serves package farm, and may change with it.
type ChunkedMultiplex Multiplex

// Check fails if the multiplex cannot be farmed, or cannot write its outputs. It does not open the sources.
func (c ChunkedMultiplex) Check() error { return c.check() }

// Plan is [Multiplex.Plan] for one that has been split. It makes no first pass, since the splits have the rates.
func (c ChunkedMultiplex) Plan(ctx context.Context, splits []chunk.Split) (*Planned, error) {
	return c.plan(ctx, splits)
}

// DryRun is [Chunked.DryRun] for a multiplex.
func (c ChunkedMultiplex) DryRun(ctx context.Context, length media.Ticks) (*Planned, error) {
	return c.dryRun(ctx, length)
}

// Parts has a job for each program, to encode its chunks and to list its files.
func (c ChunkedMultiplex) Parts() ([]Chunked, error) {
	members, err := Multiplex(c).members()
	var parts []Chunked
	for _, member := range members {
		parts = append(parts, Chunked(member.job))
	}
	return parts, err
}

// Split cuts each program into chunks of about this length. A copy or stills get none, and are left to the join.
func (c ChunkedMultiplex) Split(ctx context.Context, length media.Ticks) ([]chunk.Split, error) {
	return c.split(ctx, length)
}

// Join is [Multiplex.Run] once every chunk has been encoded. It takes a split and a store for each program.
func (c ChunkedMultiplex) Join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (*Result, error) {
	return c.join(ctx, splits, stores)
}
