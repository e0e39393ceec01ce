"""One model of a report's content, and a writer for each format. No statistic is computed here."""
