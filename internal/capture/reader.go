package capture

import (
	"bytes"
	"errors"
	"io"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

// Reader makes a transport stream of one piece alone. It has a PAT and a PMT that never change, an unbroken counter,
// and time stamps on the time line, so a demuxer has nothing to follow. Damage is left to the piece's Faults.
type Reader struct {
	piece  Piece
	file   io.Reader
	framer mpegts.Framer
	block  []byte
	place  Place // of the next packet
	out    bytes.Buffer
	err    error

	last    mpegts.Packet
	counter uint8

	// written counts the bytes that have been made, and starts has the PES packets among them that may be asked about.
	written int64
	starts  queue.Queue[pesStart]
}

// pesStart is where a PES packet starts in the stream that is made, and in the file.
type pesStart struct {
	offset int64
	place  Place
}

// Origin is the place in the file of the PES packet at this offset. Offsets must be asked about in order.
func (r *Reader) Origin(offset int64) (Place, bool) {
	for r.starts.Len() > 0 && r.starts.Front().offset < offset {
		r.starts.Drop()
	}
	if r.starts.Len() == 0 || r.starts.Front().offset != offset {
		return 0, false
	}
	return r.starts.Front().place, true
}

func (r *Reader) emit(p *mpegts.Packet) {
	r.out.Write(p[:])
	r.written += mpegts.PacketSize
}

// NewReader reads a piece from the file that was surveyed.
func NewReader(file io.ReaderAt, piece Piece) *Reader {
	from := piece.Runs[0].From
	size := int64(piece.Runs.last().To-from) + int64(piece.stride)
	r := &Reader{
		piece: piece,
		file:  io.NewSectionReader(file, int64(from), size),
		block: make([]byte, min(blockSize, size)),
		place: from,
	}
	r.framer.Packets = r.readPackets
	r.framer.LostSync = func(bytes, _ int64) { r.place += Place(bytes) }
	r.framer.Resume(piece.stride)
	r.writeTables()
	return r
}

// Read fails only as the file does.
func (r *Reader) Read(b []byte) (int, error) {
	for r.out.Len() == 0 {
		if r.err != nil {
			return 0, r.err
		}
		var n int
		n, r.err = r.file.Read(r.block)
		// The framer refuses only a stream whose stride it cannot find.
		_ = r.framer.Add(r.block[:n])
		if errors.Is(r.err, io.EOF) {
			_ = r.framer.Close()
		}
	}
	return r.out.Read(b)
}

func (r *Reader) writeTables() {
	const number = 1
	entry := r.piece.Entry
	program := mpegts.Program{Number: number, PID: mpegts.FirstPID}
	if entry.PID == program.PID {
		program.PID++
	}
	pmt := mpegts.PMT{
		PCRPID:      mpegts.PIDNull,
		Descriptors: entry.program,
		Streams:     []mpegts.Stream{entry.Stream},
	}
	r.writeSection(mpegts.PIDPAT, mpegts.Section{Table: mpegts.TablePAT, Body: mpegts.MarshalPAT(program)})
	r.writeSection(program.PID, mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: number,
		Body:      pmt.Marshal(),
	})
}

func (r *Reader) writeSection(pid media.PID, section mpegts.Section) {
	const pointerField = 0
	data := append([]byte{pointerField}, section.Marshal()...)
	for counter := uint8(0); len(data) > 0; counter++ {
		p := mpegts.NewPacket(pid, counter == 0)
		p.SetCounter(counter)
		data = data[copy(p.Payload(), data):]
		r.emit(p)
	}
}

func (r *Reader) readPackets(run []byte, stride int) {
	for ; len(run) > 0; run = run[stride:] {
		p := (*mpegts.Packet)(run)
		if p.PID() == r.piece.Entry.PID && p.HasPayload() && !isDuplicate(p, &r.last) {
			r.last = *p
			r.write(*p)
		}
		r.place += Place(stride)
	}
}

func (r *Reader) write(p mpegts.Packet) {
	if p.Scrambled() {
		return
	}
	p.SetCounter(r.counter)
	r.counter++
	if p.Start() {
		r.restamp(p.Payload())
		r.starts.Push(pesStart{offset: r.written, place: r.place})
	}
	r.emit(&p)
}

func (r *Reader) restamp(payload []byte) {
	header := parseHeader(payload)
	if !header.HasPTS {
		return
	}
	unit := Unit{Place: r.place, DTS: media.Ticks(header.DTS)}
	unit.PTS = unit.DTS + header.PTS.Since(header.DTS)
	pts, dts := r.piece.Runs.Offsets(unit, MaxCaptureGap)
	header.Restamp(payload, mpegts.StampOf(unit.PTS+pts), mpegts.StampOf(unit.DTS+dts))
}
