package spelling

import "testing"

// Stored lists and meta files are read by these, so the two must stay apart.
func TestNameAndBare(t *testing.T) {
	tests := []struct{ name, typed, wantName, wantBare string }{
		{"marks inside a name", " E-AC_3. ", "eac3", "eac3"},
		{"a word processor's dash and space", "SCTE\u2013215\u00a02", "scte2152", "scte2152"},
		{"other marks", "Time (m/s)", "time(m/s)", "timems"},
		{"a times sign", "4×3", "4x3", "43"},
		{"letters beyond ASCII", "DURÉE", "durée", "durée"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := Name(test.typed); got != test.wantName {
				t.Errorf("Name is %q, want %q", got, test.wantName)
			}
			if got := Bare(test.typed); got != test.wantBare {
				t.Errorf("Bare is %q, want %q", got, test.wantBare)
			}
		})
	}
}
