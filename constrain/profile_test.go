package constrain

import (
	"testing"

	"pack/internal/fuzzing"
)

func TestWhatAProfileFileStates(t *testing.T) {
	printed, err := ProfileText(DVB)
	if err != nil {
		t.Fatal(err)
	}
	tests := []struct {
		name             string
		text             string
		audioPID, buffer bool
	}{
		{"a printed copy", printed, true, true},
		{"inherited", "extends = 'scte215'\ntransport.video_pid = 482", false, false},
		{"the default value", "extends = 'h222'\nvideo.buffer = '1s'", false, true},
		{"its own PID", "extends = 'scte215'\ntransport.audio_pid = 600", true, false},
		{"its own buffer", "extends = 'scte215'\nvideo.buffer = '500ms'", false, true},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			p, err := parseProfile(test.text)
			if err != nil {
				t.Fatal(err)
			}
			if got := p.States("transport.audio_pid"); got != test.audioPID {
				t.Errorf("audio_pid is stated: %v", got)
			}
			if got := p.States("video.buffer"); got != test.buffer {
				t.Errorf("buffer is stated: %v", got)
			}
		})
	}
}

func TestAProfileInAWindowsCodePage(t *testing.T) {
	tests := []struct {
		name, text, service string
		warnings            int
	}{
		{"a comment", "# op\xE9rateur \x96 \x81\nextends = 'DVB'\ntransport.service_name = 'One'", "One", 0},
		{"the name", "extends = 'dvb'\ntransport.service_name = 'T\xE9l\xE9 \x80'", "Télé €", 1},
		{"UTF-8", "extends = 'dvb'\ntransport.service_name = 'Télé'", "Télé", 0},
	}
	for _, test := range tests {
		p, err := parseSaved(test.text)
		if err != nil || p.Base != DVB || p.ServiceName != test.service || len(p.Warnings) != test.warnings {
			t.Errorf("%s: %+v, %v", test.name, p, err)
		}
	}
}

func TestProfileNamesAsTyped(t *testing.T) {
	names := map[string]string{"SCTE215": SCTE215, "SCTE-215": SCTE215, "SCTE 215-2": SCTE215, "DVB": DVB, "H.222.0": H222}
	for name, want := range names {
		if p, err := LoadProfile(name); err != nil || p.Base != want {
			t.Errorf("%s gives %q, %v", name, p.Base, err)
		}
	}
}

// Any profile that is accepted gives a plan that adds up, or a refusal.
func FuzzProfile(f *testing.F) {
	seeds := []string{`extends = 'scte215'
waive = ['shrap.interval']
[transport]
mux_rate = 3750000
[video]
max_gop = '5s'
rate = '2M'
`}
	for _, name := range []string{SCTE215, DVB, H222} {
		text, _ := ProfileText(name)
		seeds = append(seeds, text)
	}
	r := Request{Video: video(1280, 720, 50, 1)}
	fuzzing.Text(f, seeds, func(t *testing.T, s string) {
		p, err := parseProfile(s)
		if err != nil {
			return
		}
		if plan, err := NewPlan(p, r); err == nil {
			checkNesting(t, plan)
		}
	})
}
