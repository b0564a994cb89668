"""The kinds of experiment. Each module holds the settings of one, as its class Spec."""
