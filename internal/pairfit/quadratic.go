package pairfit

// box bounds the first dim coordinates.
type box struct {
	dim    int
	lo, hi vector
}

// clamp returns the nearest place in the box.
func (b box) clamp(at vector) vector {
	for j := range at {
		at[j] = max(b.lo[j], min(b.hi[j], at[j]))
	}
	return at
}

// from returns the box of the steps from a place that stay inside, and within a radius.
func (b box) from(at vector, radius float64) box {
	for j := range b.dim {
		b.lo[j] = max(b.lo[j]-at[j], -radius)
		b.hi[j] = min(b.hi[j]-at[j], radius)
	}
	return b
}

// moved returns the place after a step. A step to a face ends exactly on it.
func (b box) moved(at, step vector) vector {
	for j := range b.dim {
		switch {
		case step[j] <= b.lo[j]-at[j]:
			at[j] = b.lo[j]
		case step[j] >= b.hi[j]-at[j]:
			at[j] = b.hi[j]
		default:
			at[j] += step[j]
		}
	}
	return at
}

// touches reports whether a place is on a face.
func (b box) touches(at vector) bool {
	for j := range b.dim {
		if at[j] <= b.lo[j] || at[j] >= b.hi[j] {
			return true
		}
	}
	return false
}

// quadratic is the gain gradient·s - s·curvature·s/2 of a step s. The curvature is positive definite.
type quadratic struct {
	gradient  vector
	curvature matrix
}

func (q *quadratic) gain(step vector) float64 {
	return step.dot(q.gradient) - step.dot(q.curvature.times(step))/2
}

// maximum returns the best step in a box that holds 0, and its gain.
func (q *quadratic) maximum(steps box) (vector, float64) {
	var free [maxParameters]bool
	for j := range steps.dim {
		free[j] = true
	}
	return q.maximumOnFace(steps, vector{}, free)
}

// maximumOnFace varies the free coordinates, which are 0 in fixed. If the summit is outside the box, then the
// maximum is on one of the faces that the summit lies beyond.
func (q *quadratic) maximumOnFace(steps box, fixed vector, free [maxParameters]bool) (vector, float64) {
	summit := q.summit(fixed, free)
	nearest := steps.clamp(summit)
	if nearest == summit {
		return summit, q.gain(summit)
	}
	var best vector
	var most float64
	for j := range steps.dim {
		if !free[j] || nearest[j] == summit[j] {
			continue
		}
		face := fixed
		face[j] = nearest[j]
		stillFree := free
		stillFree[j] = false
		step, gain := q.maximumOnFace(steps, face, stillFree)
		if gain > most {
			best = step
			most = gain
		}
	}
	return best, most
}

// summit returns the maximum over the free coordinates without bounds, by Gauss–Jordan elimination.
func (q *quadratic) summit(fixed vector, free [maxParameters]bool) vector {
	a := q.curvature
	slope := q.gradient.minus(a.times(fixed))
	for j := range a {
		for k := range a {
			if k == j || !free[j] || !free[k] {
				continue
			}
			factor := a[k][j] / a[j][j]
			for m := range a {
				a[k][m] -= factor * a[j][m]
			}
			slope[k] -= factor * slope[j]
		}
	}
	for j := range a {
		if free[j] {
			fixed[j] = slope[j] / a[j][j]
		}
	}
	return fixed
}
