package packager_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"pack/constrain"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
	"pack/verify"
)

// channel describes a multiplex by its videos' shares. Its mux rate is the least that the rate budget allows, and its
// pictures are as large as those shares can just deliver.
type channel struct {
	profile  string
	programs []channelProgram
	// room is the packets a second that the videos share.
	room float64
	// period is how long each of a program's weights lasts. The last goes on to the end.
	period media.Ticks
}

type channelProgram struct {
	rate     media.FrameRate
	length   media.Ticks
	buffer   media.Ticks
	start    media.Ticks
	tracks   []media.Audio
	cues     bool
	layered  bool
	managed  bool
	weights  []float64
	appetite appetite
}

// appetite gives the size of a picture in packets. even is the program's share for one picture's time, and most is
// all that the share can still deliver for it.
type appetite func(at media.Ticks, even, most float64) float64

// greedy keeps the backlog full, as noise does.
func greedy(_ media.Ticks, _, most float64) float64 { return most }

// burstAt uses a part of the share evenly, and from a time on all that there is.
func burstAt(from media.Ticks, part float64) appetite {
	return func(at media.Ticks, even, most float64) float64 {
		if at >= from {
			return most
		}
		return part * even
	}
}

// pulsing saves up for one huge picture in each period.
func pulsing(period media.Ticks) appetite {
	var next media.Ticks
	return func(at media.Ticks, _, most float64) float64 {
		if at < next {
			return 0
		}
		next += period
		return most
	}
}

// moody changes between idling, even use and greed, about twice a second.
func moody(seed uint64) appetite {
	random := rand.New(rand.NewPCG(seed, 0))
	var until media.Ticks
	var mood int
	return func(at media.Ticks, even, most float64) float64 {
		if at >= until {
			until = at + media.Ticks(random.Int64N(int64(media.Second)))
			mood = random.IntN(4)
		}
		return []float64{0, even, most, most * random.Float64()}[mood]
	}
}

func (c *channel) periods() int { return len(c.programs[0].weights) }

// share is a program's packets a second during a period.
func (c *channel) share(program, period int) float64 {
	var sum float64
	for _, p := range c.programs {
		sum += p.weights[period]
	}
	return c.room * c.programs[program].weights[period] / sum
}

// capacity is the packets that a program's share carries from the first decoding time until t, in seconds.
func (c *channel) capacity(program int, t float64) float64 {
	var packets float64
	period := 0
	for ; period < c.periods()-1 && t > c.period.Seconds(); period++ {
		packets += c.share(program, period) * c.period.Seconds()
		t -= c.period.Seconds()
	}
	return packets + c.share(program, period)*t
}

// muxRate adds all that is not video to the room.
func (c *channel) muxRate(profile constrain.Profile) media.BitRate {
	const (
		earliestRepeat = 0.85
		drainPauses    = 2
		cuePackets     = 2
		idlePCRs       = 40
	)
	count := float64(len(c.programs))
	packets := c.room + math.Ceil((13+4*count)/mpegts.PayloadSize)/(earliestRepeat*profile.PATInterval.Seconds())
	if c.profile == constrain.DVB {
		packets += 2 * math.Ceil(count/4)
	}
	for _, p := range c.programs {
		entries := len(p.tracks)
		if p.layered {
			entries += 2
			packets += idlePCRs // the base layer is idle while the one above is sent
		}
		pmt := math.Ceil(float64(100+34*entries) / mpegts.PayloadSize)
		packets += pmt/(earliestRepeat*profile.PMTInterval.Seconds()) + drainPauses
		if p.cues {
			packets += cuePackets
		}
		for _, a := range p.tracks {
			frames := float64(media.SampleRate) / float64(a.Codec.FrameSamples())
			packets += frames * math.Ceil((float64(a.Rate)/8/frames+mpegts.AudioHeader)/mpegts.PayloadSize)
		}
	}
	return media.BitRate(packets * 8 * mpegts.PacketSize)
}

