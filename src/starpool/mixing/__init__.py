"""Who knows whom, from "How many X do you know?": Sahai (2018), Chapter 4."""
