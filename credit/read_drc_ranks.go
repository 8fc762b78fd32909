package credit

import (
	"slices"
	"strings"

	"github.com/sklar/sklar/internal/table"
)

// This file reads what each position of a default risk charge is, and how it ranks.

var (
	claimKindField = table.Field{Names: slices.Concat(kindField.Names, []string{"asset type", "asset class"})}
	seniorityField = table.Field{Names: []string{
		"seniority", "debt seniority", "seniority level", "payment rank", "ranking", "rank", "subordination", "tier",
		"rang",
	}}
)

// rankSpellings has the ways of writing each rank, as by table.Key. Those such as snrfor are Markit's tiers.
var rankSpellings = map[Seniority][]string{
	Equity: {
		"equity", "equities", "share", "shares", "stock", "stocks", "eq", "cashequity", "listedequity", "commonequity",
		"commonstock", "commonshare", "commonshares", "ordinaryshare", "ordinaryshares", "adr", "gdr",
		"action", "actions", "aktie", "aktien", "accion", "acciones", "azione", "azioni",
	},
	NonSeniorDebt: {
		"nonsenior", "subordinated", "subordinate", "sub", "subord", "junior", "jr", "juniorsubordinated",
		"jrsubordinated", "jrsub", "seniorsubordinated", "srsubordinated", "srsub", "subordinatedunsecured", "mezzanine",
		"tier1", "tier2", "t1", "t2", "at1", "additionaltier1", "lt2", "ut2", "lowertier2", "uppertier2",
		"sublt2", "jrsubut2", "preft1", "subordonne", "subordonnee", "nachrangig", "subordinado", "subordinada",
	},
	SeniorDebt: {
		"senior", "sr", "snr", "sen", "seniorunsecured", "srunsecured", "snrunsecured", "srunsec", "seniorunsec",
		"seniorsecured", "srsecured", "secured", "unsecured", "unsubordinated", "seniorpreferred", "srpreferred",
		"firstlien", "1stlien", "snrfor", "secdom", "vorrangig", "nichtnachrangig",
	},
	CoveredBond: {"covered", "pfandbrief", "pfandbriefe", "obligationfonciere", "obligationsecurisee"},
}

// nonPreferredSpellings are those of a bank's debt that ranks between its senior and its subordinated debt.
var nonPreferredSpellings = []string{"seniornonpreferred", "srnonpreferred", "nonpreferredsenior", "snp", "snrlac"}

// rankKey returns a cell as by table.Key, without a last word such as the bond of "covered bond".
func rankKey(cell string) (key string, namesDebt bool) {
	key = table.Key(cell)
	for _, noun := range []string{"debt", "bond", "bonds", "note", "notes", "loan", "loans"} {
		if rest, found := strings.CutSuffix(key, noun); found {
			return rest, true
		}
	}
	return key, false
}

// rankOf returns Unranked for a cell that names no rank.
func rankOf(cell string) (rank Seniority, isNonPreferred bool) {
	key, namesDebt := rankKey(cell)
	if slices.Contains(nonPreferredSpellings, key) {
		return NonSeniorDebt, true
	}
	for rank, spellings := range rankSpellings {
		if slices.Contains(spellings, key) && !(rank == Equity && namesDebt) { // an equity note is no share
			return rank, false
		}
	}
	return Unranked, false
}

func namesEquity(cell string) bool {
	rank, _ := rankOf(cell)
	return rank == Equity
}

// claimType is what a row's type and seniority say together.
type claimType struct {
	kind instrumentKind // 0 for any other, such as an option
	rank Seniority
}

// readRanks sets the kind and the seniority of each position.
func (r *drcReader) readRanks() error {
	t := r.t
	c := r.columns
	if err := r.checkNoOtherTypes(); err != nil {
		return err
	}
	type cells struct{ kind, seniority string }
	known := map[cells]claimType{}
	r.kinds = make([]instrumentKind, len(t.Rows))
	for i, row := range t.Rows {
		written := cells{kind: row.Cell(c.kind), seniority: row.Cell(c.seniority)}
		claim, isKnown := known[written]
		if !isKnown {
			var err error
			claim, err = r.claimTypeOf(row)
			if err != nil {
				return err
			}
			known[written] = claim
		}
		r.kinds[i] = claim.kind
		r.book[i].Seniority = claim.rank
	}
	return nil
}

// checkNoOtherTypes refuses a file without a column of types, in which another column calls a row a swap or equity.
func (r *drcReader) checkNoOtherTypes() error {
	t := r.t
	if r.columns.kind >= 0 || r.columns.values != nil || t.Chosen(claimKindField) {
		return nil
	}
	row, column := findCell(t, r.used, func(cell string) bool { return namesSwap(cell) || namesEquity(cell) })
	if column < 0 || r.columns.seniority >= 0 && namesEquity(row.Cell(r.columns.seniority)) {
		return nil
	}
	return untypedError(t, row, column)
}

// claimTypeOf takes the rank from the seniority, or else from a type such as "subordinated bond".
func (r *drcReader) claimTypeOf(row table.Row) (claimType, error) {
	t := r.t
	c := r.columns
	kind := row.Cell(c.kind)
	claim := claimType{kind: kindOf(kind), rank: r.rankIn(row, c.kind)}
	switch {
	case claim.rank == Equity:
		claim.kind = equityKind
	case claim.rank != Unranked, table.Key(kind) == "debt":
		claim.kind = bondKind
	}
	seniority := row.Cell(c.seniority)
	if table.IsMissing(seniority) {
		return claim, nil
	}
	rank := r.rankIn(row, c.seniority)
	isTypedDebt := table.Key(kind) != "" && (claim.kind == bondKind || claim.kind == swapKind)
	switch {
	case rank == Unranked:
		return claim, t.Errorf(row, c.seniority, "%.40q is not senior, subordinated, covered or equity; "+
			"write one of those, or set the Columns option to have no seniority", seniority)
	case rank == CoveredBond && claim.rank == SeniorDebt, rank == SeniorDebt && claim.rank == CoveredBond:
		rank = CoveredBond // which is senior too
	case claim.rank != Unranked && rank != claim.rank, rank == Equity && isTypedDebt:
		return claim, t.Errorf(row, c.seniority, "%.40q goes against the type %.40q", seniority, kind)
	case rank == Equity && claim.kind == bondKind:
		claim.kind = equityKind
	}
	claim.rank = rank
	return claim, nil
}

func (r *drcReader) rankIn(row table.Row, column int) Seniority {
	rank, isNonPreferred := rankOf(row.Cell(column))
	if isNonPreferred {
		r.t.Notef("%.40q was read as non-senior debt, since it ranks below other senior debt", row.Cell(column))
	}
	return rank
}
