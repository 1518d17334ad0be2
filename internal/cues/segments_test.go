package cues

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/media"
)

func TestTypesByNameAndNumber(t *testing.T) {
	for want, names := range map[scte35.Type]string{
		0x10: "Programme Start|program|16",
		0x20: "chapter",
		0x22: "Break|break_start|0x22",
		0x30: "provider ad|Provider Advertisement Start|48",
		0x34: "0x34|52|52.0|0X34|PPO|provider-opportunity|ProviderPlacementOpportunityStart|Provider PO",
		0x35: "Provider Placement Opportunity End|53",
		0x36: "distributor placement opportunity|DPO",
		0x44: "Provider Ad Block",
	} {
		for name := range strings.SplitSeq(names, "|") {
			if got, typed, err := parseType(name, &notes.List{}); got != want || !typed || err != nil {
				t.Errorf("%q: got %v and %v, want %v", name, got, err, want)
			}
		}
	}
}

func TestUPIDs(t *testing.T) {
	const uuid = "10 f81d4fae7dec11d0a76500a0c91e6bf6"
	for text, want := range map[string]string{
		"ABCD0123456H":                         "03 414243443031323334353648",
		"Ad-ID: ABCD01234567":                  "03 414243443031323334353637",
		"0x2CA0A18A":                           "08 000000002ca0a18a",
		"airing id:748724618":                  "08 000000002ca0a18a",
		"0x08:000000002CA0A18A":                "08 000000002ca0a18a",
		"SIGNAL:a":                             "09 5349474e414c3a61",
		"adi:PO:a":                             "09 504f3a61",
		"10.5240/7791-8534-2C23-9030-8610-5":   "0a 1478779185342c2390308610",
		"10.5240/7EC7-228A-510A-053E-CBB8-J":   "0a 14787ec7228a510a053ecbb8",
		"urn:a":                                "0f 75726e3a61",
		"uri:a://b":                            "0f 613a2f2f62",
		"F81D4FAE-7DEC-11D0-A765-00A0C91E6BF6": uuid,
		"uuid:" + uuid[3:]:                     uuid,
		"hex:41424344ff":                       "0c 41424344ff",
		"mid:0x0f0161":                         "0d 0f0161",
	} {
		u, err := parseUPID(text, "", &notes.List{})
		if got := fmt.Sprintf("%02x %x", uint8(u.Type), u.Bytes); got != want || err != nil {
			t.Errorf("%q: got %s and %v, want %s", text, got, err, want)
		}
		if again, err := parseUPID(u.String(), "", &notes.List{}); again != u {
			t.Errorf("a report's %q reads back as %v and %v", u, again, err)
		}
	}
}

const typedHeader = "time,duration,type,upid,event_id\n"

// minuteLong is for a title of 60 s.
func minuteLong() *Schedule {
	return &Schedule{
		Rate:   rate,
		Length: 60 * media.Second,
	}
}

func scheduled(text string) (*Schedule, error) {
	s := minuteLong()
	list, err := ParseList(text, fromZero)
	if err != nil {
		return s, err
	}
	return s, s.AddList(list)
}

// outline gives each section's time, and each descriptor as type#event+duration.
func outline(s *Schedule) (lines []string) {
	for _, u := range s.Sections {
		cue, _ := scte35.Parse(u.Data)
		line := fmt.Sprint(media.Ticks(cue.Time).Seconds())
		if cue.Command == scte35.SpliceInsert {
			line += fmt.Sprint(" insert#", cue.EventID)
		}
		segments, _ := scte35.Segmentations(u.Data)
		for _, d := range segments {
			line += fmt.Sprintf(" %x#%d", uint8(d.Type), d.EventID)
			if d.Duration > 0 {
				line += fmt.Sprint("+", d.Duration.Seconds())
			}
			if d.Number > 0 {
				line += fmt.Sprintf("(%d/%d)", d.Number, d.Expected)
			}
		}
		lines = append(lines, line)
	}
	return lines
}

