package credit_test

// cause has the words by which a reader must name what is doubtful in a file of testdata/inputs. Case is ignored.
type cause struct {
	// refusal has words that must all be in the error. Without any, the file must be read.
	refusal []string
	// note has words that must all be in one note, if the file is read.
	note []string
}

// says is a cause that a refusal and a note put in the same words.
func says(words ...string) cause { return cause{refusal: words, note: words} }

// refused is a cause that needs no note if the file is read as expected.
func refused(words ...string) cause { return cause{refusal: words} }

// noted is a cause that must be in a note.
func noted(words ...string) cause { return cause{note: words} }

// causes has the causes by reader, then by file.
var causes = map[string]map[string]cause{
	"series": {
		"S01_stacked_tables.csv":        says("table", "line"),
		"S02_missing_code.csv":          says("-99.99"),
		"S05_side_by_side_dates.csv":    refused("line 4", "date"),
		"S09_unknown_months.csv":        refused("date"),
		"S09_year_first_two_digits.csv": refused("Dates option"),
		"S10_ohlcv.csv":                 says("Adj Close"),
		"S10_long_without_dates.csv":    refused("repeat"),
		"S12_std_dev_row.csv":           says("Std Dev"),
		"S15_code_row.csv":              refused("Code"),
		"S15_yfinance_fields.csv":       noted("Close"),
		"S16_ticker_ends_in_bp.csv":     refused("Close_BP", "basis points"),
		"R04_long_prices.csv":           refused("one row", "name", "date"),
	},

	"portfolio": {
		"S03_name_beside_issuer.csv":  refused("Name", "Issuer"),
		"S04_name_on_first_row.csv":   says("line 3"),
		"S07_units_above_header.csv":  refused("%", "unit"),
		"S08_pd_bare_percent.csv":     says("pd", "Units"),
		"S11_currency_column.csv":     refused("EUR", "JPY"),
		"S11_exposure_beside_ead.csv": refused("Exposure", "EAD"),
		"S12_weighted_average.csv":    says("Weighted average"),
		"S12_rounded_total.csv":       says("Total loans"),
		"S12_total_on_top.csv":        says("Total portfolio"),
		"R03_rating_for_pd.csv":       refused("rating", "matrix"),
	},

	"rated": {
		"S08_cds_coupon_1.csv":     says("coupon", "Units"),
		"S11_buy_sell.csv":         refused("Buy/Sell"),
		"S13_term_mths.csv":        refused("mths"),
		"S13_maturity_basel_m.csv": says("Maturity (M)", "months"),
		"R05_maturity_date.csv":    refused("date", "years"),
	},

	"balance": {
		"S14_scales_differ.csv":     refused("scale"),
		"S14_debt_beside_short.csv": says("debt", "total"),
		"R07_blank_minority.csv":    noted("minority interest"),
	},

	"matrix": {
		"S06_grades_sorted_as_text.csv": noted("order"),
		"S06_prepaid_last.csv":          refused("Charged off", "Prepaid", "final"),
		"S16_three_year_matrix.csv":     says("Three-year", "one year"),
		"R02_caption_row.csv":           noted("One-year"),
		"R02_several_horizons.csv":      noted("Three-year"),
		"R02_deviation_rows.csv":        noted("deviations"),
		"R02_counts.csv":                noted("counts"),
		"R02_cohort_size.csv":           noted("Cohort size"),
		"T01_escape_in_error.csv":       refused("the row of", "sums to 90%"),
	},

	"quotes": {
		"S08_spread_bare_percent.csv": says("spread", "percent", "Units"),
		"S11_upfront_column.csv":      noted("upfront", "running coupon"),
		"S13_tenor_bare_months.csv":   says("120", "months"),
	},
}
