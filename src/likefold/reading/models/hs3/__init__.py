"""HS3, the JSON form of RooFit's models: which likelihood to take, and its HistFactory part in the array form."""
