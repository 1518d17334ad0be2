package labels

import (
	"encoding/binary"
	"slices"

	"pack/internal/sound"
)

// coreAudio reads an AudioChannelLayout (Apple's Core Audio Format specification, "Channel Layout Chunk").
func coreAudio(b []byte) sound.Speakers {
	const (
		headerLen       = 12 // mChannelLayoutTag, mChannelBitmap and mNumberChannelDescriptions
		descriptionLen  = 20 // mChannelLabel, mChannelFlags and three coordinates
		useDescriptions = 0
		useBitmap       = 1
	)
	if len(b) < headerLen {
		return nil
	}
	switch layout := binary.BigEndian.Uint16(b); layout { // the tag's lower half counts the channels
	case useDescriptions:
		count := binary.BigEndian.Uint32(b[8:])
		var speakers sound.Speakers
		for description := range slices.Chunk(b[headerLen:], descriptionLen) {
			if len(description) == descriptionLen && uint32(len(speakers)) < count {
				speakers = append(speakers, named(coreAudioLabels, binary.BigEndian.Uint32(description)))
			}
		}
		return speakers
	case useBitmap:
		return sound.SpeakersOfMask(uint64(binary.BigEndian.Uint32(b[4:])))
	default:
		return sound.SpeakersOf(coreAudioLayouts[layout])
	}
}

// coreAudioLabels is keyed by mChannelLabel. The channels for the hard of hearing and for narration stand alone.
var coreAudioLabels = map[uint32]sound.Speaker{
	1:  sound.L,
	2:  sound.R,
	3:  sound.C,
	4:  sound.LFE,
	5:  sound.Ls,
	6:  sound.Rs,
	7:  sound.Lc,
	8:  sound.Rc,
	9:  sound.Cs,
	10: sound.Lsd,
	11: sound.Rsd,
	12: sound.Ts,
	13: sound.Vhl,
	14: sound.Vhc,
	15: sound.Vhr,
	16: sound.Ltr,
	17: sound.Ctr,
	18: sound.Rtr,
	33: sound.Lrs,
	34: sound.Rrs,
	35: sound.Lw,
	36: sound.Rw,
	37: sound.LFE2,
	38: sound.Lt,
	39: sound.Rt,
	40: sound.Mono,
	41: sound.Mono,
	42: sound.Mono,
	43: sound.Mono,
	49: sound.Lts,
	51: sound.Rts,
	52: sound.Ltr,
	53: sound.Ctr,
	54: sound.Rtr,
	55: sound.Lsd,
	56: sound.Rsd,
}

