package batch

import "testing"

// A near miss is refused and any other column is passed over, so a change here can stop a stored list from opening.
func TestNearMissOfHeading(t *testing.T) {
	tests := []struct{ name, typed, want string }{
		{"no hyphen", "muxrate", "mux-rate"},
		{"a unit", "mux-rate-(mbps)", "mux-rate"},
		{"words in another order", "rate-mux", "mux-rate"},
		{"another tool's name", "overwrite", "force"},
		{"two letters may have no slip", "no", ""},
		{"a short name may have one", "presett", "preset"},
		{"but not two", "prisit", ""},
		{"a long name may have two", "lowdnes", "loudness"},
		{"unless the first letter is one of them", "roudnes", ""},
		{"but not three", "lowdnis", ""},
		{"only some marks are passed over", "g/o/p", ""},
		{"a letter of two bytes is one slip", "göp", "gop"},
		{"a letter of four bytes is too long", "g𝐨p", ""},
		{"nothing is left after trimming", "(1)", ""},
		{"a column of the user's own", "title", ""},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := batchHeadings.nearMiss(test.typed, batchHeadings.valueColumns()); got != test.want {
				t.Errorf("%q is taken for %q, want %q", test.typed, got, test.want)
			}
		})
	}
}
