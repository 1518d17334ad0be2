#include "textflag.h"

// func skipAVX2(b []byte) int
TEXT ·skipAVX2(SB), NOSPLIT, $0-32
	MOVQ     b_base+0(FP), SI
	MOVQ     b_len+8(FP), CX
	SUBQ     $65, CX
	XORQ     AX, AX
	VPXOR    Y0, Y0, Y0
	VPCMPEQB Y1, Y1, Y1
	VPABSB   Y1, Y1

loop:
	CMPQ AX, CX
	JGE  done

	// b[i] | b[i+1] | (b[i+2] ^ 1) is zero where a start code begins.
	VPXOR    2(SI)(AX*1), Y1, Y2
	VPXOR    34(SI)(AX*1), Y1, Y3
	VPOR     (SI)(AX*1), Y2, Y2
	VPOR     32(SI)(AX*1), Y3, Y3
	VPOR     1(SI)(AX*1), Y2, Y2
	VPOR     33(SI)(AX*1), Y3, Y3
	VPMINUB  Y2, Y3, Y2
	VPCMPEQB Y0, Y2, Y2
	VPTEST   Y2, Y2
	JNZ      done
	ADDQ     $64, AX
	JMP      loop

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET
