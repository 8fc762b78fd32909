package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// bracketKernel writes the twin of Batch.ByScore, or with fixed that of Batch.ByFixed. A first pass finds the levels and the cells, and a
// second reads the brackets: two short chains overlap better than a long one.
func bracketKernel(name string, fixed bool) {
	TEXT(name, 0, "func(keys *uint16, n int, levels *float64, limits *uint8, mask uint32, pairs, w *float64, x *byte, offset float64, brackets *float64) (sure, perhaps uint64)")
	Pragma("noescape")
	keys, n, levels, limits := parameter("keys"), parameter("n"), parameter("levels"), parameter("limits")
	mask, pairs, w, x := Load(Param("mask"), GP32()), parameter("pairs"), parameter("w"), parameter("x")
	offset, share := floatParameter("offset", 1), splat(num(1.0/256), 1)
	i, at, cells := GP64(), newFour(), AllocLocal(2*64*4)
	key, level, cell := Mem{Base: keys, Index: i, Scale: 2}, Mem{Base: levels, Index: i, Scale: 8}, cells.Idx(i, 4)
	XORQ(i, i)

	Label("locate")
	at.load(key, 2)
	for _, r := range at {
		SHRL(U8(9), r.As32())
	}
	at.and(U8(30))
	first, second := at.gatherPairs(pairs, 0)
	at.load(key, 2)
	at.and(mask)
	var score lanes
	if fixed {
		score = fresh(1)
		VCVTDQ2PD(at.gatherInts(x, 4), score[0])
		score.mulAdd(first, offset)
	}
	limit, chance := at.gatherInts(limits, 1), fresh(1)
	VPAND(bits(0xff_0000_00ff), limit, limit)
	VCVTDQ2PD(limit, chance[0])
	VMOVUPD(chance.mulAdd(share, share).mul(level)[0], level)
	if !fixed {
		at.and(U32(1023))
		TESTQ(w, w)
		JE(LabelRef("unscaled"))
		VMULPD(at.gather(w, 0)[0], first[0], first[0])
		Label("unscaled")
		score = first.add(offset).addMul(second, at.gather(x, 0))
	}
	store := func(to Mem, cells lanes) {
		indices := XMM()
		VCVTTPD2DQY(cells[0], indices)
		VPADDD(indices, indices, indices)
		VMOVDQU(indices, to)
	}
	Comment("The minimum comes first for an upper bound, and last for a lower one, so that NaN leaves a candidate open.")
	if fixed {
		store(cell, score.apply(VMINPD, 4095.0).apply(VMAXPD, 0.0))
		store(cell.Offset(256), score.sub(second).apply(VMAXPD, 0.0).apply(VMINPD, 4095.0))
	} else {
		store(cell, score.apply(VMAXPD, 0.0).apply(VMINPD, 4095.0))
	}
	ADDQ(U8(4), i)
	CMPQ(i, n)
	JL(LabelRef("locate"))

	brackets, sets := parameter("brackets"), [2]reg.GPVirtual{GP64(), GP64()}
	XORQ(sets[0], sets[0])
	XORQ(sets[1], sets[1])
	Comment("From the last four candidates to the first, so that bit k is that of candidate k.")
	Label("compare")
	SUBQ(U8(4), i)
	at.load(cell, 4)
	var ends [2]lanes
	if fixed {
		ends[1] = at.gather(brackets, 8)
		at.load(cell.Offset(256), 4)
		ends[0] = at.gather(brackets, 0)
	} else {
		ends[0], ends[1] = at.gatherPairs(brackets, 0)
	}
	for k, set := range sets {
		VCMPPD(U8(greater), level, ends[k][0], ends[k][0])
		VMOVMSKPD(ends[k][0], at[k].As32())
		SHLQ(U8(4), set)
		ORQ(at[k], set)
	}
	TESTQ(i, i)
	JNE(LabelRef("compare"))
	Store(sets[0], Return("sure"))
	Store(sets[1], Return("perhaps"))
	VZEROUPPER()
	RET()
}

// keepKernel is the twin of the loop of Keep. It moves four candidates at a time, by the shuffles of their four bits.
func keepKernel() {
	shuffles := GLOBL("keepShuffles", RODATA|NOPTR)
	for set := range 16 {
		var halves [8]uint32
		var bytes uint64
		n := 0
		for k := range uint32(4) {
			if set>>k&1 != 0 {
				halves[2*n], halves[2*n+1], bytes = 2*k, 2*k+1, bytes|uint64(0x0202*k+0x0100)<<(16*n)
				n++
			}
		}
		for k, half := range halves {
			DATA(64*set+4*k, U32(half))
		}
		for k, word := range []uint64{bytes, 0, 0, 0} {
			DATA(64*set+32+8*k, U64(word))
		}
	}

	TEXT("keepAVX2", NOSPLIT, "func(keys *uint16, levels *float64, n, from int, set uint64) int")
	Pragma("noescape")
	keys, levels, n, from, set := parameter("keys"), parameter("levels"), parameter("n"), parameter("from"), parameter("set")
	table, entry, some, order, moved := GP64(), GP64(), XMM(), YMM(), YMM()
	LEAQ(shuffles, table)
	Label("loop")
	MOVQ(set, entry)
	ANDQ(U8(15), entry)
	SHLQ(U8(6), entry)
	VMOVDQU(Mem{Base: table, Index: entry, Scale: 1}, order)
	VPERMD(Mem{Base: levels, Index: from, Scale: 8}, order, moved)
	VMOVQ(Mem{Base: keys, Index: from, Scale: 2}, some)
	VPSHUFB(Mem{Base: table, Index: entry, Scale: 1, Disp: 32}, some, some)
	VMOVDQU(moved, Mem{Base: levels, Index: n, Scale: 8})
	VMOVQ(some, Mem{Base: keys, Index: n, Scale: 2})
	POPCNTQ(entry, entry)
	ADDQ(entry, n)
	ADDQ(U8(4), from)
	SHRQ(U8(4), set)
	JNE(LabelRef("loop"))
	Store(n, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
