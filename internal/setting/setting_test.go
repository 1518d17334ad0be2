package setting_test

import (
	"strings"
	"testing"

	"pack/internal/setting"
	"pack/job"
)

func read(t *testing.T, name, text string) (string, error) {
	t.Helper()
	s, known := setting.Find(name)
	if !known {
		t.Fatalf("no setting %s", name)
	}
	var settings job.Settings
	err := s.Set(&settings, text)
	return s.Text(settings), err
}

func TestValuesAsTyped(t *testing.T) {
	// Each value is followed by its spellings.
	tests := map[string][][]string{
		"size": {
			{"1920x1080", "1080p", "1080P", "1920×1080", "1920 X 1080", "1920x1080p", "Full HD"},
			{"1280x720", "720p"},
			{"3840x2160", "4K", "UHD", "2160p"},
		},
		"loudness": {
			{"-24", "-24LKFS", "-24 LUFS", "−24", "–24\u00A0lkfs", "-24 dB"},
			{"-23.5", "-23,5 LUFS"},
		},
		"audio-language": {
			{"eng", "en", "EN", "en-US", "en_GB", "English", "ENG"},
			{"fre", "fr", "fr-CA", "French", "Français"},
			{"fra", "FRA", "fra-CA"},
			{"ger,chi,dut", "de,zh-Hans,nl", "Deutsch; Chinese; Dutch"},
			{"eng,spa", "English, Spanish", "en,es-419", "en,Español"},
			{"heb", "he", "iw", "Hebrew"},
			{"nor", "no", "Norwegian"},
			{"tgl", "tl", "Tagalog"},
			{"rum", "ro", "Romanian"},
			{"por,rus,ara,jpn,kor,hin,srp", "Portuguese,Russian,Arabic,Japanese,Korean,Hindi,Serbian"},
			{"und"},
		},
		"mux-rate": {
			{"3750000", "3,75M", "3.75 Mbps", "3750 kb/s", "3.75 Mbit/s", "3.75Mb", "3,750M"},
			{"3750000", "3,750,000", "3.750.000", "3 750 000", "3\u202F750 kbit/s"},
			{"192000", "192,000", "0,192M"},
			{"38810700", "QAM-256", "256QAM"},
		},
		"frame-rate": {
			{"24000/1001", "23.97", "23.98", "23.976", "23,976", "23.970", "23.98p", "23.98PsF"},
			{"30000/1001", "29,97", "29.97 fps", "29.97 DF", "2997/100"},
			{"60000/1001", "59.94p", "59.9"},
			{"25/1", "25p", "25 fps", "25.00", "25P"},
			{"24/1", "24.0", "24p"},
			{"30/1", "30.0"},
			{"25/2", "12,5"},
			{"2397/100"},
		},
		"gop":         {{"1.5s", "1,5", "1,5 s", "1500 ms", "1.5 sec", "1.5 Seconds", "00:00:01,500"}},
		"profile":     {{"scte215", "SCTE215", "SCTE-215"}, {"dvb", "DVB"}, {"./DVB"}, {"DVB.toml"}},
		"video-pid":   {{"600", "600.0", "0x258"}},
		"bit-depth":   {{"10", "10-bit", "10 bit"}},
		"audio-codec": {{"ac3", "AC-3"}, {"eac3", "E-AC-3", "EC-3"}, {"eac3,aac", "E-AC-3, AAC"}, {",aac"}},
		"audio-rate": {
			{"384000", "384k", "0,384M", "384,000", "384 kbps"},
			{"192500", "192,5k"},
			{"384000,192000", "384k,192k", "384 kb/s, 192 kb/s", "0,384M,0,192M", "384k;192k"},
			{",96000", ",96k"},
		},
	}
	for name, values := range tests {
		for _, spellings := range values {
			for _, text := range spellings {
				if got, err := read(t, name, text); err != nil || got != spellings[0] {
					t.Errorf("%s %q is %q, %v; want %q", name, text, got, err, spellings[0])
				}
			}
		}
	}
}

func TestValuesThatAreRefused(t *testing.T) {
	tests := []struct{ name, text, cause string }{
		{"mux-rate", "3,750k", "3750000 or 3750 bit/s"},
		{"mux-rate", "3,7,5M", "not a bit rate"},
		{"mux-rate", "3 75M", "not a bit rate"},
		{"audio-rate", "384,192k", "one rate or two"},
		{"audio-rate", "192,96k", "one rate or two"},
		{"audio-rate", "128,128", "one rate or two"},
		{"audio-rate", "384, 192k", "give each its unit"},
		{"audio-rate", "384;192k", "give each its unit"},
		{"audio-rate", ",", "not a bit rate"},
		{"audio-codec", "ac3,mp3", `"mp3"`},
		{"program-number", "1,000", "not a program number"},
		{"gop", "1,500", "thousands"},
		{"size", "1080i", "progressive: give 1080p"},
		{"size", "1080i50", "progressive"},
		{"size", "1080p25", "25 as the frame rate"},
		{"size", "HD", "not a size"},
		{"frame-rate", "50i", "25 for a picture from each frame, or 50"},
		{"frame-rate", "29.97i", "29.97 for a picture from each frame, or 59.94"},
		{"frame-rate", "1080p", "not a frame rate"},
		{"frame-rate", "25/0", "not a frame rate"},
		{"loudness", "24 LKFS", "not a loudness"},
		{"audio-language", "jp", "not a language"},
		{"audio-language", "english-spanish", "not a language"},
		{"audio-language", "eng,", "not a language"},
		{"caption-language", "en,es", "not a language"},
	}
	for _, test := range tests {
		if got, err := read(t, test.name, test.text); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("%s %q is %q, %v; want %q", test.name, test.text, got, err, test.cause)
		}
	}
}
