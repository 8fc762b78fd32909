package credit

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/basket"
	"github.com/sklar/sklar/credit/internal/fingerprint"
	"github.com/sklar/sklar/credit/internal/schedule"
	"github.com/sklar/sklar/credit/internal/severity"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/internal/shape"
)

// pricing is a checked basket and contracts on it, as the engines take them.
//
// They know a built-in law or contract by its type. A pointer to one has the same methods, so it fits the same fields,
// and must mean the same. Pointers are therefore followed on the way in.
type pricing struct {
	basket    *basket.Basket
	contracts []basket.Contract
	given     []Contract // the same contracts in their public types, as a fingerprint prints them
}

func newPricing(ctx context.Context, b Basket, contracts []Contract, dep copula.Sampler) (*pricing, error) {
	inRange := func(n int) bool { return n >= 1 && n <= MaxNames }
	if !inRange(len(b.Names)) || !inRange(len(contracts)) {
		return nil, fmt.Errorf("%w: %d names and %d contracts, want 1 to %d of each",
			ErrParameter, len(b.Names), len(contracts), MaxNames)
	}
	lowered, err := b.lower(ctx)
	if err != nil {
		return nil, err
	}
	p := &pricing{basket: lowered}
	for i, c := range contracts {
		if err := p.addContract(i, c); err != nil {
			return nil, err
		}
	}
	return p, validate.Copula(dep, len(b.Names), "names")
}

// lower checks the basket, and returns it as the engines take it.
func (b Basket) lower(ctx context.Context) (*basket.Basket, error) {
	s, err := b.schedule()
	if err != nil {
		return nil, err
	}
	names := make([]basket.Name, len(b.Names))
	var total float64
	var catalogue severity.Catalogue
	for i, r := range b.Names {
		names[i], err = r.lower(s.Horizon(), &catalogue)
		if err != nil {
			return nil, validate.AtPosition(i, "", fmt.Errorf("name %d: %w", i, err))
		}
		if err := ctx.Err(); err != nil {
			return nil, fmt.Errorf("name %d: %w", i, err)
		}
		if !(r.Notional >= 0 && r.Notional <= validate.LargestAmount) {
			return nil, validate.AtPosition(i, "", fmt.Errorf(
				"%w: name %d has the notional %v, want a finite amount, 0 or more",
				ErrParameter, i, r.Notional))
		}
		total += r.notional()
	}
	for i, r := range b.Names {
		names[i].Share = r.notional() / total
	}
	return &basket.Basket{Names: names, Schedule: s}, nil
}

// schedule checks the basket's terms, of either kind, and returns its schedule.
func (b Basket) schedule() (*schedule.Schedule, error) {
	if b.Terms == (StandardTerms{}) {
		return newSchedule(b.Maturity, b.Frequency, b.Discount)
	}
	if b.Maturity != 0 || b.Frequency != 0 {
		return nil, fmt.Errorf("%w: the basket has Terms, and also the Maturity %v and the Frequency %d; "+
			"want dates or year fractions, not both", ErrParameter, b.Maturity, b.Frequency)
	}
	return b.Terms.schedule(b.Discount)
}

func (r Reference) notional() float64 { return cmp.Or(r.Notional, 1) }

// lower checks the laws of a name, and returns it without its share of the pool.
func (r Reference) lower(horizon float64, catalogue *severity.Catalogue) (basket.Name, error) {
	defaultTime := shape.ByValue(r.DefaultTime)
	recovery := shape.ByValue(r.Recovery)
	mean, recoveryErr := severity.MeanRecovery(recovery)
	if err := cmp.Or(checkDefaultTime(defaultTime, horizon), recoveryErr); err != nil {
		return basket.Name{}, err
	}
	return basket.Name{
		DefaultTime:    defaultTime,
		Recovery:       recovery,
		RecoveryInBook: severityOf(catalogue, recovery, 0),
		PD:             defaultTime.CDF(horizon),
		LGD:            1 - mean,
	}, nil
}

// addContract checks contract i, and appends it.
func (p *pricing) addContract(i int, c Contract) error {
	if shape.IsNil(c) {
		return fmt.Errorf("%w: contract %d is nil, want a Rank or a Tranche", ErrParameter, i)
	}
	c = shape.ByValue(c)
	switch c.(type) {
	case Rank, Tranche:
	default: // a user's type that embeds one
		return fmt.Errorf("%w: contract %d is %T, want a Rank or a Tranche", ErrParameter, i, c)
	}
	lowered, err := c.lower(p.basket)
	if err != nil {
		return err
	}
	p.contracts = append(p.contracts, lowered)
	p.given = append(p.given, c)
	return nil
}

// inputs identifies contract k of a sharded run. The others matter too, as they share its proposals and streams.
func (p *pricing) inputs(k int, dep copula.Sampler) fingerprint.Sum {
	return fingerprint.Of(func(w *fingerprint.Writer) {
		w.Text(fmt.Sprint(k, p.given))
		p.basket.Identify(w)
		w.Copula(dep)
	})
}
