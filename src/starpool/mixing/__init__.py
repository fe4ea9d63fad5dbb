"""Network sizes and social mixing from aggregated relational data ("How many X do you know?"): Sahai (2018), Ch. 4."""
