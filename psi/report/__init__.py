"""Terminal summaries, figures, tables and self-contained HTML, all from one kind of `Document`."""
