package pair

// least is the least positive normal number, which stands for a probability that has underflowed.
const least = 0x1p-1022

// Law is the law of one coordinate given the other. Its functions may return 0, 1 or NaN.
type Law struct {
	CDF      func(given, x Prob) Prob
	Quantile func(given, p Prob) Prob
}

// Pointwise is a Kernel made of functions of one point.
type Pointwise struct {
	LogDensity  func(u, v Prob) float64
	GivenFirst  Law // of V given U
	GivenSecond Law // of U given V
}

// Evaluate fills the fields of dst that are not empty.
func (k Pointwise) Evaluate(dst Values, u, v Column) {
	for i := range dst.LogDensity {
		dst.LogDensity[i] = k.LogDensity(u.At(i), v.At(i))
	}
	for i := range dst.GivenFirst.Len() {
		dst.GivenFirst.Set(i, positive(k.GivenFirst.CDF(u.At(i), v.At(i))))
	}
	for i := range dst.GivenSecond.Len() {
		dst.GivenSecond.Set(i, positive(k.GivenSecond.CDF(v.At(i), u.At(i))))
	}
}

// Invert sets dst to the v at which P(V ≤ v | U = u) reaches p.
func (k Pointwise) Invert(dst, u, p Column) {
	for i := range dst.Len() {
		dst.Set(i, positive(k.GivenFirst.Quantile(u.At(i), p.At(i))))
	}
}

// Swapped returns the copula of (V, U).
func (k Pointwise) Swapped() Kernel {
	swapped := k
	swapped.LogDensity = func(v, u Prob) float64 { return k.LogDensity(u, v) }
	swapped.GivenFirst = k.GivenSecond
	swapped.GivenSecond = k.GivenFirst
	return swapped
}

// positive moves a probability that has reached an end just inside. It keeps NaN.
func positive(p Prob) Prob {
	return Prob{P: min(max(p.P, least), 1), Q: min(max(p.Q, least), 1)}
}
