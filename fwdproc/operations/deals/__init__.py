"""Recording, correcting and listing deals. The terminal and the page both come here."""
