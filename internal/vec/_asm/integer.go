package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// generator holds the four state words of eight xoshiro256++ lanes.
type generator struct {
	memory [4]lanes
	s      [4]lanes
}

func loadGenerator() generator {
	var g generator
	state := Mem{Base: parameter("state")}
	for w := range g.s {
		g.memory[w] = lanes{state.Offset(64 * w), state.Offset(64*w + 32)}
		g.s[w] = load(g.memory[w])
	}
	return g
}

func (g generator) save() {
	for w := range g.s {
		for i, r := range g.s[w] {
			VMOVDQU(r, g.memory[w][i])
		}
	}
}

// next is the twin of one step of Generator.bitsGo.
func (g generator) next() lanes {
	s := g.s
	sum := s[0].apply(VPADDQ, s[3])
	out := sum.apply(VPSLLQ, U8(23)).apply(VORPD, sum.apply(VPSRLQ, U8(41))).apply(VPADDQ, s[0])
	t := s[1].apply(VPSLLQ, U8(17))
	into := func(op binary, dst, src lanes) {
		for i := range dst {
			op(src[i], dst[i], dst[i])
		}
	}
	into(VXORPD, s[2], s[0])
	into(VXORPD, s[3], s[1])
	into(VXORPD, s[1], s[2])
	into(VXORPD, s[0], s[3])
	into(VXORPD, s[2], t)
	low := s[3].apply(VPSRLQ, U8(19))
	into(VPSLLQ, s[3], lanes{U8(45), U8(45)})
	into(VORPD, s[3], low)
	return out
}

func generatorKernels() {
	fill := func(name, element string, convert func(lanes) lanes) {
		TEXT(name, NOSPLIT, "func(state *[4][8]uint64, dst []"+element+")")
		Pragma("noescape")
		g, dst := loadGenerator(), base("dst")
		l := beginLoop("dst", 2)
		l.store(dst, convert(g.next()))
		l.finishWith(g.save)
		RET()
	}
	fill("bitsAVX2", "uint64", func(v lanes) lanes { return v })
	fill("uniformAVX2", "float64", unit)
}

// boundKernel is the twin of boundGo.
func boundKernel() {
	order := GLOBL("packOrder", RODATA|NOPTR)
	for i, from := range []uint32{0, 4, 1, 5, 2, 6, 3, 7} {
		DATA(4*i, U32(from))
	}
	const everyByte = 0x0101010101010101

	TEXT("boundAVX2", NOSPLIT, "func(limits []uint8, scores *int32, rows *int16, terms *int32, count int, offset int32, shift uint64, steps *[64]uint8)")
	Pragma("noescape")
	limits, end := base("limits"), Load(Param("limits").Len(), GP64())
	scores, rows := parameter("scores"), parameter("rows")
	terms, count := parameter("terms"), parameter("count")
	steps := Mem{Base: parameter("steps")}
	shift, offset := XMM(), YMM()
	VMOVQ(parameter("shift"), shift)
	VMOVD(Load(Param("offset"), GP32()), offset.AsX())
	VPBROADCASTD(offset.AsX(), offset)
	i := GP64()
	XORQ(i, i)

	Label("loop")
	sum := fresh(8)
	for _, r := range sum {
		VMOVDQA(offset, r)
	}
	k, row, weights, product := GP64(), GP64(), YMM(), YMM()
	XORQ(k, k)
	Label("term")
	MOVLQZX(Mem{Base: terms, Index: k, Scale: 8}, row)
	VPBROADCASTD(Mem{Base: terms, Index: k, Scale: 8, Disp: 4}, weights)
	IMUL3Q(U32(rowBytes), row, row)
	ADDQ(rows, row)
	for j, r := range sum {
		VPMADDWD(Mem{Base: row, Disp: 32 * j}, weights, product)
		VPADDD(product, r, r)
	}
	INCQ(k)
	CMPQ(k, count)
	JL(LabelRef("term"))

	for j, r := range sum {
		VMOVDQU(r, Mem{Base: scores, Index: i, Scale: 4, Disp: 32 * j})
		VPSRAD(shift, r, r)
	}
	words := lanes{sum[0], sum[2], sum[4], sum[6]}.apply(VPACKSSDW, lanes{sum[1], sum[3], sum[5], sum[7]})
	cells := lanes{words[0], words[2]}.apply(VPACKUSWB, lanes{words[1], words[3]})
	cells = load(lanes{order, order}).apply(VPERMD, cells).apply(VPMINUB, bits(63*everyByte))

	Comment("A shuffle reads 16 entries and gives 0 for a negative index, so the quarters are stored as differences.")
	var limit lanes
	for quarter := range 4 {
		table := YMM()
		VBROADCASTI128(steps.Offset(16*quarter), table)
		if quarter == 0 {
			limit = lanes{table, table}.apply(VPSHUFB, cells)
			continue
		}
		cells = cells.apply(VPSUBB, bits(16*everyByte))
		limit = limit.apply(VXORPD, lanes{table, table}.apply(VPSHUFB, cells))
	}
	for j, r := range limit {
		VMOVDQU(r, Mem{Base: limits, Index: i, Scale: 1, Disp: 32 * j})
	}
	ADDQ(U32(256), rows)
	ADDQ(U8(64), i)
	CMPQ(i, end)
	JL(LabelRef("loop"))
	VZEROUPPER()
	RET()
}

