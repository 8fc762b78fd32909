// Command irc reports the Incremental Risk Charge of a trading book: by liquidity horizon and copula, split between
// default and migration, and by issuer. With -drc it reports the default risk charge instead. It illustrates two
// models, and has no regulator's approval.
//
// Without files it runs on a synthetic book and matrix, which also show the formats. Otherwise:
//
//	irc -positions positions.csv -matrix matrix.csv -out plots
//	irc -positions positions.csv -matrix matrix.csv -prices prices.csv
//	irc -drc -positions drc.csv -matrix matrix.csv -asof 2025-12-31 -sixty-days
package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/sklar/sklar/credit"
	"github.com/sklar/sklar/examples/internal/cli"
	"github.com/sklar/sklar/examples/internal/pipeline"
)

func main() { cli.Main("irc", run) }

// program is the flags, and where the report goes.
type program struct {
	stdout     io.Writer
	files      *files
	dependence dependence
	drc        drcFlags
	out        *string
}

// study is a book, and all that its charge is computed under.
type study struct {
	book   []credit.RatedPosition
	matrix *credit.TransitionMatrix
	models []pipeline.Model // the first gives the answer
	opt    credit.MigrationOptions
}

func run(ctx context.Context, env cli.Env) error {
	f := cli.NewFlags(env, "irc", "reports the Incremental Risk Charge of a trading book, or its default risk charge.")
	p := program{stdout: env.Stdout, files: newFiles(f), drc: newDRCFlags(f)}
	simulation := f.Run(30_000)
	p.dependence = dependence{
		flags:        f,
		correlations: f.Correlations(),
		regionWeight: f.Float64("region-weight", 0.5, "with -drc, the weight on a region; the sector has the rest"),
		history:      pipeline.AddFlags(f, p.files.input, simulation),
	}
	level := f.Float64("level", 0.999, "the confidence level")
	p.out = f.String("out", "", "a `folder` for the plots")
	if err := f.Parse(); err != nil {
		return err
	}
	if err := cmp.Or(cli.CheckLevel(*level), p.dependence.history.Validate(), p.drc.validate()); err != nil {
		return err
	}
	format := forIRC
	if *p.drc.wanted {
		format = forDRC
	}
	matrix, file, err := p.files.load(format)
	if err != nil {
		return err
	}
	models, err := p.dependence.models(ctx, file)
	if err != nil {
		return err
	}
	opt := credit.MigrationOptions{Run: *simulation, Level: *level}
	s := study{book: file.Book, matrix: matrix, models: models, opt: opt}
	if *p.drc.wanted {
		return p.reportDRC(ctx, s, file)
	}
	return p.reportIRC(ctx, s)
}

// report prints what both charges have: the answer, a table of other ways to compute it, and the assumptions. It
// returns the shares of the answer.
func (p *program) report(
	ctx context.Context, s study, title string, charges cli.Table,
) (credit.MigrationAllocation, error) {
	first := s.models[0]
	a, err := credit.MigrationContributions(ctx, s.book, s.matrix, first.Copula, s.opt)
	if err != nil {
		return a, err
	}
	estimation, err := p.dependence.estimationRisk(ctx, s.book, s.matrix, s.opt)
	if err != nil {
		return a, err
	}
	w := p.stdout
	level := s.opt.Level
	fmt.Fprintf(w, "%s at %.6g%%: %s.\n", title, 100*level, cli.Estimate(a.Loss.VaR(level)))
	fmt.Fprintf(w, "Copula: %s, with %s.\n", first.Name, first.Assumes)
	pipeline.PrintEstimationRisk(w, "a charge", estimation)
	if note := a.Loss.Report().Note; note != "" {
		fmt.Fprintf(w, "Note: %s.\n", note)
	}
	charges.Print(w, fmt.Sprintf("Charge at %.6g%%, ± one standard error", 100*level))
	p.dependence.print(w, p.files.about)
	return a, nil
}

// tableOfModels returns the header of a table with a column for each copula.
func (s study) tableOfModels(corner string) cli.Table {
	header := []any{corner}
	for _, model := range s.models {
		header = append(header, model.Name)
	}
	return cli.Table{header}
}
