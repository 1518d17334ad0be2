// Package iso639 relates the two sets of language codes in ISO 639-2.
package iso639

import "cmp"

// bibliographic has the twenty languages whose /T and /B codes differ.
var bibliographic = map[string]string{
	"bod": "tib", "ces": "cze", "cym": "wel", "deu": "ger", "ell": "gre",
	"eus": "baq", "fas": "per", "fra": "fre", "hye": "arm", "isl": "ice",
	"kat": "geo", "mkd": "mac", "mri": "mao", "msa": "may", "mya": "bur",
	"nld": "dut", "ron": "rum", "slk": "slo", "sqi": "alb", "zho": "chi",
}

// Bibliographic gives the /B code for a code of either set.
func Bibliographic(code string) string { return cmp.Or(bibliographic[code], code) }
