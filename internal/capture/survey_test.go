package capture

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
	"pack/media"
)

const videoPID = 0x100

// multiplexer writes a stream in which every PES packet is one transport packet.
type multiplexer struct {
	data     []byte
	counters [mpegts.PIDNull]uint8
	now      media.Ticks
}

func (m *multiplexer) packet(pid media.PID, payload []byte) {
	p := mpegts.NewPacket(pid, true)
	p.SetCounter(m.counters[pid])
	m.counters[pid]++
	copy(p.Payload(), payload)
	m.data = append(m.data, p[:]...)
}

// play writes the tables, and a second of the video and of these audio streams.
func (m *multiplexer) play(audio ...mpegts.Stream) *multiplexer {
	program := mpegts.Program{Number: 1, PID: mpegts.FirstPID}
	pmt := mpegts.PMT{Streams: append([]mpegts.Stream{{Type: mpegts.TypeAVC, PID: videoPID}}, audio...)}
	pat := mpegts.Section{Table: mpegts.TablePAT, Body: mpegts.MarshalPAT(program)}
	table := mpegts.Section{Table: mpegts.TablePMT, Extension: program.Number, Body: pmt.Marshal()}
	m.packet(mpegts.PIDPAT, append([]byte{0}, pat.Marshal()...))
	m.packet(program.PID, append([]byte{0}, table.Marshal()...))
	for range media.Second / frame {
		header := mpegts.PESHeader{ID: mpegts.IDVideo, HasPTS: true, PTS: mpegts.StampOf(m.now)}
		for _, s := range pmt.Streams {
			m.packet(s.PID, header.Append(nil, mpegts.PayloadSize-mpegts.AudioHeader))
			header.ID = mpegts.IDAudio
		}
		m.now += frame
	}
	return m
}

func sound(pid media.PID, codec mpegts.StreamType, language string) mpegts.Stream {
	return mpegts.Stream{
		Type:        codec,
		PID:         pid,
		Descriptors: mpegts.Descriptors{mpegts.Language(language, media.MainService)},
	}
}

func surveyOne(t *testing.T, data []byte) *Program {
	t.Helper()
	layout, err := Survey(t.Context(), bytes.NewReader(data))
	if err != nil || len(layout.Programs) != 1 {
		t.Fatalf("%+v, %v", layout, err)
	}
	return layout.Programs[0]
}

