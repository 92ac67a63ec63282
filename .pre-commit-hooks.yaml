- id: tpn-check
  name: tpn check
  description: Prove the checks of every model in the folders that args names.
  entry: tpn check
  # A change to an included file can break a model that did not change.
  args: ["."]
  pass_filenames: false
  # pre-commit matches no deleted file, and an included file may have any name.
  always_run: true
  language: python
- id: tpn-fmt
  name: tpn fmt
  description: Give the changed models the standard layout.
  entry: tpn fmt
  language: python
  files: \.tpn$
