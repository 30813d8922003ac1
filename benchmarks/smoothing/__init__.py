"""Speed, accuracy, coverage and limits of the soap film."""
