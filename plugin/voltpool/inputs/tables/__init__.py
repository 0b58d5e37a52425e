"""Any table as people save it, with errors that name the line."""
