package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// bracketKernel writes the twin of Batch.ByScore, or with fixed that of Batch.ByFixed. It gathers by single loads, since the
// gather instructions are slow on many processors.
func bracketKernel(name string, fixed bool) {
	TEXT(name, NOSPLIT, "func(scenarios []uint16, levels *float64, limits *uint8, brackets *float64, w, x *byte, terms *[6]float64) (sure, perhaps uint64)")
	Pragma("noescape")
	pointer := func(name string) reg.Register { return Load(Param(name), GP64()) }
	scenarios, i := base("scenarios"), Load(Param("scenarios").Len(), GP64())
	var terms [6]reg.VecVirtual // of w, of x, the offset, the width, the cells, 1/256
	table := pointer("terms")
	for k := range terms {
		terms[k] = YMM()
		VBROADCASTSD(Mem{Base: table, Disp: 8 * k}, terms[k])
	}
	levels, limits, brackets, w, x := pointer("levels"), pointer("limits"), pointer("brackets"), pointer("w"), pointer("x")
	sure, perhaps := GP64(), GP64()
	XORQ(sure, sure)
	XORQ(perhaps, perhaps)

	Comment("From the last four candidates to the first, so that bit k is that of candidate k.")
	Label("loop")
	SUBQ(U8(4), i)
	var at [4]reg.GPVirtual
	chances := XMM()
	VPXOR(chances, chances, chances)
	for k := range at {
		at[k] = GP64()
		MOVWQZX(Mem{Base: scenarios, Index: i, Scale: 2, Disp: 2 * k}, at[k])
		ANDQ(U32(1023), at[k])
		VPINSRB(U8(4*k), Mem{Base: limits, Index: at[k], Scale: 1}, chances, chances)
	}
	gather := func(from reg.Register, disp int) reg.VecVirtual {
		halves := [2]reg.VecVirtual{YMM(), YMM()}
		for k, half := range halves {
			VMOVSD(Mem{Base: from, Index: at[2*k], Scale: 8, Disp: disp}, half.AsX())
			VMOVHPD(Mem{Base: from, Index: at[2*k+1], Scale: 8, Disp: disp}, half.AsX(), half.AsX())
		}
		VINSERTF128(U8(1), halves[1].AsX(), halves[0], halves[0])
		return halves[0]
	}
	level, score := YMM(), YMM()
	VCVTDQ2PD(chances, level)
	VFMADD213PD(terms[5], terms[5], level)
	VMULPD(Mem{Base: levels, Index: i, Scale: 8}, level, level)
	VMOVUPD(level, Mem{Base: levels, Index: i, Scale: 8})
	if fixed {
		whole := XMM()
		VMOVD(Mem{Base: x, Index: at[0], Scale: 4}, whole)
		for k := 1; k < 4; k++ {
			VPINSRD(U8(k), Mem{Base: x, Index: at[k], Scale: 4}, whole, whole)
		}
		VCVTDQ2PD(whole, score)
		VFMADD213PD(terms[2], terms[1], score)
	} else {
		score = gather(x, 0)
		VFMADD213PD(terms[2], terms[1], score)
		VFMADD231PD(gather(w, 0), terms[0], score)
	}

	Comment("A score outside the table reads cell 0, and is left open.")
	const less, notBelow = 0x11, 0x1d
	inside, other := YMM(), YMM()
	VCMPPD(U8(notBelow), terms[3], score, inside)
	VCMPPD(U8(less), terms[4], score, other)
	VANDPD(other, inside, inside)
	locate := func(cells reg.VecVirtual) {
		indices := XMM()
		VANDPD(inside, cells, cells)
		VCVTTPD2DQY(cells, indices)
		VPADDD(indices, indices, indices)
		for k := range at {
			VPEXTRD(U8(k), indices, at[k].As32())
		}
	}
	locate(score)
	hi := gather(brackets, 8)
	if fixed {
		VSUBPD(terms[3], score, score)
		locate(score)
	}
	lo := gather(brackets, 0)
	VCMPPD(U8(less), lo, level, lo)
	VANDPD(inside, lo, lo)
	VCMPPD(U8(notBelow), hi, level, hi)
	VANDPD(inside, hi, hi)
	for k, set := range []reg.GPVirtual{sure, perhaps} {
		VMOVMSKPD([]reg.VecVirtual{lo, hi}[k], at[k].As32())
		SHLQ(U8(4), set)
		ORQ(at[k], set)
	}
	TESTQ(i, i)
	JNE(LabelRef("loop"))
	NOTQ(perhaps)
	Store(sure, Return("sure"))
	Store(perhaps, Return("perhaps"))
	VZEROUPPER()
	RET()
}
