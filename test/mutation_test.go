//go:build cgo

package test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"pack/internal/mpegts"
	"pack/media"
	"pack/verify"
)

const (
	mutatedVideoPID media.PID = 481
	mutatedAudioPID media.PID = 482
	// mutatedMuxRate leaves null packets for repeats, and makes a packet a whole number of clock cycles.
	mutatedMuxRate  = 1_000_000
	cyclesPerPacket = mpegts.PacketSize * 8 * 27_000_000 / mutatedMuxRate
)

// placedPacket is a packet with the index at which it is due.
type placedPacket struct {
	mpegts.Packet
	index int
}

// pesUnit is the packets of one PES packet.
type pesUnit []placedPacket

func unitsOf(stream []byte, pid media.PID) (units []pesUnit) {
	for i := range len(stream) / mpegts.PacketSize {
		p := placedPacket{
			Packet: mpegts.Packet(stream[i*mpegts.PacketSize:]),
			index:  i,
		}
		if p.PID() != pid || !p.HasPayload() {
			continue
		}
		if p.Start() {
			units = append(units, nil)
		}
		units[len(units)-1] = append(units[len(units)-1], p)
	}
	return units
}

func (u pesUnit) header() mpegts.PESHeader {
	h, _ := mpegts.ParsePESHeader(u[0].Payload()) // pack's headers fit in one packet
	return h
}

func (u pesUnit) stamp(pts, dts mpegts.Stamp) { u.header().Restamp(u[0].Payload(), pts, dts) }

func (u pesUnit) shift(by media.Ticks) {
	h := u.header()
	u.stamp(mpegts.StampOf(media.Ticks(h.PTS)+by), mpegts.StampOf(media.Ticks(h.DTS)+by))
}

// data points at each byte after the header.
func (u pesUnit) data() (list []*byte) {
	for i := range u {
		payload := u[i].Payload()
		for j := range payload {
			list = append(list, &payload[j])
		}
	}
	return list[u.header().Size:]
}

// withUnits returns the stream with these units on the PID. Its PCRs and continuity counters are right, so that only
// the change itself can be seen.
func withUnits(stream []byte, pid media.PID, units []pesUnit) []byte {
	out := bytes.Clone(stream)
	slot := func(i int) *mpegts.Packet { return (*mpegts.Packet)(out[i*mpegts.PacketSize:]) }
	free := make([]bool, len(out)/mpegts.PacketSize)
	var zero mpegts.Clock // the PCR of packet 0
	for i := range free {
		p := slot(i)
		free[i] = p.PID() == mpegts.PIDNull || p.PID() == pid && p.HasPayload()
		if pcr, ok := p.PCR(); ok && free[i] {
			zero = pcr - mpegts.Clock(i)*cyclesPerPacket
			*p = clockPacket(pid)
		} else if free[i] {
			*p = *mpegts.NewPacket(mpegts.PIDNull, false)
		}
	}
	next := 0
	for _, p := range slices.Concat(units...) {
		next = max(next, p.index)
		for next < len(free) && !free[next] {
			next++
		}
		if next < len(free) {
			*slot(next) = p.Packet
			next++
		}
	}
	for i := range free {
		if _, ok := slot(i).PCR(); ok && free[i] {
			setPCR(slot(i), zero+mpegts.Clock(i)*cyclesPerPacket)
		}
	}
	renumber(out)
	return out
}

// clockPacket has only an adaptation field, with room for a PCR.
func clockPacket(pid media.PID) mpegts.Packet {
	const adaptationOnly, fieldLength = 0x20, 183
	p := mpegts.Packet(bytes.Repeat([]byte{0xFF}, mpegts.PacketSize))
	copy(p[:], []byte{0x47, byte(pid >> 8), byte(pid), adaptationOnly, fieldLength, byte(mpegts.HasPCR)})
	return p
}

