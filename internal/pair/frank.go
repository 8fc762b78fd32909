package pair

import "math"

// Frank returns the formulas of Frank's copula, for θ of either sign. The odds of V ≤ v given u are
//
//	e^(-θu)·(1 - e^(-θv))  to  e^(-θv)·(1 - e^(-θ(1-v))),
//
// and the density is θ·(1 - e^-θ)·e^(-θ(u+v)) over the square of the sum of those two.
func Frank(theta float64) Formulas {
	// The product of e^-|θ| and leastArgument must not underflow.
	const mostTheta = 300
	if !(math.Abs(theta) >= leastParameter && math.Abs(theta) <= mostTheta) {
		return nil
	}
	return frank{theta: theta}
}

// frank holds for a negative θ too: both odds, and so their sum, then change sign.
type frank struct{ theta float64 }

// frankPoint is what the formulas need of one coordinate.
type frankPoint struct {
	decay vector // e^(-θu)
	below vector // 1 - e^(-θu)
	above vector // e^(-θu) - e^-θ
}

func (f frank) at(w *workspace, u Column) frankPoint {
	decay := w.exp(w.scale(-f.theta, u.P))
	return frankPoint{
		decay: decay,
		below: w.oneMinusExp(f.theta, u.P),
		above: w.mul(decay, w.oneMinusExp(f.theta, u.Q)),
	}
}

// given returns the probability of v given u.
func (frank) given(w *workspace, u, v frankPoint) Column {
	below := w.mul(u.decay, v.below)
	sum := w.add(below, v.above)
	return Column{P: w.div(below, sum), Q: w.div(v.above, sum)}
}

func (f frank) evaluate(w *workspace, wanted Values, u, v Column) (got Values) {
	first := f.at(w, u)
	second := f.at(w, v)
	if wanted.hasDensity() {
		sum := w.add(w.mul(first.decay, second.below), second.above)
		ratios := w.mul(w.div(first.decay, sum), w.div(second.decay, sum))
		got.LogDensity = w.log(w.scale(-f.theta*math.Expm1(-f.theta), ratios))
	}
	if wanted.hasGivenFirst() {
		got.GivenFirst = f.given(w, first, second)
	}
	if wanted.hasGivenSecond() {
		got.GivenSecond = f.given(w, second, first)
	}
	return got
}

func (f frank) draw(w *workspace, u, p Column, both bool) (v, givenSecond Column) {
	// A negative θ is the positive one with U flipped, and the copula is its own survival copula.
	given := u.flippedIf(f.theta < 0)
	v = w.complementary(f.quantile(w, given, p), f.quantile(w, given.Flipped(), p.Flipped()))
	if both {
		givenSecond = f.given(w, f.at(w, v), f.at(w, u))
	}
	return v, givenSecond
}

// quantile returns log(1 + p·(1 - e^-θ)/((1 - p)·e^(-θu) + p·e^-θ))/θ, with |θ| for θ.
func (f frank) quantile(w *workspace, u, p Column) vector {
	theta := math.Abs(f.theta)
	weights := w.mix(1, w.mul(p.Q, w.exp(w.scale(-theta, u.P))), math.Exp(-theta), p.P)
	return w.scale(1/theta, w.log1p(w.div(w.scale(-math.Expm1(-theta), p.P), weights)))
}

func (f frank) swapped() Formulas { return f }
