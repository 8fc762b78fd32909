package archimedean

// BB7 returns the generator ψ(t) = 1 - (1 - (1 + δt)^(-1/δ))^(1/θ), for θ ≥ 1 and δ > 0.
// It is Joe's with Clayton's in the place of e⁻ᵗ.
func BB7(theta, delta float64) Composite {
	return Composite{power: 1, clayton: delta, joe: theta, tilt: 1}.prepared()
}
