"""Results for people to look at: drawings, tables and the HTML report."""
