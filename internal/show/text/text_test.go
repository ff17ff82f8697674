package text

import "testing"

func TestNoNameCanForgeALine(t *testing.T) {
	const name = "a\nverified\r\x1b[2J\u2028"
	var text Text
	text.Linef("%s", name)
	text.Paragraphs(name)
	text.Table(Rows{{name, "x"}})
	const line = "a?verified??[2J?"
	if got := text.String(); got != line+"\n"+line+"\n"+line+"  x\n" {
		t.Errorf("it prints %q", got)
	}
}

func TestTableAlignsItsColumns(t *testing.T) {
	var text Text
	text.Table(Rows{{"1", "Märchen", "good"}, {"A remark."}, {"100", "B", "bad"}}, 0)
	const want = "  1  Märchen  good\n     A remark.\n100  B        bad\n"
	if got := text.String(); got != want {
		t.Errorf("it prints\n%s\nwant\n%s", got, want)
	}
}
