package plan

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/job/internal/facts"
	"pack/packager"
)

// Caution is what failed attempts have taught. The zero value is for the first.
type Caution struct {
	// WholeAudio and WholeVideo make a copy read all of a stream beforehand, and not only its start.
	// WholeAudio also settles the layout of each encoded track before its level is measured.
	WholeAudio bool
	WholeVideo bool
	// Raises counts how often the rate that a copy's survey found has proved too low.
	Raises int
	// Strain counts how often the encoder has overshot.
	Strain int
	// Parts has the caution of each program of a multiplex, or rung of a ladder. It may be shorter than their list.
	Parts []Caution
}

// Part is the caution of one program or rung.
func (c Caution) Part(index int) Caution {
	if index < len(c.Parts) {
		return c.Parts[index]
	}
	return Caution{}
}

// WithPart returns c with that of one program or rung replaced.
func (c Caution) WithPart(index int, part Caution) Caution {
	parts := make([]Caution, max(len(c.Parts), index+1))
	copy(parts, c.Parts)
	parts[index] = part
	c.Parts = parts
	return c
}

// Strains counts how often any encoder has overshot.
func (c Caution) Strains() int {
	total := c.Strain
	for _, part := range c.Parts {
		total += part.Strain
	}
	return total
}

// MaxStrain is how often an encoder that overshoots is held tighter before pack gives up.
const MaxStrain = 3

// ErrAudioFlawed means that a track which was to pass through has a gap, damage or a change after all.
var ErrAudioFlawed = errors.New("an audio track cannot pass through")

func overshot(err error) bool {
	return errors.Is(err, constrain.ErrOverRate) || errors.Is(err, packager.ErrLate)
}

// Retry decides what follows an attempt that failed with err: the caution for another, or the error to give up with.
func Retry(f facts.Title, s Spec, failed Plan, err error) (Caution, error) {
	switch {
	case s.Output.Direct && overshot(err):
		return Caution{}, fmt.Errorf("%w: raise the rate, or write to a file so that pack can try again", err)
	case s.Output.Direct:
		return Caution{}, err
	case s.Mode.Copy:
		return retryCopy(f, s, failed, err)
	case !overshot(err):
		return Caution{}, err
	case f.Pipe:
		return Caution{}, fault.Usage.Errorf("%w: raise the rate or [Buffer], "+
			"or read from a file so that pack can try again", err)
	case failed.Caution.Strain >= MaxStrain || s.Split != nil:
		return Caution{}, fault.Usage.Errorf("the encoder cannot make these pictures small enough (%w): "+
			"raise the rate or [Buffer], or lower [Size] or [FrameRate]", err)
	}
	next := failed.Caution
	next.Strain++
	return next, nil
}

func retryCopy(f facts.Title, s Spec, failed Plan, err error) (Caution, error) {
	next := failed.Caution
	rates := failed.Program().Video.Rates
	switch {
	case errors.Is(err, ErrAudioFlawed) && !next.WholeAudio:
		next.WholeAudio = true
		return next, nil
	case !overshot(err) && !errors.Is(err, elementary.ErrTiming):
		return Caution{}, err
	case f.Coded.Whole == nil || trustsAudio(failed.Program()):
		next.WholeAudio = true
		next.WholeVideo = true
		return next, nil
	case s.Profile.MuxRate != 0 && rates.LeastMuxRate > rates.MuxRate:
		return Caution{}, fault.Usage.Errorf("%w: use [MuxRate] %dk or more, or a longer [Buffer]",
			err, rates.LeastMuxRate/1000)
	}
	// The survey cannot see everything, such as one layer's transport buffer holding up the others.
	sizes := f.Coded.Whole.Sizes
	for range next.Raises {
		sizes.Raise()
	}
	if !sizes.Raise() {
		return Caution{}, fmt.Errorf("%w: use a higher [MuxRate] or a longer [Buffer], or leave out [Copy]", err)
	}
	next.Raises++
	return next, nil
}

func trustsAudio(program *Program) bool {
	for _, track := range program.Audio {
		if track.Trusted {
			return true
		}
	}
	return false
}

// Repeats reports whether p would write the same bytes as a plan that has failed, so that it need not be run.
func (p *Plan) Repeats(failed Plan) bool {
	return reflect.DeepEqual(p.decisive(), failed.decisive())
}

// decisive is the programs without what only records how they were arrived at.
func (p *Plan) decisive() []Program {
	var programs []Program
	for _, output := range p.Outputs {
		for _, program := range output.Programs {
			program.Video.Rates.LeastMuxRate = 0
			program.Audio = slices.Clone(program.Audio)
			for i := range program.Audio {
				program.Audio[i].Trusted = false
			}
			programs = append(programs, program)
		}
	}
	return programs
}
