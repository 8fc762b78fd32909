package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes is one value spread over several registers. Applying each step to all
// of them in turn hides the latency of a long polynomial.
type lanes []Op

// binary is an instruction in Go's operand order: dst = a op b is op(b, a, dst).
type binary func(...Op)

// The predicates of VCMPPD. All are false for NaN.
const greater, greaterOrEqual, lessOrEqual = 0x1e, 0x1d, 0x12

var constants = map[uint64]Mem{}

// bits returns a memory operand that holds the word b four times.
func bits(b uint64) Mem {
	if m, ok := constants[b]; ok {
		return m
	}
	m := GLOBL(fmt.Sprintf("x%016x", b), RODATA|NOPTR)
	for i := range 4 {
		DATA(8*i, U64(b))
	}
	constants[b] = m
	return m
}

func num(x float64) Mem { return bits(math.Float64bits(x)) }

// at returns register i of a lanes, or a single operand that all lanes share.
func at(x any, i int) Op {
	switch x := x.(type) {
	case lanes:
		return x[i]
	case float64:
		return num(x)
	}
	return x.(Op)
}

func fresh(n int) lanes {
	v := make(lanes, n)
	for i := range v {
		v[i] = YMM()
	}
	return v
}

// apply returns a op b in new registers.
func (a lanes) apply(op binary, b any) lanes {
	v := fresh(len(a))
	for i := range v {
		op(at(b, i), a[i], v[i])
	}
	return v
}

func (a lanes) add(b any) lanes { return a.apply(VADDPD, b) }
func (a lanes) sub(b any) lanes { return a.apply(VSUBPD, b) }
func (a lanes) mul(b any) lanes { return a.apply(VMULPD, b) }
func (a lanes) div(b any) lanes { return a.apply(VDIVPD, b) }
func (a lanes) abs() lanes      { return a.apply(VANDPD, bits(1<<63-1)) }

func (a lanes) sqrt() lanes {
	v := fresh(len(a))
	for i := range v {
		VSQRTPD(a[i], v[i])
	}
	return v
}

// limit applies VMINPD or VMAXPD, with the operand order that lets NaN through.
func (a lanes) limit(op binary, bound float64) lanes {
	return splat(num(bound), len(a)).apply(op, a)
}

// mulAdd overwrites a with a·b + c. Only c may be in memory.
func (a lanes) mulAdd(b, c any) lanes {
	for i := range a {
		VFMADD213PD(at(c, i), at(b, i), a[i])
	}
	return a
}

// addMul overwrites a with a + b·c. Only c may be in memory.
func (a lanes) addMul(b lanes, c any) lanes {
	for i := range a {
		VFMADD231PD(at(c, i), b[i], a[i])
	}
	return a
}

// scaleAdd overwrites a with a·b + c. Only b may be in memory.
func (a lanes) scaleAdd(b any, c lanes) lanes {
	for i := range a {
		VFMADD132PD(at(b, i), c[i], a[i])
	}
	return a
}

// splat returns the float64 at m in every lane of one register, repeated n times.
func splat(m Mem, n int) lanes {
	r := YMM()
	VBROADCASTSD(m, r)
	v := make(lanes, n)
	for i := range v {
		v[i] = r
	}
	return v
}

// global returns the address of a variable of package vec.
func global(name string) Mem { return NewDataAddr(Symbol{Name: "·" + name}, 0) }

// poly evaluates the n coefficients at table, highest power first, by Horner's rule.
func (a lanes) poly(table Mem, n int) lanes {
	p := fresh(len(a))
	for i := range p {
		VBROADCASTSD(table, p[i])
	}
	for k := 1; k < n; k++ {
		p.mulAdd(a, splat(table.Offset(8*k), len(a)))
	}
	return p
}

// longPoly is poly for an argument in memory, with the odd and the even powers as two chains.
func (a lanes) longPoly(table Mem, n int) lanes {
	square, chains := load(a).mul(a), [2]lanes{fresh(len(a)), fresh(len(a))}
	for k := range n {
		if k >= 2 {
			chains[k%2].mulAdd(square, splat(table.Offset(8*k), len(a)))
			continue
		}
		for _, r := range chains[k] {
			VBROADCASTSD(table.Offset(8*k), r)
		}
	}
	return chains[(n-1)%2].addMul(chains[n%2], a)
}

// loop is a pass over slices of one length, width registers at a time.
type loop struct {
	width  int
	i, end reg.Register
}

func base(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

func parameter(name string) reg.Register { return Load(Param(name), GP64()) }

// floatParameter spreads an argument over all lanes. Load would use an SSE instruction, and one of those among AVX ones can cost hundreds
// of cycles.
func floatParameter(name string, n int) lanes {
	argument, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return splat(argument.Addr, n)
}

func beginLoop(slice string, width int) loop {
	l := loop{width, GP64(), Load(Param(slice).Len(), GP64())}
	XORQ(l.i, l.i)
	Label("loop")
	CMPQ(l.i, l.end)
	JGE(LabelRef("done"))
	return l
}

func (l loop) memory(p reg.Register) lanes {
	v := make(lanes, l.width)
	for k := range v {
		v[k] = Mem{Base: p, Index: l.i, Scale: 8, Disp: 32 * k}
	}
	return v
}

func (l loop) load(p reg.Register) lanes {
	v := fresh(l.width)
	for k, m := range l.memory(p) {
		VMOVUPD(m, v[k])
	}
	return v
}

func (l loop) store(p reg.Register, v lanes) {
	for k, m := range l.memory(p) {
		VMOVUPD(v[k], m)
	}
}

// leaveUnless ends the loop, before the current values are written, unless
// all of v lies in [lo, hi]. The Go twin then deals with those values.
func (l loop) leaveUnless(v lanes, lo, hi float64) {
	all, one := YMM(), YMM()
	VPCMPEQD(v[0], v[0], all)
	for _, r := range v {
		VCMPPD(U8(greaterOrEqual), num(lo), r, one)
		VANDPD(one, all, all)
		VCMPPD(U8(lessOrEqual), num(hi), r, one)
		VANDPD(one, all, all)
	}
	l.leaveUnlessAll(lanes{all})
}

// leaveUnlessAll ends the loop unless every lane of one register is true.
func (l loop) leaveUnlessAll(truths lanes) {
	mask := GP32()
	VMOVMSKPD(truths[0], mask)
	CMPL(mask, U8(15))
	JNE(LabelRef("done"))
}

func (l loop) finish() { l.finishWith(func() {}) }

// finishWith closes the loop, and emits last while the registers are still whole.
func (l loop) finishWith(last func()) {
	ADDQ(U8(4*l.width), l.i)
	JMP(LabelRef("loop"))
	Label("done")
	last()
	VZEROUPPER()
}

// finishCounting also returns the number of values written.
func (l loop) finishCounting() {
	l.finish()
	Store(l.i, ReturnIndex(0))
	RET()
}
