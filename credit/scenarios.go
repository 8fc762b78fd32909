package credit

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sklar/sklar/copula"
	"github.com/sklar/sklar/credit/internal/defaults"
	"github.com/sklar/sklar/credit/internal/scenario"
	"github.com/sklar/sklar/credit/internal/validate"
	"github.com/sklar/sklar/montecarlo"
)

// Scenarios is those of a run, in the order in which they were drawn.
type Scenarios struct {
	// Weights are likelihood ratios, and are all 1 in a plain run. The mean of Weights[i]·f(scenario i) estimates the
	// expectation of f.
	Losses, Weights []float64
	// Factors has a row for each scenario, and a column for each common factor in the copula's own order: the standard
	// normal indices, sectors or factors, of which a low value is bad for a name with a positive loading. An
	// Archimedean copula has the logarithm of its frailty instead, and a nested one that of each node with leaves.
	// A vine on the names has their normal scores, before any rotation.
	// It is nil for a copula without factors, such as independence, a full correlation matrix, or a type of your own.
	Factors *mat.Dense
	// Scale has the √(χ²/ν) by which a Student model divides every latent variable. The factors are not divided by it.
	// It is nil for any other model, and for a full matrix.
	Scale []float64
	// Note tells if a kept proposal aims far from the Level that was asked for.
	Note string `json:",omitzero"`
}

// ScenarioOptions configures LossScenarios. The zero value gives a plain run.
type ScenarioOptions struct {
	// Run cannot be to a relative error. A shard gives its own scenarios.
	Run montecarlo.Options
	// Level, if not 0, aims the run at the VaR at that level.
	Level float64
	// Proposal, if not nil, aims the run without pilots. A Level far from its own then only gives a Note.
	Proposal *Proposal
}

// maxFactorValues keeps the factors of a run's scenarios within 2 GiB.
const maxFactorValues = 1 << 28

// LossScenarios returns the scenarios that [Loss] draws with the same seed, or if the run is aimed, those of [TailLoss].
// They take 8 bytes for each factor, and 16 more; over 2 GiB of factors is an error.
func LossScenarios(
	ctx context.Context, book Portfolio, dep copula.Sampler, opt ScenarioOptions,
) (_ Scenarios, err error) {
	defer validate.RecoverAsError(&err)
	model, err := opt.model(ctx, book, dep)
	if err != nil {
		return Scenarios{}, err
	}
	structure := model.OwnStructure()
	var factors int
	if structure != nil {
		factors = structure.Factors
	}
	if err := checkFactorValues(scenario.Count(opt.Run)/max(opt.Run.Shards, 1), factors); err != nil {
		return Scenarios{}, err
	}

	var all Scenarios
	if opt.Level != 0 {
		all.Note = opt.Proposal.levelNote(opt.Level)
	}
	var rows []float64
	step := func(ctx context.Context, b montecarlo.Block) (func(), error) {
		block, err := model.Scenarios(ctx, b.Stream, b.Size, structure != nil, nil)
		return func() {
			all.Losses = append(all.Losses, block.Losses...)
			all.Weights = append(all.Weights, block.Weights...)
			if structure != nil && structure.Scaled() {
				all.Scale = append(all.Scale, block.Common.W...)
			}
			if factors > 0 {
				byScenario := mat.DenseCopyOf(mat.NewDense(factors, b.Size, block.Common.X.Data).T())
				rows = append(rows, byScenario.RawMatrix().Data...)
			}
		}, err
	}
	if err := scenario.InOrder(ctx, opt.Run, montecarlo.BlockSize, step); err != nil {
		return Scenarios{}, err
	}
	if len(rows) > 0 {
		all.Factors = mat.NewDense(len(all.Losses), factors, rows)
	}
	return all, nil
}

// model checks the options, and returns the model that they ask for.
func (opt ScenarioOptions) model(ctx context.Context, book Portfolio, dep copula.Sampler) (*defaults.Model, error) {
	if opt.Run.RelativeError > 0 {
		return nil, fmt.Errorf("%w: the scenarios of a run to a relative error", ErrUnsupported)
	}
	if opt.Level == 0 && opt.Proposal == nil {
		return defaults.New(ctx, book.positions(), dep, opt.Run)
	}
	if err := validate.Level(opt.Level); err != nil && opt.Level != 0 {
		return nil, err
	}
	return aimedModel(ctx, book, dep, opt.Level, opt.Proposal, opt.Run)
}

func checkFactorValues(scenarios, factors int) error {
	if int64(scenarios)*int64(factors) > maxFactorValues {
		return fmt.Errorf("%w: %d scenarios of %d factors, want %d values at most",
			montecarlo.ErrOptions, scenarios, factors, maxFactorValues)
	}
	return nil
}

// MarshalJSON writes the fields, with the factors by rows.
func (s Scenarios) MarshalJSON() ([]byte, error) { return records.Write(s) }

// UnmarshalJSON reads what json.Marshal wrote, strictly.
func (s *Scenarios) UnmarshalJSON(data []byte) error { return records.Read(data, s) }
