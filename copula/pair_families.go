package copula

// PairFamilies returns the wider set of candidates for two columns, as values to fit. They are those
// of [Families], then Plackett and FGM, and then BB1, BB6, BB7, BB8, Tawn, Galambos and
// HuslerReiss, each in its four rotations. Plackett and FGM hold their own rotations.
//
// Later releases may add to it. Among so many, some fit well by chance: on a short history, rank
// them [ByBIC].
func PairFamilies() []Copula {
	families := append(Families(2), Plackett{}, FGM{})
	for _, base := range []Copula{BB1{}, BB6{}, BB7{}, BB8{}, Tawn{}, Galambos{}, HuslerReiss{}} {
		families = append(families,
			base,
			Rotated{base: base},
			Rotated{base: base, flipped: []int{0}},
			Rotated{base: base, flipped: []int{1}},
		)
	}
	return families
}
