package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// unit is the twin of Unit.
func unit(words lanes) lanes {
	return words.apply(VPSRLQ, U8(12)).apply(VORPD, bits(oneBits)).sub(1 - 0x1p-53)
}

// zigguratKernel is the twin of ziggurat.point. It stops before eight words of which one is not inside.
func zigguratKernel() {
	TEXT("zigguratAVX2", NOSPLIT, "func(words []float64, edges *float64, stretch, shift float64) int")
	Pragma("noescape")
	words, edges, stretch, shift := base("words"), parameter("edges"), floatParameter("stretch", 2), floatParameter("shift", 2)
	l := beginLoop("words", 2)
	x, inside := unit(l.load(words)).mulAdd(stretch, shift), fresh(2)
	for k, m := range l.memory(words) {
		at := newFour()
		at.load(m.(Mem), 8)
		at.and(U32(1023))
		edge, next := at.gatherPairs(edges, 0)
		x[k] = x[k : k+1].mul(edge)[0]
		VCMPPD(U8(greater), x[k : k+1].abs()[0], next[0], inside[k])
	}
	l.leaveUnlessAll(inside[:1].apply(VANDPD, inside[1]))
	l.store(words, x)
	l.finishCounting()
}

// gammaKernel is the twin of the first trial in Generator.Gamma, for up to 64 values. It leaves y where it is unsure, and returns those places.
func gammaKernel() {
	TEXT("gammaAVX2", NOSPLIT, "func(x []float64, d, e *float64) uint64")
	Pragma("noescape")
	xs, ds, es, unsure, part := base("x"), parameter("d"), parameter("e"), GP64(), GP64()
	XORQ(unsure, unsure)
	l := beginLoop("x", 2)
	d := l.load(ds)
	y := l.load(xs).div(d.mul(9.0).sqrt())
	square, root := y.mul(y), y.add(1.0)
	bound := square.mul(d).mul(square).mul(load(splat(num(0.75), 2)).addMul(y, 0.15).abs())
	kept, variate := root.mul(l.memory(es)), root.mul(root).mul(root).mul(d)
	for k := range kept {
		VCMPPD(U8(greater), bound[k], kept[k], kept[k])
		VBLENDVPD(kept[k], variate[k], y[k], variate[k])
		VMOVMSKPD(kept[k], part.As32())
		XORL(U8(15), part.As32())
		SHLXQ(l.i, part, part)
		SHLQ(U8(4*k), part)
		ORQ(part, unsure)
	}
	l.store(xs, variate)
	l.finish()
	Store(unsure, ReturnIndex(0))
	RET()
}

// tableKernel is the twin of CDFTable.at, within the table.
func tableKernel() {
	const cellShift = 52 - 6
	TEXT("tableAVX2", 0, "func(dst, x []float64, cells *float64, end float64) int")
	Pragma("noescape")
	dst, x, cells, end := base("dst"), base("x"), parameter("cells"), floatParameter("end", 1)
	l, offsets := beginLoop("x", 4), AllocLocal(128)
	a := l.load(x).abs()
	y, inside := a.add(1.0), fresh(4)
	for k := range y {
		VCMPPD(U8(greater), y[k], end[0], inside[k])
	}
	inside = inside[:2].apply(VANDPD, inside[2:])
	l.leaveUnlessAll(inside[:1].apply(VANDPD, inside[1]))
	y = y.apply(VPSRLQ, U8(cellShift))
	for k, r := range y.apply(VPSUBQ, bits(oneBits>>cellShift)).apply(VPSLLQ, U8(3)) {
		VMOVDQU(r, offsets.Offset(32*k))
	}
	gap := a.sub(y.apply(VPSLLQ, U8(cellShift)).apply(VORPD, bits(1<<(cellShift-1))).sub(1.0))
	for k := range gap {
		at, g := newFour(), gap[k:k+1]
		at.load(offsets.Offset(32*k), 8)
		square := g.mul(g)
		var tail lanes
		for pair := range 4 {
			odd, even := at.gatherPairs(cells, 16*pair)
			if even.addMul(odd, g); pair > 0 {
				even.addMul(tail, square)
			}
			tail = even
		}
		VMOVUPD(reflect(tail, l.memory(x)[k:k+1])[0], l.memory(dst)[k])
	}
	l.finishCounting()
}
