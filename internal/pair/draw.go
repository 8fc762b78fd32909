package pair

// drawer is a Kernel that has a way of its own to do the work of Draw.
type drawer interface {
	draw(dst, givenSecond, u, p Column)
}

// Draw is a step of sampling a vine. It sets dst as k.Invert does, and givenSecond, unless that is empty, to
// P(U ≤ u | V = v) at the v that it found. That is faster than two calls, since they share most of their work.
//
// If u and p are independent uniforms, givenSecond is uniform and independent of v, even if the copula has mass on a
// curve: where that probability jumps, it is spread over the jump. So a vine should take p itself for
// P(V ≤ v | U = u), and not evaluate that again.
func Draw(k Kernel, dst, givenSecond, u, p Column) {
	if givenSecond.Len() == 0 {
		k.Invert(dst, u, p)
		return
	}
	if own, ok := k.(drawer); ok {
		own.draw(dst, givenSecond, u, p)
		return
	}
	k.Invert(dst, u, p)
	k.Evaluate(Values{GivenSecond: givenSecond}, u, dst)
}
