package verify

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// breakers holds, for each rule, a good stream with that rule broken.
var breakers = map[string]func() built{}

// alsoBreaks lists the rules that no stream can break alone, with the one that must come along.
var alsoBreaks = map[string]string{
	// PTSs that equal rising DTSs cannot fall.
	"low-delay.pts-order": "low-delay.pts-dts",
}

// from applies a change to a good stream.
func from[F built](base func() F, change func(F)) func() built {
	return func() built {
		f := base()
		change(f)
		return f
	}
}

func TestRule(t *testing.T) {
	for _, id := range slices.Sorted(maps.Keys(breakers)) {
		t.Run(id, func(t *testing.T) {
			r := expect(t, breakers[id](), strings.Fields(id+" "+alsoBreaks[id])...)
			for _, f := range r.Findings {
				if f.Rule == id && (r.Verdict == Fail) != (f.Severity == Error) {
					t.Errorf("verdict is %s after a finding of severity %s", r.Verdict, f.Severity)
				}
				if !strings.Contains(f.Message, "Usual cure: ") || strings.Contains(f.Message, "%!") {
					t.Errorf("message is %q", f.Message)
				}
			}
		})
	}
}

// needsDecoder is broken by TestOperatorLoudness, in the package of end-to-end tests.
const needsDecoder = "operator.loudness"

func TestEveryRuleHasATestAndIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../docs/rules.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := map[string]bool{}
	for _, m := range regexp.MustCompile("`([a-z-]+\\.[a-z0-9-]+)`").FindAllSubmatch(page, -1) {
		documented[string(m[1])] = true
	}
	for _, r := range Rules() {
		// Those that need libav are broken by TestDecodeRule, in the package of end-to-end tests.
		hasTest := breakers[r.ID] != nil || setBreakers[r.ID] != nil
		if !hasTest && r.ID != needsDecoder && !strings.HasPrefix(r.ID, "decode.") {
			t.Errorf("no test breaks %s", r.ID)
		}
		if !documented[r.ID] {
			t.Errorf("docs/rules.md does not place %s", r.ID)
		}
		delete(documented, r.ID)
	}
	for id := range documented {
		t.Errorf("docs/rules.md names %s, which is not a rule", id)
	}
}

func TestIgnoreWaivesARule(t *testing.T) {
	r := judgeBytes(t, Options{Ignore: []string{"shrap.rai"}}, breakers["shrap.rai"]().bytes())
	expectRules(t, r)
	expectFindings(t, r.Waived, []wantedFinding{{
		rule: "shrap.rai",
		pid:  videoPID,
	}})
	expectEqual(t, "ignored", r.Ignored, []string{"shrap.rai"})
	if _, err := New(Options{Ignore: []string{"shrap.ria"}}); err == nil {
		t.Error("a misspelt rule was accepted")
	}
}

func TestProfilesChooseTheRules(t *testing.T) {
	for _, profile := range []string{"dvb", "h222"} {
		expectRules(t, judgeBytes(t, Options{Profile: profile}, breakers["shrap.espi"]().bytes()))
	}
}

func TestFindingsArePlacedAndCounted(t *testing.T) {
	f := good()
	f.video[25].RandomAccess, f.video[0].RandomAccess = false, false
	got := expect(t, f, "shrap.rai").Findings[0]
	expectEqual(t, "PID", got.PID, videoPID)
	expectEqual(t, "count", got.Count, 2)
	// The first picture is sent 50 ms into the stream.
	expectEqual(t, "first packet", got.First.Packet, 100)
	expectEqual(t, "first time", got.First.Seconds, 0.05)
}