// setPCR writes base (33) | reserved (6) | extension (9).
func setPCR(p *mpegts.Packet, pcr mpegts.Clock) {
	base, extension := pcr.BaseAndExtension()
	copy(p[6:], binary.BigEndian.AppendUint64(nil, uint64(base<<15|0x3F<<9|extension))[2:])
}

// mutation is one change to the units of one PID.
type mutation struct {
	kind  string
	audio string // the stream's codec
	pid   media.PID
	unit  int
	last  bool        // it is the PID's last unit
	by    media.Ticks // for a shift
}

func swapUnits(units []pesUnit, i int) {
	units[i-1], units[i] = units[i], units[i-1]
	for j := range units[i-1] {
		units[i-1][j].index = units[i][0].index
	}
}

var mutators = map[string]func(units []pesUnit, m mutation, r *rand.Rand) []pesUnit{
	"drop": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		return slices.Delete(units, m.unit, m.unit+1)
	},
	"repeat": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		return slices.Insert(units, m.unit, units[m.unit])
	},
	"reorder": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		swapUnits(units, max(m.unit, 1))
		return units
	},
	"reorder under the stamps": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		i := max(m.unit, 1)
		first, second := units[i-1].header(), units[i].header()
		swapUnits(units, i)
		units[i-1].stamp(first.PTS, first.DTS)
		units[i].stamp(second.PTS, second.DTS)
		return units
	},
	"shift": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		units[m.unit].shift(m.by)
		return units
	},
	"shift the rest": func(units []pesUnit, m mutation, _ *rand.Rand) []pesUnit {
		for _, u := range units[m.unit:] {
			u.shift(m.by)
		}
		return units
	},
	"corrupt": func(units []pesUnit, m mutation, r *rand.Rand) []pesUnit {
		data := units[m.unit].data()
		from := r.IntN(len(data))
		for _, b := range data[from:min(from+oneOf(r, 1, 1, 4, 30), len(data))] {
			*b ^= byte(1 + r.IntN(255))
		}
		return units
	},
}

// unseen lists the mutations that leave another good stream, so that nothing can see them. docs/decode.md repeats it.
var unseen = map[string]func(m mutation) bool{
	"a stream without its first or last unit is a cut capture": func(m mutation) bool {
		return m.kind == "drop" && (m.unit == 0 || m.last)
	},
	"a last unit that has lost its end is a cut capture too": func(m mutation) bool {
		return m.kind == "corrupt" && m.last
	},
	"audio frames carry no count, so only their stamps put them in order": func(m mutation) bool {
		return m.kind == "reorder under the stamps" && m.pid == mutatedAudioPID
	},
	"only the stamps say how sound and picture belong together": func(m mutation) bool {
		return m.kind == "shift the rest" && m.unit == 0
	},
	"AAC without a CRC often decodes when damaged": func(m mutation) bool {
		return m.kind == "corrupt" && m.pid == mutatedAudioPID && m.audio == "aac"
	},
}

func mutate(stream []byte, audio string, r *rand.Rand) ([]byte, mutation) {
	m := mutation{
		kind:  oneOf(r, slices.Sorted(maps.Keys(mutators))...),
		audio: audio,
		pid:   oneOf(r, mutatedVideoPID, mutatedAudioPID),
		by:    oneOf[media.Ticks](r, -1, 1) * oneOf[media.Ticks](r, 5, 20, 40, 100, 500) * media.Second / 1000,
	}
	units := unitsOf(stream, m.pid)
	m.unit = r.IntN(len(units))
	m.last = m.unit == len(units)-1
	return withUnits(stream, m.pid, mutators[m.kind](units, m, r)), m
}

// played is the time and checksum of each picture and audio frame that FFmpeg decodes.
func (d *desk) played(stream []byte) string {
	return d.feed(stream, "ffmpeg", "-v quiet -threads 1 -copyts -f mpegts -i - -map 0:v -map 0:a",
		"-fps_mode passthrough -enc_time_base:v 1/90000 -f framecrc -").stdout
}

