"""The mathematics: arrays in and arrays out, with no labels and no messages."""
