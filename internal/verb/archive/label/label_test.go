package label

import (
	"strings"
	"testing"
)

func TestTelling(t *testing.T) {
	// Tapes are parted by " / ", and the labels of one by commas.
	for labels, want := range map[string]string{
		"box/8501a.wav, box/8501b.tap / box/8502a.wav, box/8502b.tap.gz":             "8501 / 8502",
		"box/8501a.wav / box/8501b.wav":                                              "8501a / 8501b",
		"8501 take 1.wav, 8501 take 2.wav / 8502 (take 1).wav":                       "8501 / 8502",
		"Input 1985.01 good.wav, Input 1985.01 worn.wav / Input 1985.02.flac":        "Input 1985.01 / Input 1985.02",
		"sony-8501.wav, copy of 8501.tap, unknown.wav / sony-8502.wav":               "8501 / sony-8502",
		"box/8501/take1.wav, box/8501/take2.wav / box/8502/take1.wav":                "8501 / 8502",
		"deck1/8501.wav, deck2/8501.wav / deck1/8502.wav":                            "8501 / 8502",
		"jan.zip/a.tap, jan.zip/b.tap / feb.zip/a.tap, feb.zip/b.tap":                "jan / feb",
		"1/a.wav / 1/b.wav / 2/a.wav / 2/b.wav":                                      "1 a / 1 b / 2 a / 2 b",
		"Mag (1985)(Issue 1)[a].tap, Mag (1985)(Issue 1)(x).tap / Mag (1985)(2).tap": "Mag (1985)(Issue 1) / Mag (1985)(2)",
		"Elite.wav / Elite 2.wav":                                                    "Elite / Elite 2",
		"box/mine.wav, box/other.tap":                                                "other",
		"8501a.wav, unknown.wav / 8502a.wav":                                         "8501a / 8502a",
		"Pinball side 1.wav, Pinball side 2.wav / Mag 4 retry.wav":                   "Pinball / Mag 4",
		"Mag/Mag 4.wav / Mag/Mag 4.tap":                                              "Mag 4 / Mag 4",
		"Taken.wav / Ready.wav":                                                      "Taken / Ready",
	} {
		var tapes [][]Label
		for tape := range strings.SplitSeq(labels, " / ") {
			var own []Label
			for l := range strings.SplitSeq(tape, ", ") {
				own = append(own, Label(l))
			}
			tapes = append(tapes, own)
		}
		if got := strings.Join(Telling(tapes), " / "); got != want {
			t.Errorf("%s gives %s, and not %s", labels, got, want)
		}
	}
}

func TestSide(t *testing.T) {
	for l, want := range map[Label]string{
		"box/Game (Side 1).tap":            "1 Game",
		"Game (1986)(Firm)(Side B)[a].tap": "B Game (1986)(Firm)",
		"Hits (Tape 2 of 3 Side A).tap":    "A Hits (Tape 2 of 3)",
		"box/game_side_b_take2.wav":        "B game",
		"GameSideA.wav":                    "A Game",
		"Spiel - Seite 2.flac":             "2 Spiel",
		"Game side two.mp3":                "2 Game",
		"box/Game/side-a.wav":              "A Game",
		"box/Game/Side B/take 1.wav":       "B Game",
		"Game.zip/Side A.tap":              "A Game",
		"Dark Side (Side 2) - Levels.tap":  "2 Dark Side",
		"Side A.wav":                       "A ",
		"Riverside 2.tap":                  "",
		"Side Arms.tap":                    "",
		"Dark Side 1988.tap":               "",
		"8501a.wav":                        "",
	} {
		got := ""
		if s, found := l.Side(); found {
			got = s.Mark + " " + s.Cassette
		}
		if got != want {
			t.Errorf("%s gives %q, and not %q", l, got, want)
		}
	}
}
