"""What a decoder can foresee of a frame, whatever word was sent. Importing this is cheap."""

UNKNOWN, RIGHT, WRONG = range(3)
