#include "textflag.h"

// The functions of RFC 1321 3.4, as truth tables for VPTERNLOGD in which d is 0xF0, b is 0xCC and c is 0xAA.
#define F 0xB8
#define G 0xCA
#define H 0x96
#define I 0x65

// a = b + ((a + f(b, c, d) + X[k] + T[i]) <<< s). Only the last four instructions wait for b.
#define STEP(f, a, b, c, d, i, k, s) \
	VPADDD.BCST (4*(k))(SI), a, a; \
	VPADDD.BCST (4*(i))(BX), a, a; \
	VMOVDQA     d, X8;             \
	VPTERNLOGD  $f, c, b, X8;      \
	VPADDD      X8, a, a;          \
	VPROLD      $s, a, a;          \
	VPADDD      b, a, a

#define FOUR_STEPS(f, i, k0, k1, k2, k3, s0, s1, s2, s3) \
	STEP(f, X0, X1, X2, X3, i, k0, s0);   \
	STEP(f, X3, X0, X1, X2, i+1, k1, s1); \
	STEP(f, X2, X3, X0, X1, i+2, k2, s2); \
	STEP(f, X1, X2, X3, X0, i+3, k3, s3)

// func addBlocks(words *[4]uint32, sines *[64]uint32, blocks []byte)
TEXT ·addBlocks(SB), NOSPLIT, $0-40
	MOVQ  words+0(FP), DI
	MOVQ  sines+8(FP), BX
	MOVQ  blocks_base+16(FP), SI
	MOVQ  blocks_len+24(FP), CX
	VMOVD 0(DI), X0
	VMOVD 4(DI), X1
	VMOVD 8(DI), X2
	VMOVD 12(DI), X3

block:
	CMPQ    CX, $64
	JLT     done
	VMOVDQA X0, X4
	VMOVDQA X1, X5
	VMOVDQA X2, X6
	VMOVDQA X3, X7

	FOUR_STEPS(F, 0, 0, 1, 2, 3, 7, 12, 17, 22)
	FOUR_STEPS(F, 4, 4, 5, 6, 7, 7, 12, 17, 22)
	FOUR_STEPS(F, 8, 8, 9, 10, 11, 7, 12, 17, 22)
	FOUR_STEPS(F, 12, 12, 13, 14, 15, 7, 12, 17, 22)

	FOUR_STEPS(G, 16, 1, 6, 11, 0, 5, 9, 14, 20)
	FOUR_STEPS(G, 20, 5, 10, 15, 4, 5, 9, 14, 20)
	FOUR_STEPS(G, 24, 9, 14, 3, 8, 5, 9, 14, 20)
	FOUR_STEPS(G, 28, 13, 2, 7, 12, 5, 9, 14, 20)

	FOUR_STEPS(H, 32, 5, 8, 11, 14, 4, 11, 16, 23)
	FOUR_STEPS(H, 36, 1, 4, 7, 10, 4, 11, 16, 23)
	FOUR_STEPS(H, 40, 13, 0, 3, 6, 4, 11, 16, 23)
	FOUR_STEPS(H, 44, 9, 12, 15, 2, 4, 11, 16, 23)

	FOUR_STEPS(I, 48, 0, 7, 14, 5, 6, 10, 15, 21)
	FOUR_STEPS(I, 52, 12, 3, 10, 1, 6, 10, 15, 21)
	FOUR_STEPS(I, 56, 8, 15, 6, 13, 6, 10, 15, 21)
	FOUR_STEPS(I, 60, 4, 11, 2, 9, 6, 10, 15, 21)

	VPADDD X4, X0, X0
	VPADDD X5, X1, X1
	VPADDD X6, X2, X2
	VPADDD X7, X3, X3
	ADDQ   $64, SI
	SUBQ   $64, CX
	JMP    block

done:
	VMOVD X0, 0(DI)
	VMOVD X1, 4(DI)
	VMOVD X2, 8(DI)
	VMOVD X3, 12(DI)
	RET

// func isIntel() bool
TEXT ·isIntel(SB), NOSPLIT, $0-1
	XORL  AX, AX
	CPUID
	CMPL  BX, $0x756e6547 // "Genu", of "GenuineIntel"
	SETEQ ret+0(FP)
	RET
