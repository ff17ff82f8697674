package pipeline_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wav2tap/wav2tap/internal/dev/fixture"
	"github.com/wav2tap/wav2tap/internal/judge"
)

// stages are in the order of docs/design.md.
var stages = []string{"read", "decode", "rescue", "speech", "restore", "readback", "run", "catalog", "diagnose", "merge"}

// A stage may use the types of those before it, and their methods.
// It imports no later stage and no front end, calls no function of another stage, and gives out no status.
func TestStagesStandApart(t *testing.T) {
	names, err := filepath.Glob(fixture.Root("internal/stage/*/*.go"))
	if err != nil || len(names) == 0 {
		t.Fatal("no stages: ", err)
	}
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		own := slices.Index(stages, file.Name.Name)
		for _, spec := range file.Imports {
			_, imported, _ := strings.Cut(strings.Trim(spec.Path.Value, `"`), "/internal/")
			kind, _, _ := strings.Cut(imported, "/")
			if own < 0 || kind == "stage" && slices.Index(stages, path.Base(imported)) > own || slices.Contains([]string{"pipeline", "input", "show", "verb"}, kind) {
				t.Errorf("%s imports %s", name, spec.Path.Value)
			}
		}
		for node := range ast.Preorder(file) {
			var given []ast.Expr
			switch n := node.(type) {
			case *ast.CallExpr:
				if pkg, function := qualified(n.Fun); slices.Contains(stages, pkg) {
					t.Errorf("%s calls %s.%s", name, pkg, function)
				}
			case *ast.AssignStmt:
				given = n.Rhs
			case *ast.ReturnStmt:
				given = n.Results
			case *ast.KeyValueExpr:
				given = []ast.Expr{n.Value}
			}
			for _, value := range given {
				if pkg, constant := qualified(value); pkg == "judge" && judge.Status(strings.ToLower(constant)).Rank() > 0 {
					t.Errorf("%s decides that something is %s", name, constant)
				}
			}
		}
	}
}

// qualified returns the parts of a name such as judge.Bad.
func qualified(e ast.Expr) (pkg, name string) {
	if s, ok := e.(*ast.SelectorExpr); ok {
		if x, ok := s.X.(*ast.Ident); ok && x.Obj == nil {
			return x.Name, s.Sel.Name
		}
	}
	return "", ""
}
