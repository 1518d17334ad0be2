package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/internal/window"
	"pack/media"
)

// FitCopy moves the edges to the nearest of a video's places, which are in order. It fails unless a copy can start
// and end there.
func FitCopy(asked window.Window, places []elementary.Place, rate media.FrameRate) (window.Window, error) {
	w := asked
	first := 0
	if w.CutsStart {
		first = nearestPlace(places, asked.From)
		if !places[first].Starts {
			starts := func(p elementary.Place) bool { return p.Starts && !asked.After(p.Time) }
			return w, fault.Usage.Errorf("a copy must start at a random access point, and the picture at %v is none: "+
				"%sleave out [Copy]", places[first].Time, alternatives("[From]", places, first, starts))
		}
		w.From = withoutRounding(places[first].Time, rate)
	}
	if w.CutsEnd {
		last := nearestPlace(places, asked.To)
		if !places[last].Ends || last <= first {
			ends := func(p elementary.Place) bool { return p.Ends && p.Time > places[first].Time }
			return w, fault.Usage.Errorf("a copy cannot end at %v, since pictures before it need some that come after: "+
				"%sleave out [Copy]", places[last].Time, alternatives("[To]", places, last, ends))
		}
		w.To = withoutRounding(places[last].Time, rate)
	}
	return w, nil
}

func nearestPlace(places []elementary.Place, t media.Ticks) int {
	byTime := func(p elementary.Place, t media.Ticks) int { return cmp.Compare(p.Time, t) }
	i, _ := slices.BinarySearchFunc(places, t, byTime)
	if i == len(places) || i > 0 && t-places[i-1].Time < places[i].Time-t {
		i--
	}
	return i
}

// withoutRounding gives a picture the time that its container has rounded, so that sound is cut at the right sample.
func withoutRounding(t media.Ticks, rate media.FrameRate) media.Ticks {
	exact := rate.Time(rate.Frame(t))
	if max(exact-t, t-exact) <= media.Millisecond {
		return exact
	}
	return t
}

// alternatives names the nearest places that suit, on each side of one that does not. A time to the millisecond is
// nearer to its own picture than to any other.
func alternatives(setting string, places []elementary.Place, at int, suits func(elementary.Place) bool) string {
	var choices []string
	for _, p := range slices.Backward(places[:at]) {
		if suits(p) {
			choices = append(choices, fmt.Sprint(setting, " ", p.Time))
			break
		}
	}
	if i := slices.IndexFunc(places[at:], suits); i >= 0 {
		choices = append(choices, fmt.Sprint(setting, " ", places[at+i].Time))
	}
	if len(choices) == 0 {
		return ""
	}
	return "use " + strings.Join(choices, " or ") + " instead, or "
}
