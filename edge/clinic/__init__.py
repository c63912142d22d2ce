"""Off the box: file readers, scoring, reports, screening and decoders."""
