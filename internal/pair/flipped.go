package pair

// Flip returns the copula in which U, V or both are replaced by their complements.
func Flip(k Kernel, first, second bool) Kernel {
	if !first && !second {
		return k
	}
	return flipped{base: k, first: first, second: second}
}

// flipped costs nothing beyond its base, since a column is flipped by exchanging its two slices.
type flipped struct {
	base          Kernel
	first, second bool
}

func (k flipped) Evaluate(dst Values, u, v Column) {
	dst.GivenFirst = dst.GivenFirst.flippedIf(k.second)
	dst.GivenSecond = dst.GivenSecond.flippedIf(k.first)
	k.base.Evaluate(dst, u.flippedIf(k.first), v.flippedIf(k.second))
}

func (k flipped) Invert(dst, u, p Column) { k.draw(dst, Column{}, u, p) }

func (k flipped) draw(dst, givenSecond, u, p Column) {
	Draw(k.base, dst.flippedIf(k.second), givenSecond.flippedIf(k.first),
		u.flippedIf(k.first), p.flippedIf(k.second))
}

func (k flipped) Swapped() Kernel { return Flip(k.base.Swapped(), k.second, k.first) }

func (c Column) flippedIf(flip bool) Column {
	if flip {
		return c.Flipped()
	}
	return c
}
