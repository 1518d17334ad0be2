package packager

import (
	"context"
	"fmt"
	"io"
	"slices"

	"pack/internal/fault"
	"pack/media"
)

// ProgramError is an error that belongs to one of several programs.
type ProgramError struct {
	Number uint16
	Err    error
}

func (e *ProgramError) Error() string { return fmt.Sprintf("program %d: %v", e.Number, e.Err) }

func (e *ProgramError) Unwrap() error { return e.Err }

// WriteMultiplex puts several programs into one stream, until all their sources end. It treats their units as
// [Write] does.
//
// The programs must agree on MuxRate, DVB and PATInterval, and have distinct numbers and PIDs. Their first pictures
// are decoded at the same instant, whatever their time stamps: each program has its own clock. One that ends early
// stays in the PAT, and its PMT and PCR run on. After about 4 s that PMT no longer lists the audio and video.
//
// With several programs, each video is read ahead of the picture being sent: by the longest Delay at least, and by
// up to 10 s more while it runs near its HRD's rate. An error that belongs to one of them is a [*ProgramError].
func WriteMultiplex(ctx context.Context, w io.Writer, programs []Config) error {
	lineup := lineup(slices.Clone(programs))
	if err := lineup.check(); err != nil {
		return err
	}
	pictures := make([]pictureReader, len(lineup))
	for i := range pictures {
		pictures[i].source = lineup[i].Video.Source
		defer pictures[i].close()
	}
	s, err := newScheduler(ctx, w, lineup, pictures)
	if err != nil {
		return err
	}
	return s.run(ctx)
}

// lineup is the programs of one multiplex.
type lineup []Config

// blame names the program at an index in an error, if there are others.
func (l lineup) blame(index int, err error) error {
	if err == nil || len(l) == 1 {
		return err
	}
	return &ProgramError{
		Number: l[index].Program,
		Err:    err,
	}
}

// minRatePerProgram is what each further program adds to minMuxRate: 25 PCRs and 25 PMTs a second.
const minRatePerProgram media.BitRate = 75_000

// check says why the programs cannot share a transport stream.
func (l lineup) check() error {
	if len(l) == 0 {
		return fault.Usage.Errorf("a multiplex needs at least one program")
	}
	for i := range l {
		if err := l[i].check(); err != nil {
			return l.blame(i, err)
		}
		if err := l[i].checkAgreement(&l[0]); err != nil {
			return l.blame(i, err)
		}
	}
	least := minMuxRate + media.BitRate(len(l)-1)*minRatePerProgram
	if l[0].MuxRate < least {
		return fault.Usage.Errorf("a mux rate of %v cannot carry even the tables and the clocks of %d programs: "+
			"the least is %v", l[0].MuxRate, len(l), least)
	}
	return l.checkDistinct()
}

// checkAgreement compares the settings that belong to the whole multiplex.
func (c *Config) checkAgreement(first *Config) error {
	switch {
	case c.MuxRate != first.MuxRate:
		return fault.Usage.Errorf("its mux rate is %v and that of program %d is %v, but a multiplex has one rate",
			c.MuxRate, first.Program, first.MuxRate)
	case c.DVB != first.DVB:
		return fault.Usage.Errorf("either it or program %d is for DVB, but a multiplex is for DVB as a whole or not at all",
			first.Program)
	case c.PATInterval != first.PATInterval:
		return fault.Usage.Errorf("its PAT interval is %g s and that of program %d is %g s, but a multiplex has one PAT",
			c.PATInterval.Seconds(), first.Program, first.PATInterval.Seconds())
	}
	return nil
}

func (l lineup) checkDistinct() error {
	numbers := map[uint16]bool{}
	owners := map[media.PID]uint16{}
	for i := range l {
		number := l[i].Program
		if numbers[number] {
			return fault.Usage.Errorf("two programs have the number %d: choose distinct numbers", number)
		}
		numbers[number] = true
		for _, pid := range l[i].pids() {
			if owner, used := owners[pid]; used {
				return fault.Usage.Errorf("programs %d and %d both use PID %d: choose distinct PIDs", owner, number, pid)
			}
			owners[pid] = number
		}
	}
	return nil
}

// phase is a fraction of a period, in units of 1/fullPhase.
type phase int64

const fullPhase phase = 1 << 16

// phaseOf spreads the programs' periodic packets out, since a video's TB would run dry during a burst of them.
// Steps of the golden ratio keep any run of programs evenly spread. The first has phase 0.
func phaseOf(index int) phase {
	const goldenStep = 40503 // 0.618 of fullPhase
	return phase(index) * goldenStep % fullPhase
}
