"""report.html: one page that works offline, for a result, a comparison or a sweep."""
