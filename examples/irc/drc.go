package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/marginal"
)

// drcFlags are those of the default risk charge.
type drcFlags struct {
	flags             cli.Flags
	wanted, sixtyDays *bool
	link              *float64
}

func newDRCFlags(f cli.Flags) drcFlags {
	return drcFlags{
		flags:     f,
		wanted:    f.Bool("drc", false, "report the default risk charge: a year of defaults on constant positions"),
		sixtyDays: f.Bool("sixty-days", false, "with -drc, hold equities for 60 days instead of a year"),
		link: f.Float64("link", 0.3, "with -drc, the share of a random recovery's latent variance that comes from "+
			"its issuer's factors; with a history, it is 0 unless it is given"),
	}
}

func (d drcFlags) validate() error {
	for _, name := range []string{"sixty-days", "link", "region-weight"} {
		if d.flags.Given(name) && !*d.wanted {
			return fmt.Errorf("-%s is for the default risk charge: add -drc", name)
		}
	}
	if !(*d.link >= 0 && *d.link <= 1) {
		return fmt.Errorf("-link is %v, want a share in [0, 1]", *d.link)
	}
	return nil
}

// reportDRC prints the default risk charge of a study whose book is still that of its file.
func (p *program) reportDRC(ctx context.Context, s study, file credit.RatedFile) error {
	link := *p.drc.link
	if p.dependence.history.Given() && !p.drc.flags.Given("link") {
		link = 0 // since the copula that fits best may have no factors
	}
	var linked int
	var err error
	s.book, linked, err = linkRecoveries(file.Book, link)
	if err != nil {
		return err
	}
	s.opt = s.opt.ForDRC()
	if *p.drc.sixtyDays {
		s.opt.EquityHorizon = credit.SixtyDays
	}
	if linked > 0 {
		p.files.say("%s random recoveries take %.3g%% of their latent variance from the factors.",
			cli.Count(linked), 100*link)
	} else {
		p.files.say("No recovery depends on the factors, though the rules ask for that: it takes a recovery_sd and -link.")
	}
	p.describeDRC(s, file)

	charges, err := s.compareTerms(ctx, file.Book, linked > 0)
	if err != nil {
		return err
	}
	a, err := p.report(ctx, s, "Default risk charge", charges)
	if err != nil {
		return err
	}
	cli.Contributors("issuer", a.Issuers, 10).Print(p.stdout, "Top issuers")
	return savePlots(*p.out, "One-year loss from default", s, a)
}

// linkRecoveries returns a copy of a book whose random recoveries are low in a downturn, and the number of those.
func linkRecoveries(book []credit.RatedPosition, share float64) (_ []credit.RatedPosition, linked int, err error) {
	book = slices.Clone(book)
	for i, p := range book {
		if _, isRandom := p.Recovery.(marginal.Beta); !isRandom || share == 0 {
			continue
		}
		book[i].Recovery, err = credit.LinkedLGD(p.Recovery, share)
		if err != nil {
			return nil, 0, fmt.Errorf("-link: %w", err)
		}
		linked++
	}
	return book, linked, nil
}

// describeDRC adds the book's make-up and the terms to the assumptions.
func (p *program) describeDRC(s study, file credit.RatedFile) {
	byRank := map[credit.Seniority]int{}
	defaulted := 0
	for _, position := range s.book {
		byRank[position.Seniority]++
		if rating, err := s.matrix.Index(position.Rating); err == nil && rating == len(s.matrix.Ratings())-1 {
			defaulted++
		}
	}
	var ranks []string
	for _, rank := range slices.Sorted(maps.Keys(byRank)) {
		ranks = append(ranks, fmt.Sprint(rank, " ", cli.Count(byRank[rank])))
	}
	p.files.say("Positions by rank: %s. In default already: %s.", strings.Join(ranks, ", "), cli.Count(defaulted))
	equities := "a year"
	if s.opt.EquityHorizon > 0 {
		equities = "60 days"
	}
	p.files.say("Equities are held for %s. The PD floor is %.3g%%, unless a position has its own.",
		equities, 100*s.opt.PDFloor)
	if !p.dependence.history.Given() && (file.Regions.Names == nil || file.Sectors.Names == nil) {
		p.files.say("The rules ask for two kinds of factor, which takes the columns sector and region.")
	}
	p.files.say("This illustrates a model, and has no regulator's approval.")
}

// compareTerms runs the book with either horizon of equities, and if it has linked recoveries, without the link.
func (s study) compareTerms(ctx context.Context, unlinked []credit.RatedPosition, isLinked bool) (cli.Table, error) {
	type terms struct {
		name          string
		book          []credit.RatedPosition
		equityHorizon float64
	}
	all := []terms{
		{name: "equities for a year", book: s.book},
		{name: "equities for 60 days", book: s.book, equityHorizon: credit.SixtyDays},
	}
	if isLinked {
		all = append(all, terms{name: "equities for a year, recoveries not linked", book: unlinked})
	}
	t := s.tableOfModels("terms")
	for _, held := range all {
		opt := s.opt
		opt.EquityHorizon = held.equityHorizon
		row := []any{held.name}
		for _, model := range s.models {
			charge, err := credit.DRC(ctx, held.book, s.matrix, model.Copula, opt)
			if err != nil {
				return nil, err
			}
			row = append(row, charge)
		}
		t.Add(row...)
	}
	return t, nil
}
