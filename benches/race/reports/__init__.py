"""What a race leaves behind: its records, and the tables and the chart drawn from them."""
