package pair

// Independence returns the formulas of C = uv.
func Independence() Formulas { return independence{} }

type independence struct{}

func (independence) evaluate(w *workspace, _ Values, u, v Column) Values {
	return Values{LogDensity: zeros[:w.n], GivenFirst: v, GivenSecond: u}
}

func (independence) draw(_ *workspace, u, p Column, _ bool) (v, givenSecond Column) { return p, u }

func (f independence) swapped() Formulas { return f }
