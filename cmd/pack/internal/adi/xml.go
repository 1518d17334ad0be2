package adi

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
)

const (
	specVersion = "CableLabsVOD1.1"
	// application is the App of each App_Data: movies on demand.
	application = "MOD"
)

// XML is the file, in UTF-8.
func (p *Package) XML() []byte {
	var b bytes.Buffer
	b.WriteString(xml.Header + "<!DOCTYPE ADI SYSTEM \"ADI.DTD\">\n")
	p.writeAsset(&b, 0)
	return b.Bytes()
}

// writeAsset writes classes[depth], with those inside it.
func (p *Package) writeAsset(b *bytes.Buffer, depth int) {
	line := func(format string, args ...any) {
		fmt.Fprintf(b, strings.Repeat("  ", depth)+format+"\n", args...)
	}
	c := classes[depth]
	element := "Asset"
	if c == classPackage {
		element = "ADI"
	}
	var attributes []string
	for _, f := range p.fieldsOf(c, attribute) {
		attributes = append(attributes, fmt.Sprintf(`%s="%s"`, f.Name, escape(f.Value)))
	}

	line("<%s>", element)
	line("  <Metadata>")
	line("    <AMS %s/>", strings.Join(attributes, " "))
	for _, f := range p.fieldsOf(c, appData) {
		line(`    <App_Data App="%s" Name="%s" Value="%s"/>`, application, escape(f.Name), escape(f.Value))
	}
	line("  </Metadata>")
	if depth+1 < len(classes) {
		p.writeAsset(b, depth+1)
	}
	for _, f := range p.fieldsOf(c, content) {
		line(`  <Content Value="%s"/>`, escape(f.Value))
	}
	line("</%s>", element)
}

// escape also covers tabs and line ends, which a reader would turn into spaces (XML 1.0 3.3.3).
func escape(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder does not fail
	return b.String()
}
