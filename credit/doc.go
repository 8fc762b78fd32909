// Package credit joins copulas and margins into credit risk.
package credit
