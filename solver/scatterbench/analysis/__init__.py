"""Reading result tables: what the report, the plots and the notebooks share."""
