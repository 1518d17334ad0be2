package captions

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/media"
)

func mccFile(rate string, lines ...string) string {
	return "File Format=MacCaption_MCC V2.0\n// A comment\nUUID=1\nTime Code Rate=" + rate + "\n" +
		strings.Join(lines, "\n")
}

func TestMCC(t *testing.T) {
	line := func(code, triplet string) string { return fmt.Sprintf("%s\t%X00", code, testCDP("72e1"+triplet)) }
	ab := func(code string) string { return line(code, "fcc1c2") }
	const idle = "fc8080"
	tests := []struct{ name, video, text, want string }{
		{"24 on 23.976", "23.976", mccFile("24", ab("00:10:00:01")), "14401:fcc1c2"},
		{"24 on 24", "24", mccFile("24", ab("00:10:00:01")), "14401:fcc1c2"},
		{"24 on 29.97", "29.97", mccFile("24", ab("00:10:00:00")), "18000:fcc1c2"},
		{"a true 24 on 25", "25", mccFile("24", "00:10:00:00 T10S102F43ZZ72E1FCC1C274ZZZ"), "15000:fcc1c2"},
		{"25 on 50", "50", mccFile("25", ab("00:00:01:24")), "98:fcc1c2"},
		{"30", "29.97", mccFile("30", ab("00:10:00:00")), "18000:fcc1c2"},
		{"30DF", "29.97", mccFile("30DF", ab("00:10:00:00")), "17982:fcc1c2"},
		{"50", "50", mccFile("50", ab("00:00:01:49")), "99:fcc1c2"},
		{"60", "60", mccFile("60", ab("00:10:00:59")), "36059:fcc1c2"},
		{"60DF", "59.94", mccFile("60DF", ab("00:01:00:05")), "3601:fcc1c2"},
		{"a skipped label", "29.97", mccFile("30DF", ab("00:01:00:00")), "1800:fcc1c2"},
		{"a field and a line", "25", mccFile("25", ab("00:00:01:00.1,9")), "25:fcc1c2"},
		{"a repeated time code", "25", mccFile("25", ab("00:00:01:00"), ab("00:00:01:00")), "25:fcc1c2 25:fcc1c2"},
		{
			"a packet that ends in zeros", "25",
			mccFile("25", line("00:00:00:00", "ff0200"), line("00:00:00:01", "fe0000"), line("00:00:00:02", "fe0000")),
			"0:ff0200 0:fe0000",
		},
		{"a CEA-608 packet", "25", mccFile("25", "00:00:00:01 6102038CC1C2Z"), "1:fcc1c2"},
		{
			"every letter", "25",
			mccFile("25", "00:00:00:00 T6AS6A3F43ZZ72FFGHIJKLPQRFF0221FE41ZK74ZZZ",
				"00:00:00:01 t5fs5f3f63zz72f9mnofcc1c273e1uzzz74zzz"),
			"0:ff0221 0:fe4100 1:fcc1c2",
		},
		{
			"a wrong checksum", "25",
			mccFile("25", line("00:00:00:00", idle), line("00:00:00:01", idle),
				strings.Replace(ab("00:00:00:02"), "C1C2", "C1C4", 1)),
			"2:fcc1c4 [the caption file loses the captions of 1 lines at 00:00:00.080: the checksum of line 7",
		},
		{"a cut line", "25", mccFile("25", "00:00:00:00 T10S102F43ZZ72E1FC"), "line 5: its caption packet is cut"},
		{"a wrong letter", "25", mccFile("25", "00:00:00:00 TX1"), `line 5: "X1" is neither`},
		{"no such frame", "25", mccFile("25", ab("00:00:00:25")), "line 5: time code 00:00:00:25 does not exist"},
		{"out of order", "25", mccFile("25", ab("00:00:01:00"), ab("00:00:00:00")), "line 6: 00:00:00:00 is earlier"},
		{"no such rate", "25", mccFile("25DF"), `line 4: the time code rate "25DF"`},
		{"no rate", "25", "File Format=MacCaption_MCC V1.0\n" + ab("00:00:00:00"), "line 2: no line such as"},
		{"only padding", "25", mccFile("25", line("00:00:00:00", idle)), "the file holds no captions"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			rate, _ := media.ParseFrameRate(test.video)
			got := describeMCC(test.text, rate)
			if !strings.HasPrefix(got, test.want) || strings.HasSuffix(got, "[]") && got != test.want+" []" {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func describeMCC(text string, rate media.FrameRate) string {
	file, err := ParseFile(text)
	if err != nil {
		return err.Error()
	}
	script, list, err := file.Place(timecode.Start{VideoRate: rate}, window.Window{})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(describeScript(script, rate), " ", list.Losses)
}

func FuzzMCC(f *testing.F) {
	start := timecode.Start{Track: timecode.Track{Code: "00:59:50;00"}, VideoRate: SCCRate}
	seed := mccFile("30DF", "01:00:00:00.0,9 T19S194F43ZZ72E4FC942FRFF0221FE41Z74ZZZ", "01:00:00:01 6102030CC1C2Z")
	fuzzing.Text(f, []string{seed}, func(t *testing.T, s string) {
		file, err := ParseFile(s)
		if err != nil {
			return
		}
		script, _, _ := file.Place(start, window.Window{})
		if slices.ContainsFunc(script, func(p Pair) bool { return p.At < 0 }) {
			t.Errorf("%v starts before the first picture", script)
		}
	})
}
