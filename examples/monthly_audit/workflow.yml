# Copy this to .github/workflows/audit.yml, and each month replace calls.csv with that month's export.
# The build fails if under 90% of its cases keep a deadline.
name: audit
on:
  push:
    paths: ["examples/monthly_audit/**"]
permissions:
  contents: read
env:
  # Where pip gets tpn: git+https://HOST/PATH@COMMIT, the URL of a wheel, or a path in this repository.
  # tpn is not on PyPI, so its bare name could install somebody else's package.
  TPN_SOURCE: "."
jobs:
  audit:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "${TPN_SOURCE:?fill in this line of .github/workflows/audit.yml}"
      - run: tpn audit examples/monthly_audit/callout.tpn examples/monthly_audit/calls.csv --at-least 90% --format github --cases cases.csv
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: cases
          path: cases.csv