// jitter is the part of each delay that the budget leaves for the other packets to get in the way.
func (c *channel) jitter(rate media.BitRate) float64 {
	slots := 6
	for _, p := range c.programs {
		slots += 2 + 2*len(p.tracks)
	}
	return 0.004 + float64(slots)*8*mpegts.PacketSize/float64(rate)
}

// configs makes the programs, with sources that can be read once.
func (c *channel) configs(t failer) []packager.Config {
	profile, _ := constrain.LoadProfile(c.profile)
	rate := c.muxRate(profile)
	var configs []packager.Config
	for i, p := range c.programs {
		plan := c.plan(t, profile, i)
		sizes := c.sizes(t, i, plan, c.jitter(rate))
		video := &synth.HEVC{
			Rate:      p.rate,
			GOP:       plan.GOP,
			Reorder:   p.layered,
			SubLayers: p.layered,
			Bytes:     func(n int) int { return sizes[n] },
		}
		if inLastGOP := len(sizes) % plan.GOP; p.layered && inLastGOP > 0 && inLastGOP%2 == 0 {
			sizes = sizes[:len(sizes)-1] // so as not to end between a P picture and its b picture
		}
		program := config(profile, plan, p.rate.Time(int64(len(sizes))))
		program.MuxRate = rate
		program.Start = p.start
		program.Video.Source = plan.Conform(profile, video.Source(len(sizes)))
		if p.layered {
			program.Video.LayerPIDs = []media.PID{layerPID}
		}
		if p.cues {
			program.Cues.Source = nullCue()
		}
		renumber(&program, i)
		configs = append(configs, program)
	}
	return configs
}

// plan has the HRD for the program's highest share.
func (c *channel) plan(t failer, profile constrain.Profile, program int) constrain.Plan {
	p := c.programs[program]
	var peak float64
	for period := range c.periods() {
		peak = max(peak, c.share(program, period))
	}
	profile.Buffer = p.buffer
	profile.VideoRate = media.BitRate(peak * 8 * mpegts.PayloadSize)
	plan, err := constrain.NewPlan(profile, constrain.Request{
		Video: media.Video{
			Size:      media.Size{Width: 320, Height: 240},
			FrameRate: p.rate,
			BitDepth:  8,
		},
		Audio:          p.tracks,
		TemporalLayers: p.layered,
		HRDManaged:     p.managed,
	})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return plan
}

// sizes follows the fluid schedule in which the program is sent at its share whenever it has a picture released.
func (c *channel) sizes(t failer, program int, plan constrain.Plan, jitter float64) []int {
	const (
		pcrBytes          = 9 * 40 // a second
		signallingBytes   = 40     // the delimiter, the picture timing and start codes
		randomAccessBytes = 200    // parameter sets and the buffering period
		leastSlice        = 10
	)
	p := c.programs[program]
	limits, err := hevc.NewPTL(hevc.Main, hevc.LevelIDC(plan.LevelIDC)).Limits()
	if err != nil {
		t.Fatalf("%v", err)
	}
	// The level limits the first picture as it would one at 300 fps.
	largest := int(limits.PictureBytes.Over(media.Second / 300))
	window := plan.Delay.Seconds() - jitter
	if p.managed {
		window /= 2
	}
	sizes := make([]int, max(p.rate.Frame(p.length), 1))
	used := math.Inf(-1) // of the capacity
	for n := range sizes {
		overhead := mpegts.MaxVideoHeader + signallingBytes + int(pcrBytes/p.rate.PerSecond())
		if n%plan.GOP == 0 {
			overhead += randomAccessBytes
		}
		at := p.rate.Time(int64(n))
		release := at.Seconds() - plan.Delay.Seconds()
		used = max(used, c.capacity(program, release))
		even := c.capacity(program, release+1/p.rate.PerSecond()) - c.capacity(program, release)
		most := c.capacity(program, release+window) - used - 2 // the smallest picture must always fit after it
		packets := int(min(p.appetite(at, even, most), most))
		sizes[n] = max(min(packets*mpegts.PayloadSize, largest)-overhead, leastSlice)
		used += math.Ceil(float64(sizes[n]+overhead) / mpegts.PayloadSize)
		largest = int(limits.PictureBytes.Over(p.rate.Time(1)))
	}
	return sizes
}