var typedLists = map[string]struct{ rows, want string }{
	"a start and an end": {"10,5,0x34,SIGNAL:a,7", "10 34#7+5|15 35#7"},
	"nested": {
		"10,5,provider ad\n15,5,provider ad\n10,10,ppo\n10,10,break",
		"10 22#3+10 34#2+10 30#1+5|15 31#1 30#4+5|20 31#4 35#2 23#3",
	},
	"no duration":         {"10,,break\n20,0,ppo", "10 22#1|20 34#2"},
	"a row for the end":   {"20,,break end\n10,,break start", "10 22#1|20 23#1"},
	"a duration as well":  {"10,10,52,,4\n20,0,53,,4", "10 34#4+10|20 35#4"},
	"an early end":        {"10,20,break\n20,,break end", "10 22#1+20|20 23#1"},
	"ends go by their id": {"10,,ppo,,1\n11,,ppo,,2\n12,,53,,1\n13,,53,,2", "10 34#1|11 34#2|12 35#1|13 35#2"},
	"an id is free again": {"10,5,break,,1\n15,5,break,,1", "10 22#1+5|15 23#1 22#1+5|20 23#1"},
	"with plain rows":     {"10,5\n10,5,dpo", "10 insert#1|10 36#2+5|15 insert#1|15 37#2"},
	"between pictures":    {"10.01,4.98,break", "10 22#1+5|15 23#1"},
	"to the very end":     {"0,60,program", "0 10#1+60(1/1)|60 11#1(1/1)"},
	"beyond the end":      {"50,30,break", "50 22#1+30"},
	"chapters":            {"0,,chapter\n30,,chapter", "0 20#1(1/2)|30 20#2(2/2)"},
	"a user's own word":   {"10,,Mid-roll", "10 insert#1"},
}

func TestTypedLists(t *testing.T) {
	for name, test := range typedLists {
		t.Run(name, func(t *testing.T) {
			s, err := scheduled(typedHeader + test.rows)
			if diff := cmp.Diff(strings.Split(test.want, "|"), outline(s)); diff != "" || err != nil {
				t.Error(err, diff)
			}
		})
	}
}

func TestTypedListsThatAreQuestioned(t *testing.T) {
	for rows, want := range map[string]string{
		"1,1,brake":                                 `line 2: "brake" is not a segmentation type`,
		"1,1,placement opportunity":                 "could be Provider Placement Opportunity Start or Distributor",
		"1,1,0x99":                                  "not a segmentation type that SCTE 35 defines",
		"1,1,30":                                    "write 0x30 for Provider Advertisement Start",
		"1,1,34":                                    "warning: the cue list's type 34 is read as decimal",
		"1,1,,ABCD0123456H":                         "a upid needs a type",
		"1,1,break,spot 4":                          "does not show its kind",
		"1,1,break,ad-id:ABCD":                      "has 12 bytes, and this one has 4",
		"1,1,break,uri:é":                           "not printable ASCII",
		"1,1,break,hex:414":                         "not pairs of hexadecimal digits",
		"1,1,break end":                             "cannot have a duration",
		"1,,break end":                              "warning: the Break End on line 2 of the cue list has no start",
		"1,1,break\n5,,break end":                   "line 3: this Break End ends nothing",
		"1,5,break,,3\n2,1,ppo,,3":                  "line 3: event_id 3 is still in use",
		"1,5,break\n1,5,break":                      "line 3: the cue repeats",
		"1,0.01,break":                              "line 2: the segment is shorter than one picture",
		"60,,break":                                 "line 2: the picture nearest to",
		"1,,break\n61,,break end":                   "its end on line 3",
		"1,,content identification":                 "needs a upid",
		"1,1,52,urn:" + strings.Repeat("a", 231):    "has 235 bytes, and a descriptor has room for 234",
		"1,1,52,10.5240/7791-8534-2C23-9030-8611-5": "mistyped",
	} {
		s, err := scheduled(typedHeader + rows)
		if got := outcome(List{Notes: s.Notes}, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", rows, got, want)
		}
	}
}

