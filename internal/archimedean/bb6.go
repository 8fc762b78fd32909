package archimedean

// BB6 returns the generator ψ(t) = 1 - (1 - exp(-t^(1/δ)))^(1/θ), for θ ≥ 1 and δ ≥ 1.
// It is Joe's at a power of t.
func BB6(theta, delta float64) Composite {
	return Composite{power: delta, clayton: 0, joe: theta, tilt: 1}.prepared()
}
