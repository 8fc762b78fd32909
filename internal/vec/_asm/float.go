package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const (
	ln2Hi   = 6.93147180369123816490e-01
	ln2Lo   = 1.90821492927058770002e-10
	rounder = float64(3<<51 + 2046)
	oneBits = 0x3ff << 52
)

// exp is the twin of expOf.
func exp(x lanes) lanes {
	n := len(x)
	x = x.limit(VMAXPD, -746).limit(VMINPD, 710)
	shifted := x.mul(math.Log2E).add(rounder)
	k := shifted.sub(rounder)
	p := x.addMul(k, -ln2Hi).addMul(k, -ln2Lo).poly(global("expPoly"), 14)
	for i := range n {
		half := lanes{shifted[i]}.apply(VPSRLQ, U8(1))
		rest := lanes{shifted[i]}.apply(VPSUBQ, half)
		p[i] = lanes{p[i]}.mul(half.apply(VPSLLQ, U8(52))).mul(rest.apply(VPSLLQ, U8(52)))[0]
	}
	return p
}

// log is the twin of logSum: log(x + offset), with offset 0 or 1. x may be in memory.
func log(sum, x lanes, offset float64) lanes {
	biased := sum.apply(VPADDQ, bits(oneBits-math.Float64bits(math.Sqrt2/2))).apply(VPSRLQ, U8(52))
	scale := splat(bits(2046), len(x)).apply(VPSUBQ, biased).apply(VPSLLQ, U8(52))
	var f lanes
	if offset == 0 {
		f = scale.scaleAdd(x, splat(num(-1), len(x)))
	} else {
		f = scale.sub(1.0).addMul(scale, x)
	}
	// The exponent waits on the stack, so that four registers fit side by side.
	k := spill(biased.apply(VORPD, num(1<<52)).sub(float64(1<<52 + 1023)))
	s := f.div(f.add(2.0))
	f = spill(f)
	z := s.mul(s)
	r := z.poly(global("logPoly"), 10).mul(z).sub(f).mulAdd(s, f)
	return r.addMul(splat(num(ln2Lo), len(x)), k).addMul(splat(num(ln2Hi), len(x)), k)
}

func zeros(n int) lanes { return splat(num(0), n) }

// spill moves v to the stack and returns it as memory operands.
func spill(v lanes) lanes {
	m := make(lanes, len(v))
	for i := range v {
		m[i] = AllocLocal(32)
		VMOVUPD(v[i], m[i])
	}
	return m
}

func unary(name string, body func(l loop, x lanes) lanes) {
	TEXT(name, 0, "func(dst, x []float64) int")
	Pragma("noescape")
	dst, x := base("dst"), base("x")
	l := beginLoop("x", 4)
	l.store(dst, body(l, l.memory(x)))
	l.finishCounting()
}

func load(m lanes) lanes {
	v := fresh(len(m))
	for i := range v {
		VMOVUPD(m[i], v[i])
	}
	return v
}

func elementaryKernels() {
	unary("expAVX2", func(_ loop, x lanes) lanes { return exp(x) })
	unary("logAVX2", func(l loop, x lanes) lanes {
		sum := load(x)
		l.leaveUnless(sum, 0x1p-1000, 0x1p1000)
		return log(sum, x, 0)
	})
	unary("log1pAVX2", func(l loop, x lanes) lanes {
		sum := load(x).add(1.0)
		l.leaveUnless(sum, 0x1p-1000, 0x1p1000)
		return log(sum, x, 1)
	})
}

// expm1Kernel and sinPiKernel are the twins of expm1Of and sinPiOf.
func expm1Kernel() {
	unary("expm1AVX2", func(_ loop, x lanes) lanes {
		x = x.limit(VMAXPD, -40).limit(VMINPD, 709)
		shifted := x.mul(math.Log2E).add(rounder - 1023)
		k := shifted.sub(rounder - 1023)
		r := x.addMul(k, -ln2Hi).addMul(k, -ln2Lo)
		scale := spill(shifted.apply(VPSLLQ, U8(52)))
		p := r.poly(global("expPoly"), 13).mul(r)
		return load(scale).sub(1.0).addMul(p, scale)
	})
}

func sinPiKernel() {
	unary("sinPiAVX2", func(_ loop, x lanes) lanes {
		angle := splat(num(1), len(x)).sub(x).apply(VMINPD, x).mul(math.Pi / 2)
		z := angle.mul(angle)
		sin := z.poly(global("sinPoly"), 8).mul(angle)
		return sin.add(sin).mul(z.poly(global("cosPoly"), 9))
	})
}

// arithmeticKernels are the twins of the loops of Mix, Mul, Blend and Interleave.
func arithmeticKernels() {
	TEXT("mixAVX2", NOSPLIT, "func(dst, x, y []float64, a, b float64)")
	Pragma("noescape")
	dst, x, y := base("dst"), base("x"), base("y")
	a, b := floatParameter("a", 4), floatParameter("b", 4)
	l := beginLoop("dst", 4)
	l.store(dst, a.mul(l.memory(x)).add(b.mul(l.memory(y))))
	l.finish()
	RET()

	TEXT("mulAVX2", NOSPLIT, "func(dst, x, y []float64)")
	Pragma("noescape")
	dst, x, y = base("dst"), base("x"), base("y")
	l = beginLoop("dst", 4)
	l.store(dst, l.load(x).mul(l.memory(y)))
	l.finish()
	RET()

	TEXT("blendAVX2", NOSPLIT, "func(dst []float64, a, b, x *float64)")
	Pragma("noescape")
	dst, kept, added, x := base("dst"), parameter("a"), parameter("b"), parameter("x")
	l = beginLoop("dst", 4)
	l.store(dst, l.load(dst).mul(l.memory(kept)).addMul(l.load(added), l.memory(x)))
	l.finish()
	RET()

	interleaveKernel()
}

