"""Results as sentences, charts, PDFs, spreadsheets and mail."""
