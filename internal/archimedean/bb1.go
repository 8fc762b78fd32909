package archimedean

// BB1 returns the generator ψ(t) = (1 + θ·t^(1/δ))^(-1/θ), for θ > 0 and δ ≥ 1.
// It is Clayton's at a power of t. The factor θ leaves the copula as it is, and keeps ψ a generator as θ → 0.
func BB1(theta, delta float64) Composite {
	return Composite{power: delta, clayton: theta, joe: 1, tilt: 1}.prepared()
}
