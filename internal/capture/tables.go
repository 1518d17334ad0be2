package capture

import (
	"bytes"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// tables follows the PAT and the PMTs.
type tables struct {
	programs []*history
}

// history is one service through all its changes, which may include its number.
type history struct {
	// entry is the service's latest in the PAT, and listed says that the PAT still has it.
	entry  mpegts.Program
	listed bool

	body     []byte // of the latest PMT
	versions []version
	numbers  []uint16
}

// version is a PMT that differs from the one before in more than its PCR, or descriptors that do not matter here.
type version struct {
	from    Place
	entries []Entry
}

func (s *Surveyor) readTables(st *stream, p *mpegts.Packet, broken bool) {
	pid := p.PID()
	if broken {
		st.sections.Reset()
	}
	if pid == mpegts.PIDPAT && (broken || p.Counter() == 0) {
		s.freshPAT = s.place
	}
	if pid == mpegts.PIDPAT && broken && p.Counter() == 0 {
		s.restarts++
	}
	// A damaged table comes again.
	_ = st.sections.Add(p.Payload(), p.Start(), func(section []byte) { s.readSection(pid, section) })
}

func (s *Surveyor) readSection(pid media.PID, b []byte) {
	section, err := mpegts.ParseSection(b)
	if err != nil || section.Next || mpegts.CRC(b) != 0 {
		return
	}
	switch {
	case pid == mpegts.PIDPAT && section.Table == mpegts.TablePAT:
		s.readPAT(section)
	case section.Table == mpegts.TablePMT:
		if h := s.tables.find(pid, section.Extension); h != nil && !bytes.Equal(h.body, section.Body) {
			s.readPMT(h, bytes.Clone(section.Body))
		}
	}
}

func (s *Surveyor) readPAT(section mpegts.Section) {
	entries, err := mpegts.ParsePAT(section.Body)
	if err != nil {
		return
	}
	entries = slices.DeleteFunc(entries, func(e mpegts.Program) bool { return e.Number == 0 })
	for _, h := range s.tables.programs {
		here := slices.ContainsFunc(entries, func(e mpegts.Program) bool { return e.Number == h.entry.Number })
		h.listed = here || h.listed && section.Last > 0 // another section may have it
	}
	for _, e := range entries {
		h := s.tables.historyFor(e.Number)
		if !slices.Contains(h.numbers, e.Number) {
			h.numbers = append(h.numbers, e.Number)
			s.changes++
		}
		h.entry = e
		h.listed = true
		s.stream(e.PID).carriesTables = true
	}
}

// historyFor finds a service by its number. A new number takes over from one that has gone.
func (t *tables) historyFor(number uint16) *history {
	i := slices.IndexFunc(t.programs, func(h *history) bool { return h.entry.Number == number })
	if i < 0 {
		i = slices.IndexFunc(t.programs, func(h *history) bool { return !h.listed })
	}
	if i < 0 {
		i = len(t.programs)
		t.programs = append(t.programs, &history{})
	}
	return t.programs[i]
}

// find returns the service that a PMT belongs to, or nil.
func (t *tables) find(pid media.PID, number uint16) *history {
	for _, h := range t.programs {
		if h.listed && h.entry.PID == pid && (h.entry.Number == number || len(t.programs) == 1) {
			return h
		}
	}
	return nil
}

func (s *Surveyor) readPMT(h *history, body []byte) {
	pmt, err := mpegts.ParsePMT(body)
	if err != nil {
		return
	}
	h.body = body
	var entries []Entry
	for _, listed := range pmt.Streams {
		entries = append(entries, newEntry(listed, pmt.Descriptors))
	}
	if n := len(h.versions); n > 0 {
		before := h.versions[n-1].entries
		if slices.EqualFunc(before, entries, Entry.same) {
			return
		}
		for _, e := range before {
			s.stream(e.PID).cut = true
		}
	}
	for _, e := range entries {
		st := s.stream(e.PID)
		st.carriesTables = false
		st.ignored = e.kind == text || e.kind == cues
	}
	h.versions = append(h.versions, version{from: s.place, entries: entries})
	s.changes++
}
