"""Tables, chains, other programs' formats, sources and atomic writes."""
