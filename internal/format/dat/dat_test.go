package dat

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// The digest of "tape".
var known, _ = DigestOf(strings.NewReader("tape"))

func filled(list string) string {
	return strings.NewReplacer("CRC", known.CRC32, "MD5", strings.ToUpper(known.MD5), "SHA", known.SHA1).Replace(list)
}

const logiqx = `<?xml version="1.0" encoding="UTF-16"?>
<!DOCTYPE datafile PUBLIC "-//Logiqx//DTD ROM Management Datafile//EN" "datafile.dtd">
<datafile><header><name>Tapes</name></header>
<game name="x"><rom name="Märchen (A).tap" size="4" crc="CRC" sha1="SHA"/></game></datafile>`

func TestEachForm(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(filled(logiqx))
	for form, list := range map[string]string{
		"Logiqx":  logiqx,
		"UTF-16":  wide,
		"Latin-1": `<?xml version="1.0" encoding="ISO-8859-1"?><datafile><machine name="M` + "\xe4" + `rchen (A).tap"><rom md5="MD5"/></machine></datafile>`,
		"MAME": `<softwarelist><software name="x"><part><dataarea name="cass" size="4">
			<rom name="Märchen (A).tap" size="0x4" crc="CRC"/></dataarea></part></software></softwarelist>`,
		"ClrMamePro": "clrmamepro (\r\n name \"Tapes (all)\"\r\n)\r\n\r\ngame (\r\n name x\r\n" +
			` rom ( name other(1).tap size 4 crc 1 baddump ) rom ( name "Märchen (A).tap" size 4 crc CRC )` + "\r\n)",
		"ClrMamePro, tight": `game (name "Märchen (A).tap" rom (sha1 SHA))`,
	} {
		l, err := Read(strings.NewReader(filled(list)))
		if got := l.Name(known); got != "Märchen (A).tap" || err != nil {
			t.Errorf("%s gives %q and %v", form, got, err)
		}
		if got := l.Name(Digest{Size: 5, CRC32: known.CRC32, MD5: "0", SHA1: "0"}); got != "" {
			t.Errorf("%s calls another file %q", form, got)
		}
	}
}

func TestWhatIsNoList(t *testing.T) {
	for _, text := range []string{"", "game over", "Side B is worn.", "<html><rom/></html>", "<", "\x00\x01\x02"} {
		if _, err := Read(strings.NewReader(text)); err != errNoList {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestCutListGivesItsStart(t *testing.T) {
	for _, list := range []string{strings.TrimSuffix(logiqx, "datafile>"), `game ( rom ( name "a" sha1 SHA ) ) game ( name "b`} {
		if l, err := Read(strings.NewReader(filled(list))); l.Name(known) == "" || err == nil {
			t.Errorf("%q gives %v and %v", list, l, err)
		}
	}
}
