"""From stored results to pages, figures and LaTeX. Computes no result of its own."""
