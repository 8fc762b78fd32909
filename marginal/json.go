package marginal

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/sklar/sklar/internal/stored"
)

// Unmarshal reads any law of this package from what [json.Marshal] wrote for it, bit for bit, and checks it as its constructor
// would. The form has a version, and later releases will read it. A law from FromGonum cannot be stored.
func Unmarshal(data []byte) (law Distribution, err error) {
	o, err := stored.Open(data)
	if err != nil {
		return nil, err
	}
	switch o.Type {
	case "Constant":
		law = Constant(o.Number("value"))
	case "Normal":
		law = Normal{o.Number("mu"), o.Number("sigma")}
	case "LogNormal":
		law = LogNormal{o.Number("mu"), o.Number("sigma")}
	case "StudentT":
		law = StudentT{o.Number("mu"), o.Number("sigma"), o.Number("nu")}
	case "Beta":
		law = Beta{o.Number("alpha"), o.Number("beta")}
	case "Exponential":
		law = Exponential{o.Number("rate")}
	case "Vasicek":
		law = Vasicek{o.Number("pd"), o.Number("rho")}
	case "CreditGrades":
		law = CreditGrades{o.Number("share_price"), o.Number("debt_per_share"), o.Number("equity_vol"), o.Number("mean_recovery"), o.Number("barrier_vol")}
	case "NIG":
		law, err = NewNIG(o.Number("alpha"), o.Number("beta"), o.Number("mu"), o.Number("delta"))
	case "Empirical":
		law, err = NewEmpirical(o.Numbers("values"))
	case "HazardCurve":
		law, err = NewHazardCurve(o.Numbers("times"), o.Numbers("hazards"))
	case "FirstPassage":
		law, err = FirstPassageFromBarrier(o.Number("start"), o.Numbers("times"), o.Numbers("barriers"))
	default:
		err = stored.ErrType
	}
	if err = o.Close(cmp.Or(err, Validate(law))); err != nil {
		return nil, err
	}
	return law, nil
}

func marshal(law Distribution) ([]byte, error) {
	if err := Validate(law); err != nil {
		return nil, err
	}
	switch l := law.(type) {
	case Constant:
		return stored.Write("Constant", "value", float64(l))
	case Normal:
		return stored.Write("Normal", "mu", l.Mu, "sigma", l.Sigma)
	case LogNormal:
		return stored.Write("LogNormal", "mu", l.Mu, "sigma", l.Sigma)
	case StudentT:
		return stored.Write("StudentT", "mu", l.Mu, "sigma", l.Sigma, "nu", l.Nu)
	case Beta:
		return stored.Write("Beta", "alpha", l.Alpha, "beta", l.Beta)
	case Exponential:
		return stored.Write("Exponential", "rate", l.Rate)
	case Vasicek:
		return stored.Write("Vasicek", "pd", l.PD, "rho", l.Rho)
	case CreditGrades:
		return stored.Write("CreditGrades", "share_price", l.SharePrice, "debt_per_share", l.DebtPerShare, "equity_vol", l.EquityVol, "mean_recovery", l.MeanRecovery, "barrier_vol", l.BarrierVol)
	case NIG:
		return stored.Write("NIG", "alpha", l.alpha, "beta", l.beta, "mu", l.mu, "delta", l.delta)
	case Empirical:
		return stored.Write("Empirical", "values", l.sorted)
	case HazardCurve:
		return stored.Write("HazardCurve", "times", l.Knots(), "hazards", l.Hazards())
	case FirstPassage:
		return stored.Write("FirstPassage", "start", l.segments[0].barrier, "times", l.times, "barriers", l.barriers)
	}
	return nil, fmt.Errorf("%w: a %T cannot be stored", ErrParameter, law)
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (c Constant) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form, or a bare number.
func (c *Constant) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*float64)(c)) == nil {
		return nil
	}
	return stored.Into(c, data, Unmarshal)
}

// MarshalJSON returns the stored form; see [Unmarshal].
func (n Normal) MarshalJSON() ([]byte, error) { return marshal(n) }

// UnmarshalJSON reads the stored form.
func (n *Normal) UnmarshalJSON(data []byte) error { return stored.Into(n, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (l LogNormal) MarshalJSON() ([]byte, error) { return marshal(l) }

// UnmarshalJSON reads the stored form.
func (l *LogNormal) UnmarshalJSON(data []byte) error { return stored.Into(l, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (s StudentT) MarshalJSON() ([]byte, error) { return marshal(s) }

// UnmarshalJSON reads the stored form.
func (s *StudentT) UnmarshalJSON(data []byte) error { return stored.Into(s, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (b Beta) MarshalJSON() ([]byte, error) { return marshal(b) }

// UnmarshalJSON reads the stored form.
func (b *Beta) UnmarshalJSON(data []byte) error { return stored.Into(b, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (e Exponential) MarshalJSON() ([]byte, error) { return marshal(e) }

// UnmarshalJSON reads the stored form.
func (e *Exponential) UnmarshalJSON(data []byte) error { return stored.Into(e, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (v Vasicek) MarshalJSON() ([]byte, error) { return marshal(v) }

// UnmarshalJSON reads the stored form.
func (v *Vasicek) UnmarshalJSON(data []byte) error { return stored.Into(v, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (g CreditGrades) MarshalJSON() ([]byte, error) { return marshal(g) }

// UnmarshalJSON reads the stored form.
func (g *CreditGrades) UnmarshalJSON(data []byte) error { return stored.Into(g, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (n NIG) MarshalJSON() ([]byte, error) { return marshal(n) }

// UnmarshalJSON reads the stored form.
func (n *NIG) UnmarshalJSON(data []byte) error { return stored.Into(n, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (e Empirical) MarshalJSON() ([]byte, error) { return marshal(e) }

// UnmarshalJSON reads the stored form.
func (e *Empirical) UnmarshalJSON(data []byte) error { return stored.Into(e, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (c HazardCurve) MarshalJSON() ([]byte, error) { return marshal(c) }

// UnmarshalJSON reads the stored form.
func (c *HazardCurve) UnmarshalJSON(data []byte) error { return stored.Into(c, data, Unmarshal) }

// MarshalJSON returns the stored form; see [Unmarshal].
func (f FirstPassage) MarshalJSON() ([]byte, error) { return marshal(f) }

// UnmarshalJSON reads the stored form.
func (f *FirstPassage) UnmarshalJSON(data []byte) error { return stored.Into(f, data, Unmarshal) }

// MarshalJSON returns an error, since a law of another package cannot be read back.
func (a adapted) MarshalJSON() ([]byte, error) { return marshal(a) }