func seedRange(fallback string) (seeds []uint64) {
	from, to, _ := strings.Cut(cmp.Or(os.Getenv("PACK_SEEDS"), fallback), "-")
	for seed := uint64(number(from)); seed <= uint64(number(to)); seed++ {
		seeds = append(seeds, seed)
	}
	return seeds
}

// Whenever FFmpeg decodes a mutated stream to other frames, or at other times, the report has a finding.
// PACK_SEEDS=first-last tries other seeds.
func TestMutationsAreFound(t *testing.T) {
	// Each has its own stream of random numbers.
	each(t, map[string]uint64{"ac3": 1, "eac3": 2, "aac": 3}, func(d *desk, sequence uint64) {
		audio := path.Base(d.Name())
		d.ffmpeg(tiny(3), lavfi("anoisesrc=r=48000:d=3:c=pink:a=0.3:seed=1"), prores, "in.mov")
		d.pack("--x265-params hash=1 --mux-rate", mutatedMuxRate, "--audio-codec", audio, "in.mov good.ts")
		good := d.read("good.ts")
		for _, pid := range []media.PID{mutatedVideoPID, mutatedAudioPID} {
			unchanged := withUnits(good, pid, unitsOf(good, pid))
			equal(d, "findings without a mutation", rulesOf(d.judgeDecoded(unchanged, "")), nil)
		}
		original := d.played(good)
		for _, seed := range seedRange("1-20") {
			stream, m := mutate(good, audio, rand.New(rand.NewPCG(seed, sequence)))
			found := rulesOf(d.judgeDecoded(stream, ""))
			excused := slices.ContainsFunc(slices.Collect(maps.Values(unseen)), func(is func(mutation) bool) bool {
				return is(m)
			})
			d.Logf("seed %d: %+v: %v", seed, m, found)
			if len(found) == 0 && !excused && d.played(stream) != original {
				d.Errorf("seed %d: FFmpeg decodes something else after %+v, and there is no finding", seed, m)
			}
		}
	})
}

// A good stream passes wherever it is cut, and decoding finds no fault in it.
func TestCutsPassWhenDecoded(t *testing.T) {
	const shortest = 0.45 // of the stream, which leaves a whole GOP
	type source struct{ encode, pack string }
	each(t, map[string]source{
		"closed GOPs with hashes": {
			encode: prores + " -f mov",
			pack:   "--x265-params hash=1",
		},
		"temporal layers": {
			encode: prores + " -f mov",
			pack:   "--temporal-layers --profile h222 --audio-codec eac3 --x265-params hash=1",
		},
		"open HEVC": {
			encode: "-pix_fmt yuv420p " + x265 + ":keyint=20:hash=1 -f matroska",
			pack:   "--copy --profile dvb --audio-codec aac",
		},
		"open AVC": {
			encode: x264 + " -g 20 -bf 3 -x264-params b-adapt=0:open-gop=1:repeat-headers=1 -f mpegts",
			pack:   "--copy --profile h222",
		},
	}, func(d *desk, s source) {
		d.ffmpeg(tiny(6), tone(440, 6), s.encode, "in")
		profile := d.pack("--decode", s.pack, "in good.ts").Profile
		good := d.read("good.ts")
		for _, seed := range seedRange("1-5") {
			r := rand.New(rand.NewPCG(seed, 0))
			slack := int(float64(len(good)) * (1 - shortest) / 2)
			from, to := r.IntN(slack), len(good)-r.IntN(slack)
			report := d.judgeDecoded(good[from:to], profile)
			if report.Verdict != verify.Pass || strings.Contains(fmt.Sprint(rulesOf(report)), "decode.") {
				d.Errorf("seed %d: bytes %d to %d: %s: %+v %+v",
					seed, from, to, report.Verdict, report.Findings, report.Unchecked)
			}
		}
	})
}