func TestTracksAreMatched(t *testing.T) {
	const ac3, aac = mpegts.TypeAC3, mpegts.TypeADTS
	for name, c := range map[string]struct {
		before, after []mpegts.Stream
		want          [][]media.PID // of each track's pieces
	}{
		"by language": {
			before: []mpegts.Stream{sound(51, ac3, "eng"), sound(52, ac3, "fra")},
			after:  []mpegts.Stream{sound(51, ac3, "fra"), sound(52, ac3, "eng")},
			want:   [][]media.PID{{51, 52}, {52, 51}},
		},
		"by codec": {
			before: []mpegts.Stream{sound(51, ac3, "und"), sound(52, aac, "und")},
			after:  []mpegts.Stream{sound(61, aac, "und"), sound(62, ac3, "und")},
			want:   [][]media.PID{{51, 62}, {52, 61}},
		},
		"by order": {
			before: []mpegts.Stream{sound(51, ac3, "und"), sound(52, ac3, "und")},
			after:  []mpegts.Stream{sound(62, ac3, "und"), sound(61, ac3, "und")},
			want:   [][]media.PID{{51, 62}, {52, 61}},
		},
		"one is added in front": {
			before: []mpegts.Stream{sound(51, ac3, "eng")},
			after:  []mpegts.Stream{sound(52, ac3, "spa"), sound(51, ac3, "eng")},
			want:   [][]media.PID{{51}, {52}},
		},
		"the codec changes": {
			before: []mpegts.Stream{sound(51, ac3, "eng")},
			after:  []mpegts.Stream{sound(51, aac, "eng")},
			want:   [][]media.PID{{51, 51}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var got [][]media.PID
			for _, track := range surveyOne(t, new(multiplexer).play(c.before...).play(c.after...).data).Audio {
				var pids []media.PID
				for _, piece := range track.Pieces {
					pids = append(pids, piece.Entry.PID)
				}
				got = append(got, pids)
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestDamageIsToldFromAJoin(t *testing.T) {
	second := func(start media.Ticks) []byte { return (&multiplexer{now: start}).play().data }
	whole := second(0)
	const middle = 12 * mpegts.PacketSize
	type outcome struct {
		Faults []string
		Length media.Ticks
	}
	for name, c := range map[string]struct {
		data []byte
		want outcome
	}{
		"a picture is missing": {
			data: slices.Concat(whole[:middle], whole[middle+mpegts.PacketSize:]),
			want: outcome{Faults: []string{lostPackets}, Length: media.Second},
		},
		"a packet is sent twice": {
			data: slices.Concat(whole[:middle+mpegts.PacketSize], whole[middle:]),
			want: outcome{Length: media.Second},
		},
		"a hole keeps its time": {
			data: slices.Concat(whole, make([]byte, 100*mpegts.PacketSize), second(30*media.Second)),
			want: outcome{Faults: []string{lostSync}, Length: 31 * media.Second},
		},
		"a recording that starts a little later": {
			data: slices.Concat(whole, second(3*media.Second)),
			want: outcome{Length: 2 * media.Second},
		},
		"a recording that overlaps by two pictures": {
			data: slices.Concat(whole, second(media.Second-2*frame)),
			want: outcome{Length: 2 * media.Second},
		},
		"the clock wraps": {
			data: second(mpegts.StampSpan - 10*frame),
			want: outcome{Length: media.Second},
		},
	} {
		t.Run(name, func(t *testing.T) {
			program := surveyOne(t, c.data)
			video := program.Video[0]
			program.Align(video, 0)
			got := outcome{Length: video.Runs().End()}
			for _, fault := range video.Pieces[0].Faults {
				got.Faults = append(got.Faults, fault.Cause)
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			// What is made of the piece has nothing left to follow.
			made, err := io.ReadAll(NewReader(bytes.NewReader(c.data), video.Pieces[0]))
			if err != nil {
				t.Fatal(err)
			}
			again := surveyOne(t, made).Video[0]
			if again.Runs().End() != c.want.Length || len(again.Pieces[0].Faults) > 0 {
				t.Errorf("read again, it ends at %v with faults %v", again.Runs().End(), again.Pieces[0].Faults)
			}
		})
	}
}

func TestSurveyStops(t *testing.T) {
	data := new(multiplexer).play().data
	failure := errors.New("the disk fails")
	failing := io.MultiReader(bytes.NewReader(data), iotest.ErrReader(failure))
	if _, err := Survey(t.Context(), failing); !errors.Is(err, failure) {
		t.Errorf("with a failing disk: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Survey(ctx, bytes.NewReader(data)); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}

func FuzzSurvey(f *testing.F) {
	moved := new(multiplexer).play(sound(51, mpegts.TypeAC3, "eng")).play(sound(52, mpegts.TypeADTS, "eng")).data
	fuzzing.Bytes(f, [][]byte{moved, slices.Concat(moved, moved)}, func(t *testing.T, data []byte) {
		layout, err := Survey(t.Context(), bytes.NewReader(data))
		if err != nil {
			return
		}
		for _, program := range layout.Programs {
			if len(program.Video) == 0 {
				continue
			}
			program.Align(program.Video[0], 0)
			for _, piece := range Since(program.Video[0].Pieces, media.Second) {
				if _, err := io.Copy(io.Discard, NewReader(bytes.NewReader(data), piece)); err != nil {
					t.Error(err)
				}
			}
		}
	})
}
