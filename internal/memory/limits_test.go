package memory

import (
	"strings"
	"testing"

	"pack/internal/fault"
	"pack/media"
)

func hdJob() Job {
	return Job{
		Format:   media.Video{Size: media.Size{Width: 1920, Height: 1080}, BitDepth: 8},
		Pictures: 1000,
		X265:     &X265{Lookahead: 20, BFrames: 4, References: 3, Cores: 2},
	}
}

func TestCheck(t *testing.T) {
	need := hdJob().Need(1)
	cases := map[string]struct {
		limits           Limits
		warning, refusal string
	}{
		"no limits":   {},
		"just enough": {limits: Limits{Group: need.Resident, AddressSpace: need.AddressSpace(), Data: need.Data()}},
		"nearly":      {limits: Limits{Group: need.Resident.times(0.9)}, warning: "(cgroup)"},
		"a cgroup":    {limits: Limits{Group: need.Resident / 2}, refusal: need.Resident.String()},
		"data":        {limits: Limits{Data: need.Data() / 2}, refusal: "ulimit -d"},
		"a busy host": {limits: Limits{Available: MiB}, warning: "other programs leave 1 MiB"},
		"the reserve gets no benefit of the doubt": {
			limits:  Limits{AddressSpace: need.AddressSpace() - need.Data()/2},
			refusal: "ulimit -v",
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			warning, err := c.limits.Check(hdJob())
			if !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
				t.Errorf("the warning is %q, want %q in it", warning, c.warning)
			}
			if (err == nil) != (c.refusal == "") {
				t.Fatalf("the error is %v, want %q in it", err, c.refusal)
			}
			if err != nil && (!strings.Contains(err.Error(), c.refusal) || fault.KindOf(err) != fault.Environment) {
				t.Errorf("the error is %q, of kind %d", err, fault.KindOf(err))
			}
		})
	}
}

func TestAJobOfUnknownLengthGetsItsChance(t *testing.T) {
	piped := hdJob()
	piped.Pictures = 0
	warning, err := Limits{Group: piped.Need(1).Resident / 2}.Check(piped)
	if warning == "" || err != nil {
		t.Errorf("got %q, %v, want only a warning", warning, err)
	}
}

func TestAShortClipDoesNotFillTheLookahead(t *testing.T) {
	short := hdJob()
	short.Pictures = 2
	if got, whole := short.Need(1).Resident, hdJob().Need(1).Resident; got > whole/4 {
		t.Errorf("two pictures need %v, and a title %v", got, whole)
	}
}
