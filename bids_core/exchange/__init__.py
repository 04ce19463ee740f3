"""Other programs' and people's files: exports, overrides and the ERP CORE authors' workbooks."""
