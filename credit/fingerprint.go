package credit

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/marginal"
	"github.com/sklar/sklar/sampling"
)

// fingerprint identifies the inputs of a sharded run. Laws and copulas are known by what they
// draw from a fixed stream, which works for those of other packages too.
type fingerprint struct {
	hash   hash.Hash
	buffer []byte
}

func fingerprintOf(write func(*fingerprint)) (sum [sha256.Size]byte) {
	f := &fingerprint{hash: sha256.New()}
	write(f)
	f.hash.Write(f.buffer)
	return [sha256.Size]byte(f.hash.Sum(nil))
}

func (f *fingerprint) numbers(values ...float64) {
	for _, v := range values {
		if f.buffer = binary.LittleEndian.AppendUint64(f.buffer, math.Float64bits(v)); len(f.buffer) > 1<<12 {
			f.hash.Write(f.buffer)
			f.buffer = f.buffer[:0]
		}
	}
}

func (f *fingerprint) text(s string) {
	f.numbers(float64(len(s)))
	f.buffer = append(f.buffer, s...)
}

func (f *fingerprint) law(law marginal.Distribution) {
	switch l := law.(type) {
	case nil:
		f.numbers(0)
	case marginal.Constant:
		f.numbers(1, float64(l))
	case marginal.Beta:
		f.numbers(2, l.Alpha, l.Beta)
	default:
		var draws [32]float64
		law.Sample(draws[:], sampling.NewStream(0, 0))
		mean, _ := meanOf(law)
		f.text(fmt.Sprintf("%T", law))
		f.numbers(3, mean)
		f.numbers(draws[:]...)
	}
}

func (f *fingerprint) copula(dep copula.Sampler) {
	u := mat.NewDense(max(2, min(256, 1<<14/dep.Dim())), dep.Dim(), nil)
	dep.Sample(u, sampling.NewStream(0, 0))
	f.text(fmt.Sprintf("%T", byValue(dep)))
	f.numbers(u.RawMatrix().Data...)
}

func (f *fingerprint) book(book Portfolio) {
	for _, p := range book {
		f.text(p.Obligor)
		f.numbers(p.Exposure, p.PD)
		f.law(p.LGD)
	}
}

func (f *fingerprint) trading(l *ratedLedger) {
	f.numbers(float64(l.steps))
	for _, row := range l.worse {
		for _, p := range row {
			f.numbers(p.P)
		}
	}
	for _, s := range l.issuers {
		f.text(s.name)
		f.numbers(float64(s.rating))
		for _, h := range s.holdings {
			f.numbers(float64(h.period))
			f.numbers(h.losses...)
		}
		for _, k := range s.stakes {
			f.law(k.law)
			f.numbers(k.faces[:]...)
		}
	}
}

// basket identifies contract k of a run. The others matter too, as they share its aims and streams.
func (f *fingerprint) basket(p *pricing, k int, dep copula.Sampler) {
	f.text(fmt.Sprint(k, p.contracts))
	for _, t := range p.dates {
		f.numbers(t, p.curve.Discount(t))
	}
	for i, name := range p.Names {
		f.numbers(p.shares[i], p.pds[i], name.DefaultTime.CDF(p.Maturity/2), name.DefaultTime.CDF(p.Maturity/5))
		f.law(name.DefaultTime)
		f.law(name.Recovery)
	}
	f.copula(dep)
}
