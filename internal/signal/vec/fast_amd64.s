//go:build !purego

#include "textflag.h"

// vec.go states what each routine computes. Every n is above zero and a whole number of steps.

// MULADD adds factor times the vector at address to sum, rounding twice as the portable code does.
#define MULADD(address, factor, sum) \
	VMULPS address, factor, Y15; \
	VADDPS Y15, sum, sum

// REPEAT takes a step from the count, and goes back to a label while any is left. Then it returns.
#define REPEAT(step, label) \
	SUBQ $step, CX; \
	JGT  label; \
	VZEROUPPER; \
	RET

#define CLEAR4 \
	VXORPS Y0, Y0, Y0; \
	VXORPS Y1, Y1, Y1; \
	VXORPS Y2, Y2, Y2; \
	VXORPS Y3, Y3, Y3

#define STORE4 \
	VMOVUPS Y0, (DI); \
	VMOVUPS Y1, 32(DI); \
	VMOVUPS Y2, 64(DI); \
	VMOVUPS Y3, 96(DI)

TEXT ·weighAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ taps+16(FP), BX
	MOVQ n+24(FP), CX
	MOVQ count+32(FP), DX
	MOVQ stride+40(FP), R9
	JMP  choose
wide: // eight sums, so that no addition waits for the last
	CLEAR4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	VXORPS Y8, Y8, Y8
	XORQ AX, AX
	MOVQ SI, R8
wideTap:
	VBROADCASTSS (BX)(AX*4), Y4
	MULADD(0(R8), Y4, Y0)
	MULADD(32(R8), Y4, Y1)
	MULADD(64(R8), Y4, Y2)
	MULADD(96(R8), Y4, Y3)
	MULADD(128(R8), Y4, Y5)
	MULADD(160(R8), Y4, Y6)
	MULADD(192(R8), Y4, Y7)
	MULADD(224(R8), Y4, Y8)
	LEAQ (R8)(R9*4), R8
	INCQ AX
	CMPQ AX, DX
	JLT  wideTap
	STORE4
	VMOVUPS Y5, 128(DI)
	VMOVUPS Y6, 160(DI)
	VMOVUPS Y7, 192(DI)
	VMOVUPS Y8, 224(DI)
	ADDQ $256, SI
	ADDQ $256, DI
	SUBQ $64, CX
choose:
	CMPQ CX, $32
	JGT  wide
	JLT  done
	CLEAR4
	XORQ AX, AX
	MOVQ SI, R8
tap:
	VBROADCASTSS (BX)(AX*4), Y4
	MULADD(0(R8), Y4, Y0)
	MULADD(32(R8), Y4, Y1)
	MULADD(64(R8), Y4, Y2)
	MULADD(96(R8), Y4, Y3)
	LEAQ (R8)(R9*4), R8
	INCQ AX
	CMPQ AX, DX
	JLT  tap
	STORE4
done:
	VZEROUPPER
	RET

TEXT ·dotAVX2(SB), NOSPLIT, $0-32
	MOVQ sums+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ n+24(FP), CX
	CLEAR4
loop:
	VMOVUPS (SI), Y4
	VMOVUPS 32(SI), Y5
	VMOVUPS 64(SI), Y6
	VMOVUPS 96(SI), Y7
	MULADD(0(BX), Y4, Y0)
	MULADD(32(BX), Y5, Y1)
	MULADD(64(BX), Y6, Y2)
	MULADD(96(BX), Y7, Y3)
	ADDQ $128, SI
	ADDQ $128, BX
	SUBQ $32, CX
	JGT  loop
	STORE4
	VZEROUPPER
	RET

TEXT ·blendAVX2(SB), NOSPLIT, $0-36
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), BX
	MOVQ b+16(FP), SI
	MOVQ n+24(FP), CX
	VBROADCASTSS gain+32(FP), Y1
loop:
	VMOVUPS (BX), Y0
	ADDQ $32, BX
	MULADD(0(SI), Y1, Y0)
	VMOVUPS Y0, (DI)
	ADDQ $32, SI
	ADDQ $32, DI
	REPEAT(8, loop)

