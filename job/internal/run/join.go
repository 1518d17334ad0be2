//go:build cgo

package run

import (
	"context"
	"errors"
	"fmt"
	"io"

	"pack/internal/account"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
)

// Chunks is a title's pictures as a farm has encoded them.
type Chunks struct {
	Split chunk.Split
	Store chunk.Store
}

func (p *pipeline) startChunks(ctx context.Context) (elementaryStream, error) {
	infos, err := p.fitChunks(ctx)
	if err != nil {
		return elementaryStream{}, err
	}
	p.Observer.Stage("joining", p.Chunks.Split.Pictures)
	joined := &joinedChunks{chunks: p.Chunks, observer: p.Observer}
	p.onClose(joined.closeCurrent)
	p.ledger.video.Read = tallyOf(infos)
	return elementaryStream{
		units:  joined,
		report: func(list *notes.List, _ media.Ticks) { noteChunks(list, infos, p.Chunks.Split.FirstTask) },
	}, nil
}

// tallyOf is nil if a chunk does not have one.
func tallyOf(infos []chunk.Info) *account.Pictures {
	whole := new(account.Pictures)
	for _, info := range infos {
		if info.Tally == nil {
			return nil
		}
		whole.Append(*info.Tally)
	}
	return whole
}

func noteChunks(list *notes.List, infos []chunk.Info, firstTask int) {
	var repeated, dropped int64
	var redone []int
	for index, info := range infos {
		list.Merge(notes.List{All: info.Notes, Warnings: info.Warnings, Losses: info.Losses})
		repeated += info.Repeated
		dropped += info.Dropped
		if info.Redone > 0 {
			redone = append(redone, firstTask+index)
		}
	}
	noteRetiming(list, repeated, dropped)
	if len(redone) > 0 {
		list.Addf("encoded chunks %v again with tighter settings, since they did not fit the buffer", redone)
	}
}

// fitChunks follows the buffer through every chunk, before any is packaged.
func (p *pipeline) fitChunks(ctx context.Context) ([]chunk.Info, error) {
	var infos []chunk.Info
	var pictures int64
	meter := plan.NewGauge(&p.program.Video, 0)
	for index, start := range p.Chunks.Split.Starts {
		meter.Reach()
		m, err := p.fitChunk(ctx, index, meter)
		if err != nil {
			return nil, err
		}
		if m.pictures > 0 && pictures != start {
			return nil, fault.Input.Errorf("chunk %d starts at picture %d, and those before it have %d: "+
				"the source does not decode the same way twice, so encode it without a farm",
				p.Chunks.Split.FirstTask+index, start, pictures)
		}
		infos = append(infos, m.info)
		pictures += m.pictures
		meter = m.after
	}
	return infos, nil
}

// fitChunk has a chunk encoded again for as long as it does not fit behind the one before.
func (p *pipeline) fitChunk(ctx context.Context, index int, before plan.Gauge) (chunkMeasure, error) {
	for ctx.Err() == nil {
		m, err := measureChunk(p.Chunks.Store, index, before)
		// The meter errs on the safe side, so the packager gets the last word.
		if err != nil || m.fits || m.info.Redone > plan.MaxStrain {
			return m, err
		}
		number := p.Chunks.Split.FirstTask + index
		p.Observer.Warn(fmt.Sprintf("chunk %d does not fit the buffer, and is encoded again tighter", number))
		p.Observer.Stage("encoding", m.pictures)
		task := chunk.Task{Index: index, Redone: m.info.Redone + 1, Full: before.Full()}
		if err := p.Chunks.Store.Redo(ctx, task); err != nil {
			return m, err
		}
	}
	return chunkMeasure{}, context.Cause(ctx)
}

type chunkMeasure struct {
	info     chunk.Info
	pictures int64
	fits     bool
	after    plan.Gauge
}

func measureChunk(store chunk.Store, index int, before plan.Gauge) (chunkMeasure, error) {
	reader, err := store.Open(index)
	if err != nil {
		return chunkMeasure{}, err
	}
	defer reader.Close()
	m := chunkMeasure{fits: true, after: before}
	for {
		u, err := reader.Next()
		if errors.Is(err, io.EOF) {
			m.info = reader.Info()
			return m, nil
		}
		if err != nil {
			return chunkMeasure{}, err
		}
		m.pictures++
		m.after.Reach()
		fits := m.after.Add(u)
		m.fits = m.fits && fits
	}
}

// joinedChunks reads the chunks one after the other.
type joinedChunks struct {
	chunks   *Chunks
	observer Observer
	index    int
	current  chunk.Reader // nil between chunks
}

func (j *joinedChunks) Next() (media.Unit, error) {
	for ; j.index < len(j.chunks.Split.Starts); j.index++ {
		if j.current == nil {
			reader, err := j.chunks.Store.Open(j.index)
			if err != nil {
				return media.Unit{}, err
			}
			j.current = reader
		}
		u, err := j.current.Next()
		if !errors.Is(err, io.EOF) {
			j.observer.Advance(1)
			return u, err
		}
		j.closeCurrent()
	}
	return media.Unit{}, io.EOF
}

func (j *joinedChunks) closeCurrent() {
	if j.current != nil {
		j.current.Close()
		j.current = nil
	}
}
