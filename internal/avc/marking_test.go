package avc_test

import (
	"testing"

	"pack/internal/avc"
	"pack/internal/bits"
	"pack/internal/nal"
	"pack/internal/synth"
)

// markedSlice is a P slice of synth's stream with a modified reference list, and these numbers as its marking.
func markedSlice(marking []int64) []byte {
	var w bits.Writer
	for range 3 {
		w.UE(0) // first_mb_in_slice, slice_type, pic_parameter_set_id
	}
	w.U(8, 1)     // frame_num
	w.U(8, 4)     // pic_order_cnt_lsb
	w.Flag(false) // num_ref_idx_active_override_flag
	w.Flag(true)  // ref_pic_list_modification_flag_l0
	for _, v := range []int64{0, 5, 3} {
		w.UE(v)
	}
	w.Flag(marking != nil)
	for _, v := range marking {
		w.UE(v)
	}
	w.Stop()
	return nal.Escape([]byte{0x60 | byte(avc.TypeSlice)}, w.Bytes())
}

func TestResets(t *testing.T) {
	var p avc.Parser
	for _, unit := range (synth.AVC{}).Picture(0).Units {
		h, _ := avc.ParseHeader(unit)
		if err := p.Read(h, unit); err != nil {
			t.Fatal(err)
		}
	}
	for name, c := range map[string]struct {
		marking       []int64
		resets, known bool
	}{
		"a sliding window":       {nil, false, true},
		"5 as an operand":        {[]int64{1, 5, 3, 5, 5, 0}, false, true},
		"5 as an operation":      {[]int64{1, 0, 5, 0}, true, true},
		"an undefined operation": {[]int64{9, 0}, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			unit := markedSlice(c.marking)
			h, _ := avc.ParseHeader(unit)
			slice, err := p.Slice(h, unit)
			if err != nil {
				t.Fatal(err)
			}
			if resets, known := p.Resets(&slice, unit); resets != c.resets || known != c.known {
				t.Errorf("resets %t, known %t; want %t, %t", resets, known, c.resets, c.known)
			}
		})
	}
}
