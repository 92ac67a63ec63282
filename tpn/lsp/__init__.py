"""The language server that `tpn lsp` starts."""
