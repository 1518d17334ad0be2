package adi

import "testing"

// A near miss is refused and any other name is written, so a change here can stop a stored meta file from opening.
func TestNearMiss(t *testing.T) {
	tests := []struct{ name, typed, want string }{
		{"two letters swapped", "Titel", "Title"},
		{"a short name may have one slip", "Yeer", "Year"},
		{"but not two", "Yiir", ""},
		{"eight letters may have two", "Kategorx", "Category"},
		{"but not three", "Katagorx", ""},
		{"a long name may have four", "Lisenzing_Windoe_Stard", "Licensing_Window_Start"},
		{"but never five", "Lisenzing_Vindoe_Stard", ""},
		{"any mark is passed over", "(Tit/el)!", "Title"},
		{"a letter beyond ASCII is one slip", "Yéar", "Year"},
		{"words in another order", "Short_Summary", "Summary_Short"},
		{"some of the words", "QA contact", "Provider_QA_Contact"},
		{"a name of the user's own", "Shelf", ""},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := nearMiss(test.typed); got != test.want {
				t.Errorf("%q is taken for %q, want %q", test.typed, got, test.want)
			}
		})
	}
}
