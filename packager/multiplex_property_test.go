package packager_test

import (
	"errors"
	"flag"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/long"
	"pack/internal/mpegts"
	"pack/media"
	"pack/packager"
)

var frameRates = []media.FrameRate{{Num: 24000, Den: 1001}, {Num: 25, Den: 1}, {Num: 30000, Den: 1001}, {Num: 60, Den: 1}}

func drawTime(t *rapid.T, name string, least, most media.Ticks) media.Ticks {
	milliseconds := rapid.IntRange(int(least/media.Millisecond), int(most/media.Millisecond)).Draw(t, name)
	return media.Ticks(milliseconds) * media.Millisecond
}

func drawAppetite(t *rapid.T, length media.Ticks) appetite {
	switch rapid.IntRange(0, 3).Draw(t, "appetite") {
	case 0:
		return greedy
	case 1:
		return burstAt(drawTime(t, "burst", 0, length), rapid.SampledFrom([]float64{1, 0.8, 0}).Draw(t, "part"))
	case 2:
		return pulsing(drawTime(t, "pulse", 100*media.Millisecond, 2*media.Second))
	}
	return moody(rapid.Uint64().Draw(t, "moods"))
}

// drawChannel makes programs that are unlike in every way.
func drawChannel(t *rapid.T, longest media.Ticks) *channel {
	const leastShare = 200 // packets a second
	profiles := []string{constrain.SCTE215, constrain.DVB, constrain.H222}
	starts := []media.Ticks{0, 2 * media.Second, 3600*media.Second + 1, mpegts.StampSpan - media.Second/2}
	c := &channel{
		profile: rapid.SampledFrom(profiles).Draw(t, "profile"),
		period:  drawTime(t, "period", longest/8, longest/2),
	}
	periods := rapid.SampledFrom([]int{1, 2, 6}).Draw(t, "periods")
	for range rapid.SampledFrom([]int{2, 3, 5, 8, 1, 13, 24}).Draw(t, "programs") {
		tracks := drawTracks(t)
		p := channelProgram{
			rate:    rapid.SampledFrom(frameRates).Draw(t, "rate"),
			length:  longest - drawTime(t, "shorter by", 0, longest),
			buffer:  media.Second - drawTime(t, "buffer less", 0, 800*media.Millisecond),
			start:   rapid.SampledFrom(starts).Draw(t, "start"),
			tracks:  tracks[:min(len(tracks), rapid.SampledFrom([]int{1, 1, 2, 8}).Draw(t, "most tracks"))],
			cues:    rapid.Bool().Draw(t, "cues"),
			weights: rapid.SliceOfN(rapid.SampledFrom([]float64{1, 1, 2, 3, 8}), periods, periods).Draw(t, "weights"),
		}
		kind := rapid.IntRange(0, 7).Draw(t, "kind")
		p.layered = kind == 7 && c.profile == constrain.H222 && p.length > media.Second/4
		p.managed = kind == 6
		p.appetite = drawAppetite(t, p.length)
		c.programs = append(c.programs, p)
	}
	for period := range periods {
		var sum float64
		for _, p := range c.programs {
			sum += p.weights[period]
		}
		c.room = max(c.room, sum*leastShare)
	}
	return c
}

// check runs a property for a number of cases, unless -rapid.checks asks for another than TestMain's.
func check(t *testing.T, cases int, property func(*rapid.T)) {
	checks := flag.Lookup("rapid.checks").Value
	if checks.String() == defaultChecks {
		if err := checks.Set(strconv.Itoa(cases)); err != nil {
			t.Fatal(err)
		}
		defer func() { _ = checks.Set(defaultChecks) }()
	}
	rapid.Check(t, property)
}

func checkLoadsWithinTheBudget(t *testing.T, cases int, longest media.Ticks) {
	check(t, cases, func(t *rapid.T) {
		c := drawChannel(t, longest)
		if _, _, err := multiplex(t, c.profile, c.configs(t)); err != nil {
			t.Fatalf("%v", err)
		}
	})
}

func TestMultiplexesWithinTheBudgetAreNeverRefused(t *testing.T) {
	checkLoadsWithinTheBudget(t, 40, 3*media.Second)
}

func TestLongMultiplexesWithinTheBudgetAreNeverRefused(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, tooSlowUnderRace)
	checkLoadsWithinTheBudget(t, 200, 12*media.Second)
}

func checkAnyLoads(t *testing.T, cases int) {
	passed, refused := 0, 0
	check(t, cases, func(t *rapid.T) {
		c := drawChannel(t, 2*media.Second)
		programs := c.configs(t)
		percent := media.BitRate(rapid.SampledFrom([]int{90, 70, 50, 30, 5, 100, 200}).Draw(t, "percent of the rate"))
		for i := range programs {
			programs[i].MuxRate = programs[i].MuxRate * percent / 100
			programs[i].PMTInterval -= drawTime(t, "PMT sooner by", 0, programs[i].PMTInterval-50*media.Millisecond)
		}
		_, _, err := multiplex(t, c.profile, programs)
		if err == nil {
			passed++
			return
		}
		refused++
		if fault.KindOf(err) != fault.Usage {
			t.Fatalf("refused with exit code %d: %v", fault.KindOf(err), err)
		}
		named := errors.As(err, new(*packager.ProgramError))
		if errors.Is(err, packager.ErrLate) && named != (len(programs) > 1) {
			t.Fatalf("of %d programs: %v", len(programs), err)
		}
	})
	t.Logf("%d passed and %d were refused", passed, refused)
	if passed < refused/4 || refused == 0 {
		t.Error("the cases do not cover both outcomes")
	}
}

func TestRandomMultiplexesPassOrAreRefused(t *testing.T) { checkAnyLoads(t, 50) }

func TestLongRandomMultiplexesPassOrAreRefused(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, tooSlowUnderRace)
	checkAnyLoads(t, 1000)
}
