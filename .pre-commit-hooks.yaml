- id: tpn-check
  name: tpn check
  description: Prove the checks of every model in the folders that args names.
  entry: tpn check
  # A change to an included file can break a model that did not change.
  args: ["."]
  pass_filenames: false
  language: python
  files: \.tpn$
- id: tpn-fmt
  name: tpn fmt
  description: Give the changed models the standard layout.
  entry: tpn fmt
  language: python
  files: \.tpn$
