"""Virtual bench supplies: their models, commands and ports."""
