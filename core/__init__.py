"""Motion mathematics: numpy and the standard library only, arrays in and arrays out."""