// coreAudioLayouts is keyed by the upper half of mChannelLayoutTag.
var coreAudioLayouts = map[uint16]string{
	100: "C",                                                     // Mono
	101: "L R",                                                   // Stereo
	102: "L R",                                                   // StereoHeadphones
	103: "Lt Rt",                                                 // MatrixStereo
	108: "L R Ls Rs",                                             // Quadraphonic
	109: "L R Ls Rs C",                                           // Pentagonal
	110: "L R Ls Rs C Cs",                                        // Hexagonal
	111: "L R Ls Rs C Cs Lw Rw",                                  // Octagonal
	112: "L R Ls Rs Vhl Vhr Ltr Rtr",                             // Cube
	113: "L R C",                                                 // MPEG_3_0_A
	114: "C L R",                                                 // MPEG_3_0_B
	115: "L R C Cs",                                              // MPEG_4_0_A
	116: "C L R Cs",                                              // MPEG_4_0_B
	117: "L R C Ls Rs",                                           // MPEG_5_0_A
	118: "L R Ls Rs C",                                           // MPEG_5_0_B
	119: "L C R Ls Rs",                                           // MPEG_5_0_C
	120: "C L R Ls Rs",                                           // MPEG_5_0_D
	121: "L R C LFE Ls Rs",                                       // MPEG_5_1_A
	122: "L R Ls Rs C LFE",                                       // MPEG_5_1_B
	123: "L C R Ls Rs LFE",                                       // MPEG_5_1_C
	124: "C L R Ls Rs LFE",                                       // MPEG_5_1_D
	125: "L R C LFE Ls Rs Cs",                                    // MPEG_6_1_A
	126: "L R C LFE Ls Rs Lc Rc",                                 // MPEG_7_1_A
	127: "C Lc Rc L R Ls Rs LFE",                                 // MPEG_7_1_B
	128: "L R C LFE Ls Rs Lrs Rrs",                               // MPEG_7_1_C
	129: "L R Ls Rs C LFE Lc Rc",                                 // Emagic_Default_7_1
	130: "L R C LFE Ls Rs Lt Rt",                                 // SMPTE_DTV
	131: "L R Cs",                                                // ITU_2_1
	132: "L R Ls Rs",                                             // ITU_2_2
	133: "L R LFE",                                               // DVD_4
	134: "L R LFE Cs",                                            // DVD_5
	135: "L R LFE Ls Rs",                                         // DVD_6
	136: "L R C LFE",                                             // DVD_10
	137: "L R C LFE Cs",                                          // DVD_11
	138: "L R Ls Rs LFE",                                         // DVD_18
	139: "L R Ls Rs C Cs",                                        // AudioUnit_6_0
	140: "L R Ls Rs C Lrs Rrs",                                   // AudioUnit_7_0
	141: "C L R Ls Rs Cs",                                        // AAC_6_0
	142: "C L R Ls Rs Cs LFE",                                    // AAC_6_1
	143: "C L R Ls Rs Lrs Rrs",                                   // AAC_7_0
	144: "C L R Ls Rs Lrs Rrs Cs",                                // AAC_Octagonal
	145: "L R C Vhc Lsd Rsd Ls Rs Vhl Vhr Lw Rw Ctr Cs LFE LFE2", // TMH_10_2_std
	148: "L R Ls Rs C Lc Rc",                                     // AudioUnit_7_0_Front
	150: "L C R",                                                 // AC3_3_0
	151: "L C R Cs",                                              // AC3_3_1
	152: "L C R LFE",                                             // AC3_3_0_1
	153: "L R Cs LFE",                                            // AC3_2_1_1
	154: "L C R Cs LFE",                                          // AC3_3_1_1
	155: "L C R Ls Rs Cs",                                        // EAC_6_0_A
	156: "L C R Ls Rs Lrs Rrs",                                   // EAC_7_0_A
	157: "L C R Ls Rs LFE Cs",                                    // EAC3_6_1_A
	158: "L C R Ls Rs LFE Ts",                                    // EAC3_6_1_B
	159: "L C R Ls Rs LFE Vhc",                                   // EAC3_6_1_C
	160: "L C R Ls Rs LFE Lrs Rrs",                               // EAC3_7_1_A
	161: "L C R Ls Rs LFE Lc Rc",                                 // EAC3_7_1_B
	162: "L C R Ls Rs LFE Lsd Rsd",                               // EAC3_7_1_C
	163: "L C R Ls Rs LFE Lw Rw",                                 // EAC3_7_1_D
	164: "L C R Ls Rs LFE Vhl Vhr",                               // EAC3_7_1_E
	165: "L C R Ls Rs LFE Cs Ts",                                 // EAC3_7_1_F
	166: "L C R Ls Rs LFE Cs Vhc",                                // EAC3_7_1_G
	167: "L C R Ls Rs LFE Ts Vhc",                                // EAC3_7_1_H
	168: "C L R LFE",                                             // DTS_3_1
	169: "C L R Cs LFE",                                          // DTS_4_1
	170: "Lc Rc L R Ls Rs",                                       // DTS_6_0_A
	171: "C L R Lrs Rrs Ts",                                      // DTS_6_0_B
	172: "C Cs L R Lrs Rrs",                                      // DTS_6_0_C
	173: "Lc Rc L R Ls Rs LFE",                                   // DTS_6_1_A
	174: "C L R Lrs Rrs Ts LFE",                                  // DTS_6_1_B
	175: "C Cs L R Lrs Rrs LFE",                                  // DTS_6_1_C
	176: "Lc C Rc L R Ls Rs",                                     // DTS_7_0
	177: "Lc C Rc L R Ls Rs LFE",                                 // DTS_7_1
	178: "Lc Rc L R Ls Rs Lrs Rrs",                               // DTS_8_0_A
	179: "Lc C Rc L R Ls Cs Rs",                                  // DTS_8_0_B
	180: "Lc Rc L R Ls Rs Lrs Rrs LFE",                           // DTS_8_1_A
	181: "Lc C Rc L R Ls Cs Rs LFE",                              // DTS_8_1_B
	182: "C L R Ls Rs LFE Cs",                                    // DTS_6_1_D
	183: "C L R Ls Rs Lrs Rrs LFE",                               // AAC_7_1_B
	184: "C L R Ls Rs LFE Vhl Vhr",                               // AAC_7_1_C
	185: "L R Lrs Rrs",                                           // WAVE_4_0_B
	186: "L R C Lrs Rrs",                                         // WAVE_5_0_B
	187: "L R C LFE Lrs Rrs",                                     // WAVE_5_1_B
	188: "L R C LFE Cs Ls Rs",                                    // WAVE_6_1
	189: "L R C LFE Lrs Rrs Ls Rs",                               // WAVE_7_1
	192: "L R C LFE Ls Rs Lrs Rrs Vhl Vhr Ltr Rtr",               // Atmos_7_1_4
	194: "L R C LFE Ls Rs Lts Rts",                               // Atmos_5_1_2
	195: "L R C LFE Ls Rs Vhl Vhr Ltr Rtr",                       // Atmos_5_1_4
	196: "L R C LFE Ls Rs Lrs Rrs Lts Rts",                       // Atmos_7_1_2
}
