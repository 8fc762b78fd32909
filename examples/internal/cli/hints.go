package cli

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// optionHint matches the mention of an option, any field that it is wanted for, and advice to map that to nothing.
var optionHint = regexp.MustCompile(
	`([Ss]et )?[Tt]he (AsOf|Columns|Dates|Decimal|Encoding|MasterScale|Separator|Units) option` +
		`( for (?:value|date|name|horizon|spread|upfront|price|coupon|payer|maturity|type)\b)?` +
		`( to nothing| to no column| to have no (\w+|"[^"]+"))?`)

// forUser rewords the library's hints as flags, and makes the text harmless.
func (in *Input) forUser(text string) string {
	text = strings.ReplaceAll(text, "see ReadDRCPositions", "use -drc")
	return escape(optionHint.ReplaceAllStringFunc(text, in.asFlag), "")
}

func (in *Input) asFlag(hint string) string {
	match := optionHint.FindStringSubmatch(hint)
	isAdvice := match[1] != ""
	forField := match[3]
	toNothing := match[4]
	flag := "-" + strings.ToLower(match[2])
	if flag == "-masterscale" {
		flag = "-scale or -matrix of the program bank"
	}
	switch {
	case !isAdvice:
		return flag + forField + toNothing
	case flag == "-units" && forField != "":
		return fmt.Sprintf("use -units %s=percent, or =fraction or =bp", strings.TrimPrefix(forField, " for "))
	case flag == "-units":
		return "use -units, as in -units pd=percent" + forField + toNothing
	case flag != "-columns":
		return "use " + flag + forField + toNothing
	}
	field := cmp.Or(strings.TrimPrefix(forField, " for "), match[5], "field")
	if in.flag != in.mainFlag() {
		field = in.flag + ":" + field
	}
	if toNothing != "" {
		return fmt.Sprintf("use -columns %s= with no header", field)
	}
	return fmt.Sprintf("use -columns %s=header, or %[1]s=#3", field)
}

// fileError is an error about a file, worded for the command line.
type fileError struct {
	message string
	err     error
}

func (in *Input) errorIn(name string, err error) error {
	return fileError{message: escape(name, "") + ": " + in.forUser(err.Error()), err: err}
}

func (e fileError) Error() string { return e.message }
func (e fileError) Unwrap() error { return e.err }