TEXT ·sum8AVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
loop:
	VMOVUPS (SI), Y0
	VMOVUPS 64(SI), Y1
	VHADDPS 32(SI), Y0, Y0
	VHADDPS 96(SI), Y1, Y1
	VHADDPS Y1, Y0, Y0 // the lower and upper halves of four groups
	VEXTRACTF128 $1, Y0, X1
	VADDPS X1, X0, X0
	VMOVUPS X0, (DI)
	ADDQ $128, SI
	ADDQ $16, DI
	REPEAT(4, loop)

TEXT ·subtractLineAVX2(SB), NOSPLIT, $0-32
	MOVQ x+0(FP), DI
	MOVQ knots+8(FP), SI
	MOVQ ramp+16(FP), BX
	MOVQ n+24(FP), CX
loop:
	VBROADCASTSS (SI), Y0
	VBROADCASTSS 4(SI), Y1
	VSUBPS Y0, Y1, Y1
	MULADD(0(BX), Y1, Y0)
	VMOVUPS (DI), Y2
	VSUBPS Y0, Y2, Y2
	VMOVUPS Y2, (DI)
	ADDQ $4, SI
	ADDQ $32, DI
	REPEAT(1, loop)

#define ADDABS(offset) \
	VANDPS offset(SI), Y2, Y1; \
	VADDPS Y1, Y0, Y0

TEXT ·levelsAVX2(SB), NOSPLIT, $0-28
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	VMOVSS scale+24(FP), X3
	VPCMPEQD Y2, Y2, Y2
	VPSRLD $1, Y2, Y2 // every bit but the sign
loop:
	VANDPS (SI), Y2, Y0
	ADDABS(32)
	ADDABS(64)
	ADDABS(96)
	ADDABS(128)
	ADDABS(160)
	ADDABS(192)
	ADDABS(224)
	VHADDPS Y0, Y0, Y0
	VHADDPS Y0, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDSS X1, X0, X0
	VMULSS X3, X0, X0
	VMOVSS X0, (DI)
	ADDQ $256, SI
	ADDQ $4, DI
	REPEAT(1, loop)

// SIGNS stores the signs of four vectors, each an operation on the limit and some samples. Packing keeps a sign.
#define SIGNS(op, from, address) \
	op (from)(SI), Y0, Y1; \
	op (from+32)(SI), Y0, Y2; \
	op (from+64)(SI), Y0, Y3; \
	op (from+96)(SI), Y0, Y4; \
	VPACKSSDW Y2, Y1, Y1; \
	VPACKSSDW Y4, Y3, Y3; \
	VPACKSSWB Y3, Y1, Y1; \
	VPERMD Y1, Y5, Y1; \
	VPMOVMSKB Y1, AX; \
	MOVL AX, address

TEXT ·masksAVX2(SB), NOSPLIT, $0-40
	MOVQ above+0(FP), DI
	MOVQ below+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ limits+24(FP), BX
	MOVQ n+32(FP), CX
	MOVQ $0x0703060205010400, AX // the order that undoes packing's
	VMOVQ AX, X5
	VPMOVZXBD X5, Y5
loop:
	VBROADCASTSS (BX), Y0
	SIGNS(VSUBPS, 0, 0(DI))
	SIGNS(VSUBPS, 128, 4(DI))
	SIGNS(VADDPS, 0, 0(DX))
	SIGNS(VADDPS, 128, 4(DX))
	ADDQ $256, SI
	ADDQ $8, DI
	ADDQ $8, DX
	ADDQ $4, BX
	REPEAT(1, loop)

// SCALED stores the integers in v as floats times Y2.
#define SCALED(v, address) \
	VCVTDQ2PS v, v; \
	VMULPS Y2, v, v; \
	VMOVUPS v, address

TEXT ·mono16AVX2(SB), NOSPLIT, $0-28
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSS scale+24(FP), Y2
loop:
	VPMOVSXWD (SI), Y0
	SCALED(Y0, 0(DI))
	ADDQ $16, SI
	ADDQ $32, DI
	REPEAT(8, loop)