// rowBytes is the size of a vec.Row.
const rowBytes = 4 * (1024 + 16)

// countCommonKernel is the twin of the loop of CountCommon.
func countCommonKernel() {
	TEXT("countCommonAVX2", NOSPLIT, "func(counts []int32, places *uint32, size int, marks, sets *uint64)")
	Pragma("noescape")
	counts, left := base("counts"), Load(Param("counts").Len(), GP64())
	places, size := parameter("places"), parameter("size")
	marks, sets := parameter("marks"), parameter("sets")
	common, j := fresh(2), GP64()

	Label("group")
	for _, r := range common {
		VPCMPEQD(r, r, r)
	}
	MOVQ(size, j)
	Label("place")
	place, entry, index := GP64(), GP64(), GP64()
	MOVLQZX(Mem{Base: places}, place)
	ADDQ(U8(4), places)
	MOVQ(place, entry)
	SHRQ(U8(6), entry)
	ADDQ(entry, entry)
	ANDQ(U8(63), place)
	BZHIQ(place, Mem{Base: marks, Index: entry, Scale: 8}, index)
	POPCNTQ(index, index)
	ADDQ(Mem{Base: marks, Index: entry, Scale: 8, Disp: 8}, index)
	SHLQ(U8(6), index)
	for k, r := range common {
		VPAND(Mem{Base: sets, Index: index, Scale: 1, Disp: 32 * k}, r, r)
	}
	DECQ(j)
	JNE(LabelRef("place"))

	total, word := GP64(), GP64()
	XORQ(total, total)
	for _, r := range common {
		for half := range 2 {
			x := XMM()
			VEXTRACTI128(U8(half), r, x)
			for k := range 2 {
				VPEXTRQ(U8(k), x, word)
				POPCNTQ(word, word)
				ADDQ(word, total)
			}
		}
	}
	ADDL(total.As32(), Mem{Base: counts})
	ADDQ(U8(4), counts)
	DECQ(left)
	JNE(LabelRef("group"))
	VZEROUPPER()
	RET()
}

// ascentsKernel serves Ascents.
func ascentsKernel() {
	// A window that starts k+1 counts before the middle has -1 for the children after k.
	window := GLOBL("afterWindow", RODATA|NOPTR)
	for k := range 8 {
		DATA(8*k, U64(-uint64(k/4)))
	}

	TEXT("ascentsAVX2", NOSPLIT, "func(values []int32, words *uint64, low, middle *uint16, wide *uint32, lead int) int64")
	Pragma("noescape")
	values, left := base("values"), Load(Param("values").Len(), GP64())
	words, low, middle, wide, lead := parameter("words"), parameter("low"), parameter("middle"), parameter("wide"), parameter("lead")
	total, after, v, a, b, node := GP64(), GP64(), GP64(), GP64(), GP64(), YMM()
	XORQ(total, total)
	LEAQ(window, after)
	// step adds the count at index v of a level to the total, and one to the counts after it in its node.
	step := func(level reg.Register, size uint8, read, subtract binary) {
		read(Mem{Base: level, Index: v, Scale: size}, a.As32())
		ADDQ(a, total)
		MOVQ(v, a)
		ANDQ(I8(-32/int8(size)), a)
		MOVQ(a, b)
		SUBQ(v, b)
		VMOVDQU(Mem{Base: level, Index: a, Scale: size}, node)
		subtract(Mem{Base: after, Index: b, Scale: size, Disp: 32 - int(size)}, node, node)
		VMOVDQU(node, Mem{Base: level, Index: a, Scale: size})
	}
	narrow := func(ops ...Op) { MOVWLZX(ops[0], ops[1]) }

	Label("loop")
	MOVL(Mem{Base: values}, b.As32())
	MOVQ(b, v)
	SHRQ(U8(6), v)
	ANDQ(U8(63), b)
	MOVQ(Mem{Base: words, Index: v, Scale: 8}, a)
	word := GP64()
	BZHIQ(b, a, word)
	POPCNTQ(word, word)
	ADDQ(word, total)
	BTSQ(b, a)
	MOVQ(a, Mem{Base: words, Index: v, Scale: 8})
	for _, level := range []reg.Register{low, middle} {
		step(level, 2, narrow, VPSUBW)
		SHRQ(U8(4), v)
	}
	ORQ(lead, v)
	Label("wide")
	CMPQ(v, U8(1))
	JE(LabelRef("next"))
	step(wide, 4, func(ops ...Op) { MOVL(ops[0], ops[1]) }, VPSUBD)
	SHRQ(U8(3), v)
	JMP(LabelRef("wide"))
	Label("next")
	ADDQ(U8(4), values)
	DECQ(left)
	JNE(LabelRef("loop"))
	Store(total, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
