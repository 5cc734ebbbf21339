version: "2"

linters:
  default: standard
  enable:
    - depguard
  exclusions:
    presets:
      - std-error-handling # unchecked Close, Flush, os.Remove and printing
  settings:
    # Imports point one way, down this list; docs/architecture.md says why. Tests may import anything.
    # A rule allows what it lists of this module, and every other module.
    depguard:
      rules:
        numeric-tools:
          list-mode: lax
          files:
            - "${base-path}/internal/{atomicfile,certificate,derivation,diag,format,highs,hugepage,names,nth,outer,parallel,problem,proof,solve,unionfind}/**"
            - "!$test"
          allow:
            - cpsl/internal/atomicfile$
            - cpsl/internal/certificate$
            - cpsl/internal/derivation$
            - cpsl/internal/diag$
            - cpsl/internal/format$
            - cpsl/internal/highs$
            - cpsl/internal/hugepage$
            - cpsl/internal/names$
            - cpsl/internal/outer$
            - cpsl/internal/nth$
            - cpsl/internal/parallel$
            - cpsl/internal/problem
            - cpsl/internal/proof$
            - cpsl/internal/solve$
            - cpsl/internal/unionfind$
          deny:
            - { pkg: cpsl, desc: "the problem and the small tools import only each other" }
        syntax-tools:
          list-mode: lax
          files: ["${base-path}/internal/{ast,table}/**", "!$test"]
          allow: [cpsl/internal/ast$, cpsl/internal/diag$, cpsl/internal/format$, cpsl/internal/parallel$]
          deny:
            - { pkg: cpsl, desc: "the syntax tree and the tables know nothing of problems or of the stages" }
        dataset:
          list-mode: lax
          files: ["${base-path}/internal/dataset/**", "!$test"]
          allow: [cpsl/internal/diag$, cpsl/internal/problem$, cpsl/internal/table$]
          deny:
            - { pkg: cpsl, desc: "a model's tables know nothing of the stages" }
        lang:
          list-mode: lax
          files: ["${base-path}/lang/**", "!$test"]
          allow: [cpsl/internal/ast$, cpsl/internal/diag$, cpsl/internal/format$, cpsl/lang]
          deny:
            - { pkg: cpsl, desc: "lang knows nothing of data or matrices" }
        compiler:
          list-mode: lax
          files: ["${base-path}/compiler/**", "!$test"]
          allow:
            - cpsl/compiler
            - cpsl/internal/ast$
            - cpsl/internal/dataset$
            - cpsl/internal/diag$
            - cpsl/internal/format$
            - cpsl/internal/hugepage$
            - cpsl/internal/nth$
            - cpsl/internal/parallel$
            - cpsl/internal/problem
            - cpsl/internal/table$
            - cpsl/internal/unionfind$
          deny:
            - { pkg: cpsl, desc: "compiler knows nothing of passes or solvers" }
        reformulate:
          list-mode: lax
          files: ["${base-path}/reformulate/**", "!$test"]
          deny:
            - { pkg: cpsl/backends, desc: "reformulate knows nothing of the backends" }
        reformulate-and-backends:
          list-mode: lax
          files: ["${base-path}/{reformulate,backends}/**", "!$test", "!**/conictest/*"]
          allow:
            - cpsl/backends
            - cpsl/internal/atomicfile$
            - cpsl/internal/certificate$
            - cpsl/internal/derivation$
            - cpsl/internal/diag$
            - cpsl/internal/format$
            - cpsl/internal/highs$
            - cpsl/internal/hugepage$
            - cpsl/internal/names$
            - cpsl/internal/outer$
            - cpsl/internal/nth$
            - cpsl/internal/parallel$
            - cpsl/internal/problem
            - cpsl/internal/proof$
            - cpsl/internal/solve$
            - cpsl/internal/unionfind$
            - cpsl/reformulate
          deny:
            - { pkg: cpsl, desc: "reformulate and backends know nothing of syntax, the compiler or reports" }
        services:
          list-mode: lax
          files: ["${base-path}/internal/**", "!$test"]
          allow: [cpsl/backends, cpsl/compiler, cpsl/internal/, cpsl/lang, cpsl/reformulate]
          deny:
            - { pkg: cpsl, desc: "nothing imports the command or the root package" }
            - { pkg: github.com/spf13, desc: "flags belong to the command" }
        # Every import of a package that is in neither list is refused, so that a new one has to be given its place.
        give-this-package-a-place-in-golangci-yml:
          list-mode: strict
          files:
            - "${base-path}/internal/**"
            - "!$test"
            # Below the stages:
            - "!${base-path}/internal/{ast,atomicfile,certificate,dataset,derivation,diag,format,highs,hugepage,names,nth,outer,parallel,problem,proof,solve,table,unionfind}/**"
            # Above them:
            - "!${base-path}/internal/{compare,conflict,crosscheck,driver,explain,fixing,instance,lsp,network,pipeline,report,result,save,simulate,slack,solfile,sweep,testenv}/**"
          allow: [nothing$]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