TEXT ·stereo16AVX2(SB), NOSPLIT, $0-36
	MOVQ left+0(FP), DI
	MOVQ right+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX
	VBROADCASTSS scale+32(FP), Y2
loop:
	VMOVDQU (SI), Y1
	VPSLLD $16, Y1, Y0
	VPSRAD $16, Y0, Y0
	VPSRAD $16, Y1, Y1
	SCALED(Y0, 0(DI))
	SCALED(Y1, 0(DX))
	ADDQ $32, SI
	ADDQ $32, DI
	ADDQ $32, DX
	REPEAT(8, loop)

// PLACE stores the index of the lowest bit of AX, and clears it. With none left it stores what is never read.
#define PLACE(i) \
	TZCNTQ AX, DX; \
	ADDL   BX, DX; \
	MOVL   DX, ((i)*4)(R8); \
	BLSRQ  AX, AX

#define PLACE4(i) PLACE(i); PLACE(i+1); PLACE(i+2); PLACE(i+3)

TEXT ·placesAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ words+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ BX, BX
word:
	MOVQ    (SI), AX
	MOVQ    DI, R8
	POPCNTQ AX, R9
	LEAQ    (DI)(R9*4), DI
twelve: // most words have fewer, so that this branch is foreseen
	PLACE4(0)
	PLACE4(4)
	PLACE4(8)
	LEAQ 48(R8), R8
	JNE  twelve
	ADDQ $8, SI
	ADDQ $64, BX
	DECQ CX
	JGT  word
	SUBQ dst+0(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+24(FP)
	RET

// AROUND loads the samples from three before each of a pair of places, one in each half of v.
#define AROUND(i, half, v) \
	MOVL ((i)*4)(BX)(AX*4), R8; \
	MOVL (i*4+16)(BX)(AX*4), R9; \
	VMOVUPS -12(SI)(R8*4), half; \
	VINSERTF128 $1, -12(SI)(R9*4), v, v

TEXT ·crossingsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ at+8(FP), BX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
	VBROADCASTSS most+32(FP), Y14
	VPCMPEQD Y13, Y13, Y13
	XORQ AX, AX
loop:
	AROUND(0, X0, Y0)
	AROUND(1, X1, Y1)
	AROUND(2, X2, Y2)
	AROUND(3, X3, Y3)
	VUNPCKLPS Y1, Y0, Y4
	VUNPCKHPS Y1, Y0, Y5
	VUNPCKLPS Y3, Y2, Y6
	VUNPCKHPS Y3, Y2, Y7
	VUNPCKHPD Y6, Y4, Y0 // x[i−2]
	VUNPCKLPD Y7, Y5, Y1 // x[i−1]
	VUNPCKHPD Y7, Y5, Y2 // x[i]
	VXORPS    Y1, Y2, Y3 // negative where it crosses just before i
	VBLENDVPS Y3, Y1, Y0, Y4
	VBLENDVPS Y3, Y2, Y1, Y5
	VXORPS    Y4, Y5, Y6
	VMOVMSKPS Y6, DX
	CMPL      DX, $255
	JNE       done
	VSUBPS    Y5, Y4, Y5
	VDIVPS    Y5, Y4, Y4
	VMINPS    Y14, Y4, Y4
	VPSRLD    $31, Y3, Y3
	VPADDD    (BX)(AX*4), Y3, Y3
	VPADDD    Y13, Y3, Y3
	VPADDD    Y13, Y3, Y3
	VCVTDQ2PS Y3, Y3
	VADDPS    Y3, Y4, Y4
	VMOVUPS   Y4, (DI)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       loop
done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

TEXT ·stepsAVX2(SB), NOSPLIT, $0-28
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSS scale+24(FP), Y1
loop:
	VMOVUPS 4(SI), Y0
	VSUBPS  (SI), Y0, Y0
	VMULPS  Y1, Y0, Y0
	VMOVUPS Y0, (DI)
	ADDQ $32, SI
	ADDQ $32, DI
	REPEAT(8, loop)

TEXT ·gatherAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ table+8(FP), SI
	MOVQ rows+16(FP), BX
	MOVQ n+24(FP), CX
	MOVQ count+32(FP), DX
outputs:
	CLEAR4
	XORQ AX, AX
row:
	MOVL (BX)(AX*8), R8
	VBROADCASTSS 4(BX)(AX*8), Y4
	MULADD(0(SI)(R8*4), Y4, Y0)
	MULADD(32(SI)(R8*4), Y4, Y1)
	MULADD(64(SI)(R8*4), Y4, Y2)
	MULADD(96(SI)(R8*4), Y4, Y3)
	INCQ AX
	CMPQ AX, DX
	JLT  row
	STORE4
	ADDQ $128, SI
	ADDQ $128, DI
	REPEAT(32, outputs)

// TOTALS leaves in X0 the sums of Y0, of Y1 and twice of Y2, each added as add8 does.
#define TOTALS \
	VHADDPS Y1, Y0, Y0; \
	VHADDPS Y2, Y2, Y2; \
	VHADDPS Y2, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPS X1, X0, X0

#define PREDICT(offset, v) \
	VMULPS offset(R9)(AX*4), Y14, v; \
	VADDPS offset(R8)(AX*4), v, v

DATA lanes<>+0(SB)/8, $0x0000000100000000
DATA lanes<>+8(SB)/8, $0x0000000300000002
DATA lanes<>+16(SB)/8, $0x0000000500000004
DATA lanes<>+24(SB)/8, $0x0000000700000006
GLOBL lanes<>(SB), RODATA|NOPTR, $32

// Here n may be any number. Samples from there on are given no weight.
TEXT ·compareAVX2(SB), NOSPLIT, $0-56
	MOVQ y+8(FP), SI
	MOVQ weights+16(FP), BX
	MOVQ a+24(FP), R8
	MOVQ b+32(FP), R9
	MOVQ n+40(FP), CX
	VBROADCASTSS gain+48(FP), Y14
	VBROADCASTSS most+52(FP), Y13
	CLEAR4
	XORQ AX, AX
loop:
	VMOVD CX, X12
	VPBROADCASTD X12, Y12
	VPCMPGTD lanes<>(SB), Y12, Y12
	VANDPS (BX)(AX*4), Y12, Y12
	PREDICT(0, Y4)
	PREDICT(4, Y5)
	PREDICT(8, Y6)
	VSUBPS Y6, Y4, Y4 // the slope
	VMOVUPS (SI)(AX*4), Y6
	VSUBPS Y5, Y6, Y5 // the error
	VMULPS Y12, Y4, Y6
	MULADD(Y6, Y4, Y2)
	VMULPS Y12, Y5, Y6
	VMULPS Y6, Y5, Y5
	VCMPPS $1, Y13, Y5, Y7
	VMINPS Y13, Y5, Y5
	VADDPS Y5, Y0, Y0
	VMULPS Y6, Y4, Y4
	VANDPS Y7, Y4, Y4
	VADDPS Y4, Y1, Y1
	ADDQ $8, AX
	SUBQ $8, CX
	JGT  loop
	TOTALS
	MOVQ m+0(FP), DI
	VMOVQ X0, (DI)
	VEXTRACTPS $2, X0, 8(DI)
	VZEROUPPER
	RET

#define PRODUCTS(offset) \
	VMOVUPS offset(SI), Y4; \
	VMOVUPS offset(BX), Y5; \
	MULADD(Y4, Y4, Y0); \
	MULADD(Y4, Y5, Y1); \
	MULADD(Y5, Y5, Y2)

TEXT ·productsAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ n+24(FP), CX
loop:
	CLEAR4
	PRODUCTS(0)
	PRODUCTS(32)
	PRODUCTS(64)
	PRODUCTS(96)
	TOTALS
	VMOVUPS X0, (DI)
	ADDQ $128, SI
	ADDQ $128, BX
	ADDQ $16, DI
	REPEAT(1, loop)
