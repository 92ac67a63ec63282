# The build fails if a check fails or is unknown.
name: procedures
on: [push, pull_request]
permissions:
  contents: read
env:
  # Where pip gets tpn: git+https://HOST/PATH@COMMIT, the URL of a wheel, or a path in this repository.
  # tpn is not on PyPI, so its bare name could install somebody else's package.
  TPN_SOURCE: ""
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${TPN_SOURCE:?fill in this line of .github/workflows/procedures.yml}"
      - run: tpn fmt --check procedures
      - run: tpn check procedures --format github --save-trace runs/
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: counterexamples
          path: runs/