// renumber gives a program the number, name and PIDs of its place in a lineup.
func renumber(c *packager.Config, index int) {
	const pidsPerProgram = 16
	next := media.PID(48 + pidsPerProgram*index)
	take := func(pid *media.PID) {
		*pid = next
		next++
	}
	c.Program = uint16(index + 1)
	c.ServiceName = fmt.Sprintf("Service %d", c.Program)
	take(&c.PMTPID)
	take(&c.Video.PID)
	take(&c.Cues.PID)
	for i := range c.Video.LayerPIDs {
		take(&c.Video.LayerPIDs[i])
	}
	for i := range c.Audio {
		take(&c.Audio[i].PID)
	}
}

// nullCue is one splice_null, due at the start.
func nullCue() media.Source {
	section := []byte{0xFC, 0x30, 17, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xF0, 0, 0, 0, 0}
	return sourceOf(media.Unit{
		Data: mpegts.AppendCRC(section),
		DTS:  -media.Second,
	})
}

// unitCounter counts what a source yields.
type unitCounter struct {
	source media.Source
	units  int64
}

func (c *unitCounter) Next() (media.Unit, error) {
	u, err := c.source.Next()
	if err == nil {
		c.units++
	}
	return u, err
}

// multiplex returns the packager's refusal, or a stream that the verifier has passed with every unit counted.
func multiplex(t failer, profile string, programs []packager.Config) ([]byte, *verify.Report, error) {
	counters := map[media.PID]*unitCounter{}
	count := func(pid media.PID, source *media.Source) {
		if *source != nil {
			counters[pid] = &unitCounter{source: *source}
			*source = counters[pid]
		}
	}
	baseOf := map[media.PID]media.PID{} // the layers of HEVC share the pictures out
	for i := range programs {
		c := &programs[i]
		count(c.Video.PID, &c.Video.Source)
		count(c.Cues.PID, &c.Cues.Source)
		for j := range c.Audio {
			count(c.Audio[j].PID, &c.Audio[j].Source)
		}
		for _, pid := range c.Video.LayerPIDs {
			baseOf[pid] = c.Video.PID
		}
	}
	var out bytes.Buffer
	if err := packager.WriteMultiplex(context.Background(), &out, programs); err != nil {
		return nil, nil, err
	}
	report := passes(t, profile, out.Bytes(), len(programs))
	found := map[media.PID]int64{}
	for _, s := range report.Streams {
		found[cmp.Or(baseOf[s.PID], s.PID)] += s.Units
	}
	for pid, counter := range counters {
		if _, err := counter.Next(); err == nil || found[pid] != counter.units {
			t.Fatalf("PID %d has %d units, and its source had at least %d", pid, found[pid], counter.units)
		}
	}
	return out.Bytes(), report, nil
}

// passes returns the report of a stream that must pass without a finding.
func passes(t failer, profile string, stream []byte, programs int) *verify.Report {
	v, err := verify.New(verify.Options{Profile: profile})
	if err != nil {
		t.Fatalf("%v", err)
	}
	_, writeErr := v.Write(stream)
	report, err := v.Report()
	if err := errors.Join(writeErr, err); err != nil {
		t.Fatalf("%v", err)
	}
	if report.Verdict != verify.Pass || len(report.Findings) > 0 || len(report.Programs) != programs {
		t.Fatalf("%v with %d programs: %+v", report.Verdict, len(report.Programs), report.Findings)
	}
	return report
}
