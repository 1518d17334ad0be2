package verify

// Program streams.
var (
	psSyntax = shall(rule{
		id:       "ps.syntax",
		profiles: h222,
		clause:   "H.222.0 2.5.3, 2.5.4",
		summary:  "Packs, their headers and the stream map are well formed.",
		cure:     cureRemux,
	})
	psSCR = shall(rule{
		id:       "ps.scr",
		profiles: h222,
		clause:   "H.222.0 2.5.2.2, 2.7.1",
		summary:  "SCRs are at most 700 ms apart, and leave time for each pack.",
		cure:     cureRemux,
	})
	psSystemHeader = shall(rule{
		id:       "ps.system-header",
		profiles: h222,
		clause:   "H.222.0 2.5.3.6, 2.7.8",
		summary:  "The first pack has a system header, whose bounds hold.",
		cure:     cureRemux,
	})
	pstdBufferSize = shall(rule{
		id:       "pstd.buffer-size",
		profiles: h222,
		clause:   "H.222.0 2.4.3.7, 2.7.7",
		summary:  "Each stream states its buffer, which for AVC is at least the CPB.",
		cure:     cureRemux,
	})
	pstdOverflow = shall(rule{
		id:       "pstd.overflow",
		profiles: h222,
		clause:   "H.222.0 2.5.2.3, 2.14.3.6",
		summary:  "No buffer of the P-STD overflows.",
		cure:     cureSchedule,
	})
	pstdUnderflow = shall(rule{
		id:       "pstd.underflow",
		profiles: h222,
		clause:   "H.222.0 2.5.2.3, 2.14.3.6",
		summary:  "Each access unit is in its buffer by its decoding time.",
		cure:     "raise the mux rate, or send the data earlier",
	})
)
