//go:build !noasm && gc

#include "go_asm.h"
#include "textflag.h"

// Four lanes read from byte 8·(4−k) of this table have the first k set.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
DATA lanes<>+32(SB)/8, $0
DATA lanes<>+40(SB)/8, $0
DATA lanes<>+48(SB)/8, $0
DATA lanes<>+56(SB)/8, $0
GLOBL lanes<>(SB), RODATA|NOPTR, $64

DATA one<>+0(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8

// TAILMASK sets the first (n mod 4) lanes of Y13. It changes R10 and R11.
#define TAILMASK(n) \
	MOVQ    n, R10; \
	ANDQ    $3, R10; \
	NEGQ    R10; \
	LEAQ    lanes<>+32(SB), R11; \
	VMOVUPD (R11)(R10*8), Y13

// TOTAL leaves the sum of the lanes of Y0 in the low lane of X0.
#define TOTAL \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPD       X1, X0, X0; \
	VUNPCKHPD    X0, X0, X1; \
	VADDSD       X1, X0, X0

// EACH computes the CX elements at DI from those at SI and DX. WIDE(offset)
// does four elements from index AX, and ONE does the element at AX.
#define EACH(WIDE, ONE) \
	XORQ AX, AX; \
	MOVQ CX, BX; \
	ANDQ $-16, BX; \
	JZ   fours; \
sixteen: \
	WIDE(0); WIDE(32); WIDE(64); WIDE(96); \
	ADDQ $16, AX; \
	CMPQ AX, BX; \
	JLT  sixteen; \
fours: \
	LEAQ 4(AX), BX; \
	CMPQ BX, CX; \
	JGT  ones; \
	WIDE(0); \
	MOVQ BX, AX; \
	JMP  fours; \
ones: \
	CMPQ AX, CX; \
	JGE  done; \
	ONE; \
	INCQ AX; \
	JMP  ones; \
done: \
	VZEROUPPER; \
	RET

#define COMBINE4(o) \
	VMOVUPD     o(SI)(AX*8), Y0; \
	VFMADD231PD o(DX)(AX*8), Y9, Y0; \
	VMULPD      Y8, Y0, Y0; \
	VMOVUPD     Y0, o(DI)(AX*8)

#define COMBINE1 \
	VMOVSD      (SI)(AX*8), X0; \
	VFMADD231SD (DX)(AX*8), X9, X0; \
	VMULSD      X8, X0, X0; \
	VMOVSD      X0, (DI)(AX*8)

#define MUL4(o) \
	VMULPD  o(SI)(AX*8), Y8, Y0; \
	VMULPD  o(DX)(AX*8), Y0, Y0; \
	VMOVUPD Y0, o(DI)(AX*8)

#define MUL1 \
	VMULSD (SI)(AX*8), X8, X0; \
	VMULSD (DX)(AX*8), X0, X0; \
	VMOVSD X0, (DI)(AX*8)

#define MULADD4(o) \
	VMULPD      o(SI)(AX*8), Y8, Y0; \
	VMOVUPD     o(DI)(AX*8), Y1; \
	VFMADD231PD o(DX)(AX*8), Y0, Y1; \
	VMOVUPD     Y1, o(DI)(AX*8)

#define MULADD1 \
	VMULSD      (SI)(AX*8), X8, X0; \
	VMOVSD      (DI)(AX*8), X1; \
	VFMADD231SD (DX)(AX*8), X0, X1; \
	VMOVSD      X1, (DI)(AX*8)

#define DIV4(o) \
	VMOVUPD o(SI)(AX*8), Y0; \
	VDIVPD  o(DX)(AX*8), Y0, Y0; \
	VMOVUPD Y0, o(DI)(AX*8)

#define DIV1 \
	VMOVSD (SI)(AX*8), X0; \
	VDIVSD (DX)(AX*8), X0, X0; \
	VMOVSD X0, (DI)(AX*8)

// REDUCE sums STEP over the CX elements at SI and DX into X0, and moves SI and
// DX past them. STEP(offset, sum) adds four elements to sum; LAST adds Y4 and
// Y5, the masked remainders of SI and DX, to Y1. TAILMASK(CX) comes first.
#define REDUCE(STEP, LAST) \
	VXORPD Y0, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VXORPD Y2, Y2, Y2; \
	VXORPD Y3, Y3, Y3; \
	MOVQ   CX, BX; \
	SUBQ   $16, BX; \
	JLT    fours; \
sixteen: \
	STEP(0, Y0); STEP(32, Y1); STEP(64, Y2); STEP(96, Y3); \
	AHEAD; \
	ADDQ $128, SI; \
	ADDQ $128, DX; \
	SUBQ $16, BX; \
	JGE  sixteen; \
fours: \
	ADDQ $12, BX; \
	JLT  rest; \
four: \
	STEP(0, Y0); \
	ADDQ $32, SI; \
	ADDQ $32, DX; \
	SUBQ $4, BX; \
	JGE  four; \
rest: \
	ADDQ $4, BX; \
	JZ   total; \
	VMASKMOVPD (SI), Y13, Y4; \
	VMASKMOVPD (DX), Y13, Y5; \
	LAST; \
	LEAQ (SI)(BX*8), SI; \
	LEAQ (DX)(BX*8), DX; \
total: \
	VADDPD Y1, Y0, Y0; \
	VADDPD Y3, Y2, Y2; \
	VADDPD Y2, Y0, Y0; \
	TOTAL

#define PRODUCT(o, sum) \
	VMOVUPD     o(SI), Y4; \
	VFMADD231PD o(DX), Y4, sum

#define LASTPRODUCT VFMADD231PD Y5, Y4, Y1

#define SQUARE(o, sum) \
	VMOVUPD     o(DX), Y4; \
	VSUBPD      o(SI), Y4, Y4; \
	VFMADD231PD Y4, Y4, sum

#define LASTSQUARE \
	VSUBPD      Y4, Y5, Y4; \
	VFMADD231PD Y4, Y4, Y1

// func combineAVX2(dst []float64, s float64, a []float64, t float64, b []float64)
TEXT ·combineAVX2(SB), NOSPLIT, $0-88
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD s+24(FP), Y8
	MOVQ         a_base+32(FP), SI
	VBROADCASTSD t+56(FP), Y9
	MOVQ         b_base+64(FP), DX
	EACH(COMBINE4, COMBINE1)

// func mulAVX2(dst []float64, s float64, a, b []float64)
TEXT ·mulAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD s+24(FP), Y8
	MOVQ         a_base+32(FP), SI
	MOVQ         b_base+56(FP), DX
	EACH(MUL4, MUL1)

// func mulAddAVX2(dst []float64, s float64, a, b []float64)
TEXT ·mulAddAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD s+24(FP), Y8
	MOVQ         a_base+32(FP), SI
	MOVQ         b_base+56(FP), DX
	EACH(MULADD4, MULADD1)

// func divAVX2(dst, a, b []float64)
TEXT ·divAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(DIV4, DIV1)

// func aboveAVX2(a []float64, floor float64) bool
TEXT ·aboveAVX2(SB), NOSPLIT, $0-33
	MOVQ         a_base+0(FP), SI
	MOVQ         a_len+8(FP), CX
	VBROADCASTSD floor+24(FP), Y8
	TAILMASK(CX)
	VXORPD       Y0, Y0, Y0
	VXORPD       Y2, Y2, Y2
	SUBQ         $8, CX
	JLT          four

eight:
	VCMPPD $0x15, (SI), Y8, Y1 // not floor < a
	VCMPPD $0x15, 32(SI), Y8, Y3
	VORPD  Y1, Y0, Y0
	VORPD  Y3, Y2, Y2
	ADDQ   $64, SI
	SUBQ   $8, CX
	JGE    eight

four:
	TESTQ  $4, CX
	JZ     rest
	VCMPPD $0x15, (SI), Y8, Y1
	VORPD  Y1, Y0, Y0
	ADDQ   $32, SI

rest:
	TESTQ      $3, CX
	JZ         done
	VMASKMOVPD (SI), Y13, Y1
	VCMPPD     $0x15, Y1, Y8, Y1
	VANDPD     Y13, Y1, Y1
	VORPD      Y1, Y0, Y0

done:
	VORPD   Y2, Y0, Y0
	VTESTPD Y0, Y0
	SETEQ   ret+32(FP)
	VZEROUPPER
	RET

// Dot products read from the cache, and fetch nothing ahead.
#define AHEAD

// func dotAVX2(a, b []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), DX
	TAILMASK(CX)
	REDUCE(PRODUCT, LASTPRODUCT)
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// func addDotsAVX2(dst, a, b []float64, run int)
TEXT ·addDotsAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	MOVQ run+72(FP), CX
	TAILMASK(CX)
	JMP  more

next:
	REDUCE(PRODUCT, LASTPRODUCT)
	VADDSD (DI), X0, X0
	VMOVSD X0, (DI)
	ADDQ   $8, DI

more:
	DECQ R8
	JGE  next
	VZEROUPPER
	RET

#undef AHEAD
#define AHEAD PREFETCHT0 4096(SI); PREFETCHT0 4160(SI)

// func squaredStepsAVX2(dst, y []float64, c int)
TEXT ·squaredStepsAVX2(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ y_base+24(FP), SI
	LEAQ 8(SI), DX
	MOVQ c+48(FP), CX
	TAILMASK(CX)
	JMP  more

next:
	AHEAD
	REDUCE(SQUARE, LASTSQUARE)
	VMOVSD X0, (DI)
	ADDQ   $8, DI

more:
	DECQ R8
	JGE  next
	VZEROUPPER
	RET

// func scanAVX2(dst, q []float64, state *scanState, anchor float64)
//
// Each lane jumps four steps at a time, over four values that it loads for
// itself, so that nothing moves between lanes.
TEXT ·scanAVX2(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ q_base+24(FP), SI
	MOVQ state+48(FP), DX

	VMOVUPD      scanState_recent(DX), Y0
	VMOVUPD      scanState_sum(DX), Y1
	VMOVUPD      scanState_count(DX), Y2
	VBROADCASTSD scanState_rates(DX), Y7
	VBROADCASTSD scanState_rates+8(DX), Y8
	VBROADCASTSD scanState_rates+16(DX), Y9
	VBROADCASTSD scanState_rates+24(DX), Y10
	VBROADCASTSD scanState_keep(DX), Y13
	VBROADCASTSD anchor+56(FP), Y11
	VBROADCASTSD one<>(SB), Y12
	VADDPD       Y12, Y12, Y15
	VADDPD       Y15, Y15, Y15           // 4
	VSUBPD       Y11, Y12, Y12           // 1 − anchor

loop:
	VDIVPD      Y2, Y11, Y14
	VMULPD      Y12, Y0, Y3
	VFMADD213PD Y3, Y1, Y14

	VMOVUPD     (SI), Y3
	VMOVUPD     8(SI), Y4
	VMOVUPD     16(SI), Y5
	VMOVUPD     24(SI), Y6
	VMOVUPD     Y14, (DI)    // after the loads, as dst may be q
	VMULPD      Y7, Y3, Y14
	VFMADD231PD Y8, Y4, Y14
	VFMADD231PD Y9, Y5, Y14
	VFMADD231PD Y10, Y6, Y14
	VFMADD213PD Y14, Y13, Y0
	VADDPD      Y4, Y3, Y3
	VADDPD      Y6, Y5, Y5
	VADDPD      Y5, Y3, Y3
	VADDPD      Y3, Y1, Y1
	VADDPD      Y15, Y2, Y2
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, CX
	JGT         loop

	VMOVUPD Y0, scanState_recent(DX)
	VMOVUPD Y1, scanState_sum(DX)
	VMOVUPD Y2, scanState_count(DX)
	VZEROUPPER
	RET

// TOTALS stores the sums of the lanes of a and of b, side by side. low is the low
// half of a.
#define TOTALS(a, b, low, o) \
	VHADDPD      b, a, a; \
	VEXTRACTF128 $1, a, X14; \
	VADDPD       low, X14, X14; \
	VMOVUPD      X14, o(DI)

// func momentsAVX2(m *Moments, f, y, later []float64, origin float64)
TEXT ·momentsAVX2(SB), NOSPLIT, $0-88
	MOVQ         m+0(FP), DI
	MOVQ         f_base+8(FP), DX
	MOVQ         f_len+16(FP), CX
	MOVQ         y_base+32(FP), SI
	MOVQ         later_base+56(FP), BX
	VZEROALL
	VBROADCASTSD origin+80(FP), Y14
	VBROADCASTSD one<>(SB), Y15
	XORQ         AX, AX

loop:
	VDIVPD      (DX)(AX*8), Y15, Y0 // w
	VSUBPD      (SI)(AX*8), Y14, Y1 // G
	VMOVUPD     8(SI)(AX*8), Y2
	VSUBPD      (SI)(AX*8), Y2, Y2  // D
	VMULPD      Y0, Y1, Y3
	VADDPD      Y0, Y4, Y4
	VADDPD      Y3, Y5, Y5
	VFMADD231PD Y3, Y1, Y6
	VMULPD      Y0, Y2, Y1
	VADDPD      Y1, Y7, Y7
	VFMADD231PD Y3, Y2, Y8
	VFMADD231PD Y1, Y2, Y9
	CMPQ        BX, SI
	JEQ         next
	VSUBPD      (BX)(AX*8), Y14, Y1 // the later G
	VMOVUPD     8(BX)(AX*8), Y2
	VSUBPD      (BX)(AX*8), Y2, Y2  // the later D
	VFMADD231PD Y0, Y1, Y10
	VFMADD231PD Y3, Y1, Y11
	VFMADD231PD Y0, Y2, Y12
	VFMADD231PD Y3, Y2, Y13

next:
	ADDQ $4, AX
	CMPQ AX, CX
	JLT  loop

	TOTALS(Y4, Y5, X4, Moments_W)
	TOTALS(Y6, Y7, X6, Moments_GG)
	TOTALS(Y8, Y9, X8, Moments_GD)
	TOTALS(Y10, Y11, X10, Moments_LaterG)
	TOTALS(Y12, Y13, X12, Moments_LaterD)
	VZEROUPPER
	RET

// TILE adds a vector of each of the twelve products to its sum. LOAD(row, to) reads a
// row, and x, a and b are scratch.
#define TILECOLUMN(LOAD, row, x, a, b, upper, lower) \
	LOAD(row, x); \
	VFMADD231PD x, a, upper; \
	VFMADD231PD x, b, lower

#define TILE(LOAD, s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, x, a, b) \
	LOAD(SI, a); \
	LOAD(DX, b); \
	TILECOLUMN(LOAD, R8, x, a, b, s0, s6); \
	TILECOLUMN(LOAD, R9, x, a, b, s1, s7); \
	TILECOLUMN(LOAD, R10, x, a, b, s2, s8); \
	TILECOLUMN(LOAD, R11, x, a, b, s3, s9); \
	TILECOLUMN(LOAD, R12, x, a, b, s4, s10); \
	TILECOLUMN(LOAD, R13, x, a, b, s5, s11)

#define TILE4(LOAD) TILE(LOAD, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y14, Y15)
#define HALVE(z, y) VEXTRACTF64X4 $1, z, Y12; VADDPD Y12, y, y
#define WHOLE(row, to) VMOVUPD (row)(AX*8), to
#define MASKED(row, to) VMASKMOVPD (row)(AX*8), Y13, to

// func tileAVX2(dst *[12]float64, a, b *float64, right *[6]*float64, n, wide int)
TEXT ·tileAVX2(SB), NOSPLIT, $0-48
	VZEROALL
	MOVQ n+32(FP), CX
	TAILMASK(CX)
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ right+24(FP), DI
	MOVQ (DI), R8
	MOVQ 8(DI), R9
	MOVQ 16(DI), R10
	MOVQ 24(DI), R11
	MOVQ 32(DI), R12
	MOVQ 40(DI), R13
	MOVQ dst+0(FP), DI
	XORQ AX, AX
	MOVQ wide+40(FP), BX
	TESTQ BX, BX
	JZ   narrow

eight:
	TILE(WHOLE, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10, Z11, Z12, Z14, Z15)
	ADDQ $8, AX
	CMPQ AX, BX
	JLT  eight
	HALVE(Z0, Y0); HALVE(Z1, Y1); HALVE(Z2, Y2); HALVE(Z3, Y3); HALVE(Z4, Y4); HALVE(Z5, Y5)
	HALVE(Z6, Y6); HALVE(Z7, Y7); HALVE(Z8, Y8); HALVE(Z9, Y9); HALVE(Z10, Y10); HALVE(Z11, Y11)

narrow:
	MOVQ CX, BX
	ANDQ $-4, BX

four:
	CMPQ AX, BX
	JGE  rest
	TILE4(WHOLE)
	ADDQ $4, AX
	JMP  four

rest:
	CMPQ AX, CX
	JGE  done
	TILE4(MASKED)

done:
	TOTALS(Y0, Y1, X0, 0)
	TOTALS(Y2, Y3, X2, 16)
	TOTALS(Y4, Y5, X4, 32)
	TOTALS(Y6, Y7, X6, 48)
	TOTALS(Y8, Y9, X8, 64)
	TOTALS(Y10, Y11, X10, 80)
	VZEROUPPER
	RET

// func prefetchAVX2(a []float64)
TEXT ·prefetchAVX2(SB), NOSPLIT, $0-24
	MOVQ a_base+0(FP), SI
	MOVQ a_len+8(FP), CX

line:
	PREFETCHT1 (SI)
	ADDQ       $64, SI
	SUBQ       $8, CX
	JGT        line
	RET
