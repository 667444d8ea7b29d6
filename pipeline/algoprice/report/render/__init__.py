"""Pages, tables and figures as HTML, LaTeX and PDF. Nothing here knows what they are about."""
