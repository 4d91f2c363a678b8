"""The list decoder, and the short cut that proves frames right."""
