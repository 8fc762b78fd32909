package archimedean

// BB8 returns the generator ψ(t) = (1 - (1 - η·e⁻ᵗ)^(1/θ))/δ, for θ ≥ 1 and δ in (0, 1].
// With η = 1 - (1 - δ)^θ, it is Joe's with the frailty tilted by ηᵛ.
func BB8(theta, delta float64) Composite {
	return Composite{power: 1, clayton: 0, joe: theta, tilt: delta}.prepared()
}
