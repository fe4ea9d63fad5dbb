"""Population models: the distributions that the objects' true values may follow."""