func TestTypeColumnOfTheUsersOwn(t *testing.T) {
	for rows, want := range map[string]string{
		"1,1,Sponsor\n5,1,mid-roll": "warning: the cue list's column \"type\" names no type",
		"1,1,Sponsor\n5,1,break":    `line 2: "Sponsor" is not a segmentation type`,
		"1,1,brake":                 `line 2: "brake" is not a segmentation type`,
		"1,1,0x99":                  "not a segmentation type that SCTE 35 defines",
	} {
		s, err := scheduled("time,duration,type\n" + rows)
		if got := outcome(List{Notes: s.Notes}, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", rows, got, want)
		}
	}
}

func TestPeakPackets(t *testing.T) {
	long := ",,break,urn:" + strings.Repeat("a", 200) + "\n"
	for rows, want := range map[string]int{
		"1,1\n3,1\n":                         0,
		"10" + long + "20" + long:            2,
		"1" + long + "3" + long + "5" + long: 6,
	} {
		if s, err := scheduled(typedHeader + rows); s.PeakPackets() != want || err != nil {
			t.Errorf("%.20q: got %d and %v, want %d", rows, s.PeakPackets(), err, want)
		}
	}
}

// sourceSignal points at a time, comes a second before it, and has a stamp from another clock.
func sourceSignal(at media.Ticks, segment scte35.Segmentation) media.Unit {
	const nearTheWrap, adjustment = 1<<33 - 5, 1 << 32
	return media.Unit{
		Data: scte35.Restamp(scte35.Signal(mpegts.StampOf(nearTheWrap+at), segment)[0], adjustment),
		PTS:  at,
		DTS:  at - media.Second,
	}
}

func TestASourcesSegments(t *testing.T) {
	start := func(event uint32, t scte35.Type, duration media.Ticks) scte35.Segmentation {
		return scte35.Segmentation{
			EventID:  event,
			Type:     t,
			Duration: duration,
		}
	}
	s := minuteLong()
	s.AddSource([]media.Unit{
		sourceSignal(-2*media.Second, start(3, 0x20, 4*media.Second)),
		sourceSignal(10*media.Second, start(1, 0x22, 5*media.Second)),
		sourceSignal(10*media.Second, start(2, 0x34, 0)),
		sourceSignal(14*media.Second, start(2, 0x35, 0)),
	}, rate)
	if diff := cmp.Diff([]int64{50, 250, 375, 250, 350}, s.Pictures); diff != "" {
		t.Error(diff)
	}
	if sent := s.Sections[2].DTS; sent != 4*media.Second {
		t.Errorf("the second cue for one picture is sent at %v", sent)
	}
	list, _ := ParseList(typedHeader+"30,,break", fromZero)
	if err := s.AddList(list); err != nil {
		t.Fatal(err)
	}
	want := []string{"10 22#1+5", "10 34#2", "14 35#2", "30 22#4"}
	if diff := cmp.Diff(want, outline(s)[1:]); diff != "" {
		t.Error(diff)
	}
}

func TestASourcesMalformedDescriptorIsALoss(t *testing.T) {
	u := sourceSignal(10*media.Second, scte35.Segmentation{Type: 0x22})
	u.Data[len(u.Data)-8] = 9 // segmentation_upid_length
	s := minuteLong()
	s.AddSource([]media.Unit{u}, rate)
	if len(s.Notes.Losses) != 1 || !cmp.Equal(outline(s), []string{"10"}) {
		t.Errorf("got %v and %v", s.Notes.Losses, outline(s))
	}
}

func FuzzTypedList(f *testing.F) {
	seeds := []string{"TC In,TC Out,Length (ms),Type,UPID Type,UPID\n00:00:01:00,00:00:02:00,1000,52,8,0x2C\n"}
	for _, list := range typedLists {
		seeds = append(seeds, typedHeader+list.rows)
	}
	fuzzing.Text(f, seeds, func(t *testing.T, text string) {
		s, err := scheduled(text)
		if err != nil && !strings.Contains(err.Error(), "line ") {
			t.Errorf("no line in %q", err)
		}
		for _, u := range s.Sections {
			_, badSection := scte35.Parse(u.Data)
			if _, err := scte35.Segmentations(u.Data); err != nil || badSection != nil || mpegts.CRC(u.Data) != 0 {
				t.Errorf("%x: %v, %v", u.Data, badSection, err)
			}
		}
	})
}
