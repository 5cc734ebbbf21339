package table

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"pgregory.net/rapid"
)

func TestReadNumber(t *testing.T) {
	for text, want := range map[string]reading{
		"12": {value: 12}, "+12": {value: 12}, "7500.": {value: 7500}, "1e3": {value: 1000}, "１２": {value: 12}, "1 234": {value: 1234},
		".5": {value: .5, proves: '.'}, "0.125": {value: .125, proves: '.'}, "1234,567": {value: 1234.567, proves: ','},
		"1.234E+2": {value: 123.4, proves: '.'}, "1,5e-1": {value: .15, proves: ','},
		"1,234,567": {value: 1234567, proves: '.'}, "1.234,5": {value: 1234.5, proves: ','}, "1 234,567": {value: 1234.567, proves: ','},
		"12,34,567.5": {value: 1234567.5, proves: '.'},
		"1,234":       {value: 1234, open: ','}, "−123.456": {value: -123456, open: '.'}, "+1.000": {value: 1000, open: '.'},
		"-$1,234": {value: -1234, open: ',', currency: '$'}, "-2,5 €": {value: -2.5, proves: ',', currency: '€'},
	} {
		if got, ok := readNumber(text); !ok || got != want {
			t.Errorf("%q reads as %+v, %v; want %+v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "-", ".", "$", "--1", "+-1", "1-", "1e", "e5", "1e1.5", "1e999", "NaN", "inf", "0x1p2", "1_000", "1 2", "1,2,3", "1.2.3",
		"1,23,4", "1234,567,890", "1,234 567.5", "0,123,456", "1.234.5", "01.02.2024", "1/2", "12:30", "(5)", "5 km", "2²", "1,234,567e2"} {
		if got, ok := readNumber(text); ok {
			t.Errorf("%q reads as %+v", text, got)
		}
	}
}

func TestNumbersAreRoundedAsStrconvDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.StringMatching(`-?[0-9]{1,12}\.([0-9]{1,2}|[0-9]{4,14})(e-?[0-9]{1,2})?`), 20, 20).Draw(t, "texts") {
			want, _ := strconv.ParseFloat(text, 64)
			for _, spelled := range []string{text, strings.Replace(text, ".", ",", 1)} {
				if got, ok := readNumber(spelled); !ok || got.value != want {
					t.Fatalf("%q reads as %+v, want %v", spelled, got, want)
				}
			}
		}
	})
}

// A column written in any locale is read right or called ambiguous, and with the option it is read right.
func TestLocalesAreNeverMisread(t *testing.T) {
	locales := []string{"en-US", "de-DE", "de-CH", "fr-FR", "sv-SE", "en-IN", "pt-BR", "pl-PL"}
	rapid.Check(t, func(t *rapid.T) {
		printer := message.NewPrinter(language.MustParse(rapid.SampledFrom(locales).Draw(t, "locale")))
		decimals := rapid.IntRange(0, 4).Draw(t, "decimals")
		content, want := "id;v\n", []float64{}
		for _, n := range rapid.SliceOfN(rapid.IntRange(-20_000_000, 20_000_000), 1, 4).Draw(t, "numbers") {
			value := float64(n) / math.Pow10(decimals)
			content, want = content+"A;"+printer.Sprintf("%."+strconv.Itoa(decimals)+"f\n", value), append(want, value)
		}
		for _, decimal := range []string{"", printer.Sprintf("%.1f", 0.5)[1:2]} {
			table, list := parse("t", content, Spec{Keys: []Column{{Header: "id", Type: Text}}, Columns: []Column{{Header: "v"}}, Options: Options{Decimal: decimal}})
			if table == nil {
				if decimal != "" || !strings.Contains(list.Error(), "is ambiguous") {
					t.Fatal(list)
				}
				continue
			}
			for row, got := range table.Columns[0].Numbers {
				if got != want[row] {
					t.Fatalf("%q reads as %v, want %v", content, table.Columns[0].Numbers, want)
				}
			}
		}
	})
}