// interleaveKernel writes four rows at a time, two columns at a time. The last pair of an odd
// number of columns overlaps the one before.
func interleaveKernel() {
	TEXT("interleaveAVX2", NOSPLIT, "func(dst *float64, stride int, columns []float64, n, dim int)")
	Pragma("noescape")
	dst, stride, columns := parameter("dst"), parameter("stride"), base("columns")
	n, last := parameter("n"), parameter("dim")
	SUBQ(U8(2), last)
	l := beginLoop("columns", 1)
	j, from, to := GP64(), GP64(), GP64()
	XORQ(j, j)
	Label("pair")
	CMPQ(j, last)
	CMOVQGT(last, j)
	MOVQ(j, from)
	IMULQ(n, from)
	ADDQ(l.i, from)
	LEAQ(Mem{Base: columns, Index: from, Scale: 8}, from)
	LEAQ(Mem{Base: dst, Index: j, Scale: 8}, to)
	pair := lanes{Mem{Base: from}, Mem{Base: from, Index: n, Scale: 8}}.limit(VMAXPD, 0x1p-1022).limit(VMINPD, 1-0x1p-53)
	even, odd, next := YMM(), YMM(), Mem{Base: to, Index: stride, Scale: 8}
	VUNPCKLPD(pair[1], pair[0], even)
	VUNPCKHPD(pair[1], pair[0], odd)
	VMOVUPD(even.AsX(), Mem{Base: to})
	VMOVUPD(odd.AsX(), next)
	LEAQ(next, to)
	LEAQ(next, to)
	VEXTRACTF128(U8(1), even, Mem{Base: to})
	VEXTRACTF128(U8(1), odd, next)
	PREFETCHT0(Mem{Base: to, Disp: 2048})
	CMPQ(j, last)
	LEAQ(Mem{Base: j, Disp: 2}, j)
	JL(LabelRef("pair"))
	MOVQ(stride, to)
	SHLQ(U8(5), to)
	ADDQ(to, dst)
	l.finish()
	RET()
}

// reflect returns tail where x is negative and 1 - tail elsewhere.
func reflect(tail, x lanes) lanes {
	for i := range tail {
		upper := splat(num(1), 1).sub(tail[i])
		VBLENDVPD(load(x[i : i+1])[0], tail[i], upper[0], tail[i])
	}
	return tail
}

// cdfKernels are the twins of normalCDFOf and StudentCDF.at.
func cdfKernels() {
	unary("normalCDFAVX2", func(_ loop, x lanes) lanes {
		a := load(x).abs().limit(VMINPD, 39)
		inverse := splat(num(1), len(x)).div(a.add(5.0))
		ratio := spill(a.sub(5.0).mul(inverse))
		inverse = spill(inverse)
		spilled := spill(a)
		p := ratio.longPoly(global("normalTailPoly"), 23).mul(inverse)
		a = load(spilled)
		power := make(lanes, len(x))
		for i := range power {
			half := a[i : i+1].mul(-0.5)
			power[i] = half.mul(a[i])[0]
			lost := half.mulAdd(a[i], lanes{power[i]}.mul(-1.0))
			p[i] = spill(lost.mulAdd(p[i], p[i]))[0]
		}
		return reflect(exp(power).mul(p), x)
	})

	TEXT("studentCDFAVX2", 0, "func(dst, x []float64, table *[32]float64) int")
	Pragma("noescape")
	dst, x := base("dst"), base("x")
	table := Mem{Base: parameter("table")}
	field := func(i int) lanes { return splat(table.Offset(8*i), 4) }
	l := beginLoop("x", 4)
	a := l.load(x).abs().mul(field(0))
	l.leaveUnless(a, 0, 0x1p400)
	square := spill(a.mul(a))
	root := load(square).add(1.0).sqrt()
	inverse := splat(num(1), 4).div(load(a).addMul(root, field(1)))
	factor := spill(root.mul(inverse))
	p := spill(spill(a.mul(inverse).mulAdd(field(2), -1.0)).longPoly(table.Offset(32), 28).mul(factor))
	l.store(dst, reflect(exp(log(load(square).add(1.0), square, 1).mul(field(3))).mul(p), l.memory(x)))
	l.finishCounting()
}

// combineKernel is the twin of combineGo.
func combineKernel() {
	TEXT("combineAVX2", 0, "func(dst, weights, rows []float64, stride int)")
	Pragma("noescape")
	dst, weights, rows := base("dst"), base("weights"), base("rows")
	count, stride := Load(Param("weights").Len(), GP64()), parameter("stride")
	l := beginLoop("dst", 8)
	sum := load(zeros(l.width))
	row, k := GP64(), GP64()
	MOVQ(rows, row)
	XORQ(k, k)
	Label("term")
	sum.addMul(splat(Mem{Base: weights, Index: k, Scale: 8}, l.width), l.memory(row))
	LEAQ(Mem{Base: row, Index: stride, Scale: 8}, row)
	INCQ(k)
	CMPQ(k, count)
	JL(LabelRef("term"))
	l.store(dst, sum)
	l.finish()
	RET()
}
