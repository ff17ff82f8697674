//go:build !purego

#include "textflag.h"

// vec.go states what each routine computes. Every n is above zero and a whole number of steps.

// MULADD adds factor times the vector at address to sum, rounding twice as the portable code does.
#define MULADD(address, factor, sum) \
	VMULPS address, factor, Y15; \
	VADDPS Y15, sum, sum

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
outputs:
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
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $32, CX
	JGT  outputs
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

TEXT ·addScaledAVX2(SB), NOSPLIT, $0-28
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSS gain+24(FP), Y1
loop:
	VMOVUPS (DI), Y0
	MULADD(0(SI), Y1, Y0)
	VMOVUPS Y0, (DI)
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $8, CX
	JGT  loop
	VZEROUPPER
	RET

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
	SUBQ $4, CX
	JGT  loop
	VZEROUPPER
	RET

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
	DECQ CX
	JGT  loop
	VZEROUPPER
	RET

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
	DECQ CX
	JGT  loop
	VZEROUPPER
	RET

// MARK fills one byte of each mask from the signs of limit − x and limit + x.
#define MARK(i) \
	VSUBPS (i*32)(SI), Y0, Y1; \
	VADDPS (i*32)(SI), Y0, Y2; \
	VMOVMSKPS Y1, AX; \
	VMOVMSKPS Y2, R8; \
	MOVB AX, i(DI); \
	MOVB R8, i(DX)

TEXT ·masksAVX2(SB), NOSPLIT, $0-40
	MOVQ above+0(FP), DI
	MOVQ below+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ limits+24(FP), BX
	MOVQ n+32(FP), CX
loop:
	VBROADCASTSS (BX), Y0
	MARK(0)
	MARK(1)
	MARK(2)
	MARK(3)
	MARK(4)
	MARK(5)
	MARK(6)
	MARK(7)
	ADDQ $256, SI
	ADDQ $8, DI
	ADDQ $8, DX
	ADDQ $4, BX
	DECQ CX
	JGT  loop
	VZEROUPPER
	RET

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
	SUBQ $8, CX
	JGT  loop
	VZEROUPPER
	RET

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
	SUBQ $8, CX
	JGT  loop
	VZEROUPPER
	RET
