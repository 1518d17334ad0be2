version: "2"
run:
  build-tags: [slurm, image, bench]
linters:
  default: standard
  enable: [errorlint, gocritic, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    gocritic:
      disabled-checks: [ifElseChain]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
