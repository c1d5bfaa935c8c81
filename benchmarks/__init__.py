"""What `make bench` runs. The book's chapter on speed shows the results."""
