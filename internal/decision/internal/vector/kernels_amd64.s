//go:build !purego

#include "textflag.h"

// One row of a tile takes its value of a times the eight of b, in Y8 and Y9.
#define ADD_ROW(offset, low, high) \
	VBROADCASTSD offset(R12), Y10; \
	VMULPD Y8, Y10, Y11; \
	VMULPD Y9, Y10, Y12; \
	VADDPD Y11, low, low; \
	VADDPD Y12, high, high

// func addProductsAVX2(sum, a, b *float64, size, depth int)
// It keeps a tile of 4 rows by 8 columns in Y0 to Y7.
TEXT ·addProductsAVX2(SB), NOSPLIT, $0-40
	MOVQ sum+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ size+24(FP), R8
	SHLQ $3, R8          // bytes in a row
	LEAQ (R8)(R8*2), R9  // and in three
	XORQ R10, R10        // the tile's first row, in bytes along a

rows:
	XORQ R11, R11 // its first column, in bytes along b

columns:
	LEAQ    (DI)(R11*1), AX
	VMOVUPD (AX), Y0
	VMOVUPD 32(AX), Y1
	VMOVUPD (AX)(R8*1), Y2
	VMOVUPD 32(AX)(R8*1), Y3
	VMOVUPD (AX)(R8*2), Y4
	VMOVUPD 32(AX)(R8*2), Y5
	VMOVUPD (AX)(R9*1), Y6
	VMOVUPD 32(AX)(R9*1), Y7
	LEAQ    (SI)(R10*1), R12
	LEAQ    (DX)(R11*1), R13
	MOVQ    depth+32(FP), CX

deeper:
	VMOVUPD (R13), Y8
	VMOVUPD 32(R13), Y9
	ADD_ROW(0, Y0, Y1)
	ADD_ROW(8, Y2, Y3)
	ADD_ROW(16, Y4, Y5)
	ADD_ROW(24, Y6, Y7)
	ADDQ    R8, R12
	ADDQ    R8, R13
	DECQ    CX
	JNZ     deeper

	VMOVUPD Y0, (AX)
	VMOVUPD Y1, 32(AX)
	VMOVUPD Y2, (AX)(R8*1)
	VMOVUPD Y3, 32(AX)(R8*1)
	VMOVUPD Y4, (AX)(R8*2)
	VMOVUPD Y5, 32(AX)(R8*2)
	VMOVUPD Y6, (AX)(R9*1)
	VMOVUPD Y7, 32(AX)(R9*1)
	ADDQ    $64, R11
	CMPQ    R11, R8
	JLT     columns

	LEAQ (DI)(R8*4), DI
	ADDQ $32, R10
	CMPQ R10, R8
	JLT  rows
	VZEROUPPER
	RET

// Eight lanes take two more values of their columns, times the probe's two in Y8.
#define ADD_PAIRS(offset, dots) \
	VPMADDWD offset(SI), Y8, Y9; \
	VPADDD Y9, dots, dots

// A tile's dot products are in Y0 to Y7.
#define CLEAR_TILE \
	VPXOR Y0, Y0, Y0; \
	VPXOR Y1, Y1, Y1; \
	VPXOR Y2, Y2, Y2; \
	VPXOR Y3, Y3, Y3; \
	VPXOR Y4, Y4, Y4; \
	VPXOR Y5, Y5, Y5; \
	VPXOR Y6, Y6, Y6; \
	VPXOR Y7, Y7, Y7

// They take the next two values of the probe at DX, and of the tile at SI.
#define ADD_TILE_PAIRS \
	VPBROADCASTD (DX), Y8; \
	ADD_PAIRS(0, Y0); \
	ADD_PAIRS(32, Y1); \
	ADD_PAIRS(64, Y2); \
	ADD_PAIRS(96, Y3); \
	ADD_PAIRS(128, Y4); \
	ADD_PAIRS(160, Y5); \
	ADD_PAIRS(192, Y6); \
	ADD_PAIRS(224, Y7); \
	ADDQ $4, DX; \
	ADDQ $256, SI

// Eight lanes keep the better of their best so far and this tile, whose number is in Y11.
#define KEEP_BEST(offset, dots) \
	VPABSD dots, dots; \
	VPSRLD $14, dots, dots; \
	VPSLLD $14, dots, dots; \
	VPOR Y11, dots, dots; \
	VPMAXSD offset(DI), dots, dots; \
	VMOVDQU dots, offset(DI)

