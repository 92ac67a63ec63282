# Copy this to .github/workflows/procedures.yml. The build fails if a check fails or is unknown.
name: procedures
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # In a repository of your own, give the git URL or the wheel of tpn in place of the dot.
      - run: pip install .
      - run: tpn fmt --check examples/missed_deadline
      - run: tpn check examples/missed_deadline/repaired.tpn --format github --save-trace runs/
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: counterexamples
          path: runs/