// func matchAVX2(best *[Lanes]int32, cells, probe *int16, tiles, pairs int)
TEXT ·matchAVX2(SB), NOSPLIT, $0-40
	MOVQ     best+0(FP), DI
	MOVQ     cells+8(FP), SI
	MOVQ     tiles+24(FP), R8
	VPXOR    Y11, Y11, Y11
	VPCMPEQD Y12, Y12, Y12 // -1

tile:
	CLEAR_TILE
	MOVQ  probe+16(FP), DX
	MOVQ  pairs+32(FP), CX

pair:
	ADD_TILE_PAIRS
	DECQ CX
	JNZ  pair

	KEEP_BEST(0, Y0)
	KEEP_BEST(32, Y1)
	KEEP_BEST(64, Y2)
	KEEP_BEST(96, Y3)
	KEEP_BEST(128, Y4)
	KEEP_BEST(160, Y5)
	KEEP_BEST(192, Y6)
	KEEP_BEST(224, Y7)
	VPSUBD Y12, Y11, Y11
	DECQ   R8
	JNZ    tile
	VZEROUPPER
	RET

// func multiplyTileAVX2(dots *[Lanes]int32, cells, probe *int16, pairs int)
TEXT ·multiplyTileAVX2(SB), NOSPLIT, $0-32
	MOVQ dots+0(FP), DI
	MOVQ cells+8(FP), SI
	MOVQ probe+16(FP), DX
	MOVQ pairs+24(FP), CX
	CLEAR_TILE

pair:
	ADD_TILE_PAIRS
	DECQ CX
	JNZ  pair

	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	VMOVDQU Y2, 64(DI)
	VMOVDQU Y3, 96(DI)
	VMOVDQU Y4, 128(DI)
	VMOVDQU Y5, 160(DI)
	VMOVDQU Y6, 192(DI)
	VMOVDQU Y7, 224(DI)
	VZEROUPPER
	RET

// An entry of a table is 16 bytes, and an address scales by at most 8.
#define LOAD_INDEX(byte, index) \
	MOVBQZX byte, index; \
	ADDQ index, index

// func extendAVX2(t, before, factors *Table, steps *Step, count int)
TEXT ·extendAVX2(SB), NOSPLIT, $0-40
	MOVQ t+0(FP), DI
	MOVQ before+8(FP), R8
	MOVQ factors+16(FP), R9
	MOVQ steps+24(FP), SI
	MOVQ count+32(FP), CX

step:
	LOAD_INDEX((SI), AX)
	LOAD_INDEX(1(SI), BX)
	VMOVUPD (R8)(AX*8), X0
	VMULPD  (R9)(BX*8), X0, X0
	VMOVUPD X0, (DI)
	ADDQ    $2, SI
	ADDQ    $16, DI
	DECQ    CX
	JNZ     step
	RET

// func multiplyLookupsAVX2(products *Pair, tables *[Tables]Table, first, second, third, fourth *uint8, count int)
TEXT ·multiplyLookupsAVX2(SB), NOSPLIT, $0-56
	MOVQ products+0(FP), DI
	MOVQ tables+8(FP), SI
	MOVQ first+16(FP), R8
	MOVQ second+24(FP), R9
	MOVQ third+32(FP), R10
	MOVQ fourth+40(FP), R11
	MOVQ count+48(FP), R12
	XORQ CX, CX

product:
	LOAD_INDEX((R8)(CX*1), AX)
	LOAD_INDEX((R9)(CX*1), BX)
	LOAD_INDEX((R10)(CX*1), DX)
	LOAD_INDEX((R11)(CX*1), R13)
	VMOVUPD (SI)(AX*8), X0
	VMULPD  4096(SI)(BX*8), X0, X0
	VMOVUPD 8192(SI)(DX*8), X1
	VMULPD  12288(SI)(R13*8), X1, X1
	VMULPD  X1, X0, X0
	VMULPD  (DI), X0, X0
	VMOVUPD X0, (DI)
	ADDQ    $16, DI
	INCQ    CX
	CMPQ    CX, R12
	JLT     product
	RET
